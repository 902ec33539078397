// The public API. Every name here is a promise, so there are few.

export { InputError, SynonymNetError } from './base/errors.js';
export type { Progress, Task } from './base/task.js';
export type { Metrics } from './evaluation/evaluate-network.js';
export { readRules, readSynonyms } from './formats/lists/synonyms.js';
export type { Rule } from './formats/solr.js';
export type { Dictionary, Link } from './linking/dictionary.js';
export { type DictionaryOptions, openDictionary } from './runs/open-dictionary.js';
export { openRun, type RunOptions } from './runs/open-run.js';
export type { Run } from './runs/run.js';
export type { ServeOptions } from './service/service.js';
export type { Mention } from './tagging/find-mentions.js';
export { createTagger, type Tagger } from './tagging/tagger.js';
export { checkDataset, type DatasetReport } from './workflows/check.js';
export { type DiscoverOptions, discover } from './workflows/discover.js';
export { type EmbedOptions, embed } from './workflows/embed.js';
export { type EvaluateOptions, evaluate } from './workflows/evaluate.js';
export { type ExportOptions, exportSynonyms } from './workflows/export.js';
export { type PrepareOptions, prepare } from './workflows/prepare.js';
export { openReview, type Review, type ReviewOptions } from './workflows/review.js';
export { serve } from './workflows/serve.js';
export type { TrainingEvent, TrainOptions } from './workflows/train.js';
export { train } from './workflows/train.js';
