// Loads a saved run for use on a dataset, which need not be the one that it was trained on.

import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { type Backend, openBackend } from '../backend/backend.js';
import { InputError } from '../base/errors.js';
import type { Task } from '../base/task.js';
import type { Bags } from '../dataset/bags.js';
import { DatasetFolder } from '../dataset/folder.js';
import { NAMES_FOLDER } from '../dataset/from-names.js';
import { FILE_NAMES } from '../dataset/settings.js';
import { loadVocabulary, warnOfPoorCoverage } from '../dataset/vectors.js';
import { fingerprint } from '../formats/files.js';
import type { ContextSource } from '../model/encoder.js';
import type { Network } from '../model/network.js';
import type { Encoder } from '../store/pretrained/folder.js';
import { RUN_FILES } from '../store/run-folder.js';
import { loadModel, MODEL_FILE, restoreNetwork, type SavedModel } from '../store/saved-model.js';
import type { Vocabulary } from '../vectors/vocabulary.js';
import type { SourceFile } from './data.js';
import { readRecipe } from './recipe.js';
import { rowKindOf, type TrainSettings } from './settings.js';

export interface SavedRun {
  path: string;
  /** The run's stored settings, overridden by the caller's. */
  settings: TrainSettings;
  model: SavedModel;
  dataset: DatasetFolder;
  /** The word vectors that the run started from. A transformer's run may have none. */
  vectors?: SourceFile;
}

export async function openSavedRun(path: string, overrides: Partial<TrainSettings>, task: Task): Promise<SavedRun> {
  const { settings: stored, data } = await readRecipe(path);
  if (!existsSync(join(path, MODEL_FILE)))
    throw new InputError(`${path} has no model yet`, 'Let it finish an epoch: train again with --resume.');
  const trainedOn = dirname(dirname(data.train.path));
  const dataset = stored.synonyms
    ? resolve(path, NAMES_FOLDER)
    : !existsSync(stored.dataset) &&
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
  const usual = Object.entries(FILE_NAMES).find(([, { rows }]) => rows === overrides.input_file)?.[0] as
    | keyof typeof FILE_NAMES
    | undefined;
  const model = await loadModel(join(path, MODEL_FILE));
  return {
    path,
    settings,
    model,
    dataset: new DatasetFolder(settings, usual ?? rowKindOf(settings), task),
    vectors: data.vectors,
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
export async function networkFor(
  bags: Bags,
  { path, settings, model, dataset, vectors }: SavedRun,
  task: Task,
): Promise<ReadyNetwork> {
  const { words } = bags.contexts.lexicon;
  const read = (file: string): Promise<Vocabulary> =>
    loadVocabulary(file, words, { ...task, encoding: settings.encoding });
  const datasetsFile = dataset.findVectorFile();
  const pretrained = datasetsFile ? await read(datasetsFile) : undefined;
  let { vocabulary } = model;
  if (model.encoder) {
    const network = restoreNetwork(model, await openBackend(settings, task));
    return { network, source: { contexts: bags.contexts }, vocabulary, pretrained };
  }
  if (vectors && words.some((word) => vocabulary.find(word) === undefined)) {
    const isOriginal = async (file?: string): Promise<boolean> =>
      !!file && existsSync(file) && (await fingerprint(file)) === vectors.fingerprint;
    if (pretrained && (await isOriginal(datasetsFile))) vocabulary = vocabulary.extendedBy(pretrained);
    else if (await isOriginal(vectors.path)) vocabulary = vocabulary.extendedBy(await read(vectors.path));
    else
      task.onNotice?.(
        `${vectors.path} is gone or changed, so words that the run never saw are unknown; --embed_path names a copy`,
      );
  }
  warnOfPoorCoverage(bags, vocabulary, path, task);
  const weights = { ...model.weights, embedding: vocabulary.vectors };
  const network = restoreNetwork({ ...model, weights }, await openBackend(settings, task));
  return {
    network,
    source: { contexts: bags.contexts, rowOf: vocabulary.rowsOf(words) },
    vocabulary,
    pretrained,
  };
}

/** A run's transformer as it was before training, with the plain mean of the contexts. It is a baseline. */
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
  return restoreNetwork({ settings: { ...settings, matching: 'mean' }, weights, encoder }, backend);
}
