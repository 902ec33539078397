import { flag, fraction, integer, type SettingsOf, share, text, texts } from '../../base/settings.js';
import { LINES_SETTING } from '../../corpus/lines.js';
import { CPU_SETTINGS, WORD_VECTOR_SETTINGS } from '../../corpus/settings.js';
import { CORPUS_SETTINGS } from '../../formats/corpus/document.js';
import { SYNONYMS_SETTINGS, TERMS_SETTINGS } from '../../formats/lists/settings.js';

export const PREPARE_SETTINGS = {
  out: text(undefined, 'Dataset folder to write'),
  ...TERMS_SETTINGS,
  ...SYNONYMS_SETTINGS,
  valid: texts('Files of your own validation split; drawn from the sets of INPUT unless given. Repeat it for several'),
  test: texts('Files of your own test split'),
  valid_share: fraction(0.1, 'Share of the sets that is drawn for validation'),
  test_share: fraction(0.1, 'Share of the sets that is drawn for testing'),
  keep_case: flag(false, 'Write names and contexts with their capitals, for a cased --encoder'),
  hard_negatives: share(0, 'Share of the negatives that are drawn from near neighbours'),
  min_contexts: integer(
    undefined,
    [1, 1000],
    'Fewest contexts of an entity; 3 unless given, and fewer where that leaves too few sets',
  ),
  max_contexts: integer(20, [1, 1000], 'Most contexts of an entity'),
  overwrite: flag(false, 'Replace the files of an existing dataset'),
  ...WORD_VECTOR_SETTINGS,
  ...CORPUS_SETTINGS,
  ...LINES_SETTING,
  ...CPU_SETTINGS,
};
export type PrepareSettings = SettingsOf<typeof PREPARE_SETTINGS>;
