import { BACKEND_SETTINGS } from '../backend/settings.js';
import { choice, flag, integer, type SettingsOf, share, text, withDefaults } from '../base/settings.js';
import { SHARD_SETTING } from '../base/shard.js';
import { LINES_SETTING } from '../corpus/lines.js';
import { WORD_VECTOR_SETTINGS } from '../corpus/settings.js';
import { CORPUS_SETTINGS, ID_FIELD_SETTING } from '../formats/corpus/document.js';
import { SYNONYMS_SETTINGS, TERMS_SETTINGS } from '../formats/lists/settings.js';
import { QUERY_LOG_SETTINGS } from '../formats/query-log.js';
import { SECTION_NAMES } from '../rules/sections.js';

/** Up to this many terms, exact search is faster than approximate search. See docs/scale.md. */
export const EXACT_UP_TO = 1_000_000;
/** With more terms than this, their encodings would not fit in one typed array. */
export const MAX_TERMS = 2_500_000;

const STAGES = ['all', 'terms', 'scan', 'vectors', 'train', 'rank', 'shortlist', 'score'] as const;
export const SHARDED_STAGES = ['scan', 'rank', 'shortlist', 'score'];

const FORMS_SETTING = {
  forms: flag(false, 'Also write the forms of found terms, such as plurals, for a reader that has no stemmer'),
};

export const DISCOVER_SETTINGS = {
  out: text(undefined, 'Folder for the results and the finished stages'),
  run: text(
    undefined,
    "Training run to use as the network; it finds sets among its dataset's entities, in place of a text",
  ),
  dataset: text(
    undefined,
    "Dataset folder whose entities to group; its train/ and valid/ sets are known. The run's own unless given",
  ),
  ...TERMS_SETTINGS,
  ...SYNONYMS_SETTINGS,
  decisions: text(undefined, 'Decisions from the review page, to learn from and obey'),
  lexicon: text(
    'auto',
    'Proposes pairs for the contexts to confirm: wordnet, none, or a file of synonyms; auto is wordnet for English',
  ),
  queries: text(undefined, 'Query log, with or without counts; what people type and the text lacks gets one-way rules'),
  ...QUERY_LOG_SETTINGS,
  clicks: text(
    undefined,
    'Click log: a table of query and clicked document, or UBI events; what people call things gets one-way rules',
  ),
  ...ID_FIELD_SETTING,
  protect: text(undefined, 'List of names, such as brands, that no discovered rule may rewrite'),
  ...FORMS_SETTING,
  encoder: text(
    undefined,
    "Pretrained transformer for names and contexts: a name on the Hugging Face hub, a model's folder, or a training run; an LSTM or GRU run becomes the network",
  ),
  top: integer(20, [1, 100], 'Candidates for each term'),
  threshold: share(
    0.6,
    'Least mean probability between two groups of names that are joined. Unless it is given, enough known sets choose their own',
  ),
  network_steps: integer(
    undefined,
    [0, 1e7],
    'Training steps of the network; up to 120 by the size of the text, unless given',
  ),
  mix: text(undefined, 'File of weights for the rankers and the pair classifier, in place of the default ones'),
  search: choice(
    ['auto', 'exact', 'approximate'],
    `Search among vectors; auto is exact up to ${EXACT_UP_TO / 1e6} million terms`,
  ),
  stage: choice(STAGES, 'Stop after this stage'),
  ...SHARD_SETTING,
  ...withDefaults(WORD_VECTOR_SETTINGS, { min_count: 3 }),
  ...CORPUS_SETTINGS,
  ...LINES_SETTING,
  ...BACKEND_SETTINGS,
  precision: {
    ...BACKEND_SETTINGS.precision,
    help: `${BACKEND_SETTINGS.precision.help}. Unless this is given, --encoder reads a text in int8`,
  },
};
export type DiscoverSettings = SettingsOf<typeof DISCOVER_SETTINGS>;

/** The values of --format whose output is JSON. */
export const JSON_FORMATS = ['elasticsearch', 'opensearch', 'typesense', 'meilisearch', 'algolia', 'syn'];

export const EXPORT_SETTINGS = {
  format: choice(
    [
      'solr',
      'elasticsearch',
      'opensearch',
      'querqy',
      'typesense',
      'meilisearch',
      'algolia',
      'postgresql',
      'mapping',
      'syn',
      'csv',
      'word2vec',
      'onnx',
      'run',
    ],
    "Form of the rules; word2vec for the terms' or entities' vectors; of a training run, onnx for its model, or run for a small copy to deploy",
  ),
  threshold: share(
    undefined,
    "Least mean probability between two groups of names that are joined; discover's unless given",
  ),
  ...FORMS_SETTING,
  only: text(undefined, `Only these sections of synonyms.txt, separated by commas: ${SECTION_NAMES.join(', ')}`),
  out: text(undefined, 'File to write, or folder for onnx and run; sets go to standard output unless it is given'),
  bits: choice([32, 8], 'Bits for each number of a term vector'),
};

/** Whether dense vectors are searched approximately, with a graph index. */
export function searchesGraphs({ search }: DiscoverSettings, terms: number): boolean {
  return search === 'auto' ? terms > EXACT_UP_TO : search === 'approximate';
}

/** Whether the text is a dataset's contexts, in which every mention is marked. */
export const isOfDataset = ({ run, dataset }: DiscoverSettings): boolean => !!(run ?? dataset);
