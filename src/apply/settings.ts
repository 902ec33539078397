import { BACKEND_SETTINGS, SEED_SETTING } from '../backend/settings.js';
import { choice, flag, integer, text, texts, unset, withDefaults } from '../base/settings.js';
import { LINES_SETTING } from '../corpus/lines.js';
import { CORPUS_SETTINGS, ID_FIELD_SETTING, PERIOD_SETTING } from '../formats/corpus/document.js';
import { ENCODING_SETTING } from '../formats/encoding.js';
import { LIST_SETTINGS, TERMS_SETTINGS } from '../formats/lists/settings.js';
import { DICTIONARY_SETTINGS } from '../linking/settings.js';

export const RUN_SETTINGS = {
  run: text(undefined, 'Folder from discover, or a training run'),
  dataset: text(undefined, "Dataset of a training run; the run's own unless given"),
  backend: BACKEND_SETTINGS.backend,
  threads: BACKEND_SETTINGS.threads,
};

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

const LINKING = {
  synonyms: text(
    undefined,
    "Synonym sets: Solr rules, a table, JSON, OBO, SKOS or another list; the run's own unless given",
  ),
  ...LIST_SETTINGS,
  ...RUN_SETTINGS,
  run: text(undefined, 'Folder from discover, or a training run, to disambiguate names that are in several sets'),
};

export const TAGGER_SETTINGS = {
  ...LINKING,
  encoder: text(
    undefined,
    "Transformer that reads each doubtful mention's context: a name on the Hugging Face hub, or a folder",
  ),
  match: unset(
    choice(
      ['exact', 'smart'],
      "exact ignores only case and hyphens; smart wants acronyms in capitals, follows a document's definitions and finds inflections. Smart with --encoder or a run that has priors, and else exact",
    ),
  ),
  forms: flag(false, "With --run, also find the forms of discover's terms, such as plurals"),
};

/** What `evaluate` takes to score tagging. */
export const ANNOTATED_SETTINGS = {
  annotated: texts('Score tagging against this annotated text, in place of a test split'),
  entity_type: texts('Count only the annotations of this type, such as Disease'),
  ...PERIOD_SETTING,
  ...TAGGER_SETTINGS,
  ...CORPUS_SETTINGS,
};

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

export const TAG_SETTINGS = {
  ...TAGGER_SETTINGS,
  replace: flag(false, "Write the text itself, with each mention replaced by its set's first name"),
  ...CORPUS_SETTINGS,
  ...ID_FIELD_SETTING,
  ...LINES_SETTING,
};

export const COUNT_SETTINGS = {
  ...TAGGER_SETTINGS,
  format: choice(['table', 'csv', 'json'], 'Output format'),
  top: integer(undefined, [1, 1e9], 'Only this many concepts, the most frequent'),
  html: text(undefined, 'Also draw stacked bars into this file'),
  ...PERIOD_SETTING,
  ...CORPUS_SETTINGS,
  ...LINES_SETTING,
};

export const ADDRESS_SETTINGS = {
  port: integer(8080, [0, 65535], 'Port to listen on; 0 takes a free one'),
  host: text('127.0.0.1', 'Address to listen on'),
  allowed_hosts: text(
    undefined,
    "Extra host names to accept in a request's Host and Origin, such as a proxy's; separate them with commas",
  ),
};
export const SERVE_SETTINGS = {
  ...LINKING,
  encoder: DICTIONARY_SETTINGS.encoder,
  ...ENCODING_SETTING,
  ...RUN_SETTINGS,
  ...ADDRESS_SETTINGS,
};
