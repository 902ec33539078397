// Loads a saved run for use on a dataset, which need not be the one that it was trained on.

import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { type Backend, openBackend } from '../backend/backend.js';
import { InputError } from '../base/errors.js';
import { detached } from '../base/strings.js';
import type { Task } from '../base/task.js';
import type { Bags } from '../dataset/bags.js';
import { DatasetFolder } from '../dataset/folder.js';
import { NAMES_FOLDER } from '../dataset/from-names.js';
import { FILE_NAMES } from '../dataset/settings.js';
import { loadVocabulary, warnOfPoorCoverage } from '../dataset/vectors.js';
import { conceptKeyOf } from '../evaluation/slices.js';
import { type RowKind, readContextRows } from '../formats/context-tsv.js';
import { fingerprint } from '../formats/files.js';
import type { ContextSource } from '../model/encoder.js';
import { type Network, withMatching } from '../model/network.js';
import type { Encoder } from '../store/pretrained/folder.js';
import { RUN_FILES } from '../store/run-folder.js';
import { loadModel, MODEL_FILE, restoreNetwork, type SavedModel } from '../store/saved-model.js';
import { entityToken } from '../text/entity.js';
import type { Vocabulary } from '../vectors/vocabulary.js';
import type { SourceFile } from './data.js';
import { readRecipe } from './recipe.js';
import { PAPER_SCORE, rowKindOf, type TrainSettings } from './settings.js';
import { LOGIT_SCALE } from './start.js';

export interface SavedRun {
  path: string;
  /** The run's stored settings, overridden by the caller's. */
  settings: TrainSettings;
  model: SavedModel;
  dataset: DatasetFolder;
  /** Whether the caller has named a dataset, which then stands in for the run's own. */
  hasOtherDataset: boolean;
  /** The word vectors that the run started from. A transformer's run may have none. */
  vectors?: SourceFile;
  /** The run's training split, at its recorded path or else in the dataset's present folder. */
  trainingFile?: { path: string; kind: RowKind };
}

/** Overrides the model's matching and leak settings. A W that the model lacks gets its initial value. */
function switched(
  model: SavedModel,
  { matching, leaky, learn_leak, best_match }: Partial<TrainSettings>,
  path: string,
): SavedModel {
  const [before, { bilinear, leak }] = [model.settings, model.weights];
  if (learn_leak && !leak) throw new InputError(`${path} has not learned a leaky unit`, 'Train with --learn_leak.');
  const settings = {
    ...before,
    matching: matching ?? before.matching,
    leaky: leaky ?? before.leaky,
    learn_leak: learn_leak ?? before.learn_leak,
    best_match: best_match ?? before.best_match,
  };
  if (settings.matching === before.matching) return { ...model, settings };
  const width = model.encoder?.pretrained.config.width ?? 2 * before.layer_size;
  const fresh = withMatching(settings, model.weights, width, model.encoder ? LOGIT_SCALE : 1);
  return {
    ...model,
    settings,
    weights: { ...fresh, ...(fresh.bilinear && bilinear && { bilinear }), ...(leak && { leak }) },
  };
}

/** The concepts that the run was trained on. */
export async function trainedConcepts(
  { path, trainingFile, settings }: SavedRun,
  task: Task,
): Promise<Set<string> | undefined> {
  if (!trainingFile)
    return void task.onNotice?.(
      `the training split of ${path} is gone, so the slices of seen and unseen concepts are left out`,
    );
  const concepts = new Set<string>();
  for await (const rows of readContextRows(trainingFile.path, trainingFile.kind, {
    encoding: settings.encoding,
    signal: task.signal,
  }))
    for (const row of rows)
      for (const entity of 'entities' in row ? row.entities : [])
        concepts.add(detached(conceptKeyOf(entityToken(entity))));
  return concepts;
}

