import { BACKEND_SETTINGS } from '../backend/settings.js';
import { flag, integer, text, texts } from '../base/settings.js';
import { CORPUS_SETTINGS } from '../formats/corpus/document.js';
import { RUN_SETTINGS } from '../store/settings.js';

export const SIMILAR_SETTINGS = {
  ...RUN_SETTINGS,
  top: integer(10, [1, 100], 'Neighbours for each term'),
  evidence: flag(true, 'Show a context of each name; for a likely pair, the two that match best'),
  senses: flag(false, "Group the term's contexts into senses, each with its own neighbours"),
};

export const PREDICT_SETTINGS = {
  ...RUN_SETTINGS,
  run: text(undefined, 'Folder of a training run'),
  corpus: texts("Text in which to find the names' contexts; the run's dataset unless given"),
  explain: flag(false, 'Add the two contexts that match best'),
  precision: BACKEND_SETTINGS.precision,
  ...CORPUS_SETTINGS,
};
