import { BACKEND_SETTINGS, SEED_SETTING } from '../backend/settings.js';
import { text, withDefaults } from '../base/settings.js';
import { LINES_SETTING } from '../corpus/lines.js';
import { CORPUS_SETTINGS, PERIOD_SETTING } from '../formats/corpus/document.js';
import { TERMS_SETTINGS } from '../formats/lists/settings.js';

export const SENSES_SETTINGS = {
  ...TERMS_SETTINGS,
  out: text(undefined, 'Folder for uses.tsv, change.tsv and senses.html'),
  encoder: text(
    undefined,
    'Transformer that reads the uses; without it, word vectors are trained on the text, which is far weaker',
  ),
  ...PERIOD_SETTING,
  ...CORPUS_SETTINGS,
  ...LINES_SETTING,
  ...SEED_SETTING,
  ...withDefaults(BACKEND_SETTINGS, { precision: 'int8' }),
};