export async function openSavedRun(path: string, overrides: Partial<TrainSettings>, task: Task): Promise<SavedRun> {
  const { settings: stored, data } = await readRecipe(path);
  if (!existsSync(join(path, MODEL_FILE)))
    throw new InputError(`${path} has no model yet`, 'Let it finish an epoch: train again with --resume.');
  const trainedOn = dirname(dirname(data.train.path));
  const dataset = stored.synonyms
    ? resolve(path, NAMES_FOLDER)
    : !existsSync(resolve(stored.dataset, stored.train_data_path)) &&
        resolve(trainedOn, stored.train_data_path) === dirname(data.train.path) &&
        existsSync(trainedOn)
      ? trainedOn
      : stored.dataset;
  const machine = {
    backend: 'auto',
    threads: undefined,
    precision: 'float32',
    compile: 'auto',
    activation_mb: undefined,
  } as const;
  const settings = {
    ...stored,
    ...machine,
    dataset,
    embed_path: basename(data.vectors?.path ?? stored.embed_path),
    ...overrides,
  };
  const usual = (['siamese', 'triplet'] as const).find((kind) => FILE_NAMES[kind].rows === overrides.input_file);
  const model = switched(await loadModel(join(path, MODEL_FILE)), overrides, path);
  const trainingPath = [data.train.path, resolve(dataset, stored.train_data_path, basename(data.train.path))].find(
    existsSync,
  );
  return {
    path,
    settings,
    model,
    dataset: new DatasetFolder(settings, usual ?? rowKindOf(settings), task),
    hasOtherDataset: overrides.dataset !== undefined,
    vectors: data.vectors,
    trainingFile: trainingPath ? { path: trainingPath, kind: rowKindOf(stored) } : undefined,
  };
}

export interface ReadyNetwork {
  network: Network;
  source: ContextSource;
  vocabulary: Vocabulary;
  /** The dataset's own vectors, if it has any. */
  pretrained?: Vocabulary;
}

/**
 * Out-of-vocabulary words get vectors only from the file that the run started from, since no other shares its space.
 */
export async function networkForWords(
  words: string[],
  { settings, model, vectors, dataset }: SavedRun,
  task: Task,
  known?: { file: string; vectors: Vocabulary },
): Promise<Omit<ReadyNetwork, 'source'>> {
  let { vocabulary } = model;
  if (!model.encoder && vectors && words.some((word) => vocabulary.find(word) === undefined)) {
    const isOriginal = async (file?: string): Promise<boolean> =>
      !!file && existsSync(file) && (await fingerprint(file)) === vectors.fingerprint;
    const file = (await isOriginal(vectors.path)) ? vectors.path : dataset.findVectorFile();
    // The reader rejects a file that has none of the words, so one word that is known to be in it is added.
    if (file && (file === vectors.path || (await isOriginal(file))))
      vocabulary = vocabulary.extendedBy(
        known && resolve(known.file) === resolve(file)
          ? known.vectors
          : await loadVocabulary(file, [...words, vocabulary.tokenTable.words[0]], {
              ...task,
              encoding: settings.encoding,
            }),
      );
    else
      task.onNotice?.(
        `${vectors.path} is gone or changed, so words that the run never saw are unknown; --embed_path names a copy`,
      );
  }
  const weights = model.encoder ? model.weights : { ...model.weights, embedding: vocabulary.vectors };
  return { network: restoreNetwork({ ...model, weights }, await openBackend(settings, task)), vocabulary };
}

export async function networkFor(bags: Bags, run: SavedRun, task: Task): Promise<ReadyNetwork> {
  const [{ contexts }, file] = [bags, run.dataset.findVectorFile()];
  const { words } = contexts.tokenTable;
  const known = file
    ? { file, vectors: await loadVocabulary(file, words, { ...task, encoding: run.settings.encoding }) }
    : undefined;
  const { network, vocabulary } = await networkForWords(words, run, task, known);
  if (!run.model.encoder) warnOfPoorCoverage(bags, vocabulary, run.path, task);
  const source = run.model.encoder ? { contexts } : { contexts, rowOf: vocabulary.rowsOf(words) };
  return { network, source, vocabulary, pretrained: known?.vectors };
}

/** Loads the frozen baseline: the run's transformer before fine-tuning, with a plain mean over the contexts. */
export async function frozenNetwork(
  run: string,
  backend: Backend,
  encoder: Encoder,
  task: Task,
): Promise<Network | undefined> {
  const path = join(run, RUN_FILES.pretrained);
  if (!existsSync(path))
    return void task.onNotice?.(`${path} is gone, so the baseline of the frozen encoder is left out`);
  const { settings, weights } = await loadModel(path);
  return restoreNetwork({ settings: { ...settings, ...PAPER_SCORE, matching: 'mean' }, weights, encoder }, backend);
}
