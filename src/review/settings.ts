import { integer, text, withDefaults } from '../base/settings.js';
import { ENCODING_SETTING } from '../formats/encoding.js';
import { ADDRESS_SETTINGS } from '../service/settings.js';

export const PAGE_SETTINGS = withDefaults(
  { port: ADDRESS_SETTINGS.port, allowed_hosts: ADDRESS_SETTINGS.allowed_hosts },
  { port: 8081 },
);

export const MODEL_REVIEW_SETTINGS = {
  llm: text(
    undefined,
    'Base address of an OpenAI-compatible chat API, whose model answers the queue; a key comes from SYNONYMNET_LLM_KEY',
  ),
  llm_model: text(undefined, 'Name of the model at --llm'),
  budget: integer(undefined, [1, 1e6], 'The most pairs that this run sends to --llm, control pairs included'),
};

export const REVIEW_SETTINGS = {
  next: integer(undefined, [1, 1e6], 'Print this many questions as TSV, the most useful first'),
  answers: text(undefined, 'The table from --next with a column verdict: same, different, broader, narrower or unsure'),
  merge: text(undefined, "Another decisions file, to add to the folder's"),
  ...MODEL_REVIEW_SETTINGS,
  by: text(undefined, 'Who or what decides, for the record; your user name unless given'),
  ...PAGE_SETTINGS,
  ...ENCODING_SETTING,
};
