// The public API. Every name here is a promise, so there are few.

export type { Run } from './apply/run.js';
export { type ServeOptions, serve } from './apply/service.js';
export { createTagger, type Mention, type Tagger } from './apply/tagger.js';
export { InputError, SynonymNetError } from './base/errors.js';
export type { Progress, Task } from './base/task.js';
export { checkDataset, type DatasetReport } from './dataset/check.js';
export { type DiscoverOptions, discover } from './discovery/discover.js';
export { type ExportOptions, exportSynonyms } from './discovery/export.js';
export { openRun, type RunOptions } from './discovery/open-run.js';
export type { Metrics } from './evaluation/evaluate.js';
export { readSynonyms } from './formats/synonyms.js';
export { train } from './report/run-report.js';
export { type PrepareOptions, prepare } from './training/prepare/prepare.js';
export type { TrainingEvent, TrainOptions } from './training/run.js';
export { type EvaluateOptions, evaluate } from './training/saved-run.js';
export { type EmbedOptions, embed } from './vectors/embed.js';
