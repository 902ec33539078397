import { integer, text } from '../base/settings.js';
import { ENCODING_SETTING } from '../formats/encoding.js';
import { DICTIONARY_SETTINGS } from '../linking/settings.js';
import { RUN_SETTINGS } from '../store/settings.js';
import { MENTION_SETTINGS } from '../tagging/settings.js';

export const ADDRESS_SETTINGS = {
  port: integer(8080, [0, 65535], 'Port to listen on; 0 takes a free one'),
  host: text('127.0.0.1', 'Address to listen on'),
  allowed_hosts: text(
    undefined,
    "Extra host names to accept in a request's Host and Origin, such as a proxy's; separate them with commas",
  ),
};
export const SERVE_SETTINGS = {
  ...MENTION_SETTINGS,
  encoder: DICTIONARY_SETTINGS.encoder,
  ...ENCODING_SETTING,
  ...RUN_SETTINGS,
  ...ADDRESS_SETTINGS,
};
