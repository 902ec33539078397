// A saved run put to work on a dataset, which need not be the one that it was trained on.
import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { openBackend } from '../backend/backend.js';
import { InputError } from '../base/errors.js';
import { checkSettings, required, type SettingsOf } from '../base/settings.js';
import { splitTask, type Task } from '../base/task.js';
import { ContextReader } from '../dataset/batches.js';
import { Bags } from '../dataset/contexts.js';
import { DatasetFolder } from '../dataset/folder.js';
import { toPairs } from '../dataset/rows.js';
import { FILE_NAMES } from '../dataset/settings.js';
import { loadVocabulary, type Vocabulary, warnOfPoorCoverage } from '../dataset/vocabulary.js';
import { evaluateNetwork, type Metrics } from '../evaluation/evaluate.js';
import { fingerprint } from '../formats/files.js';
import { Network } from '../model/network.js';
import { evalDocSize, type SourceFile } from './data.js';
import { RUN_FILES, readRunConfig, writeResults } from './run-folder.js';
import { loadModel, MODEL_FILE, type SavedModel } from './saved-model.js';
import { EVALUATE_SETTINGS, rowKindOf, type TrainSettings } from './settings.js';

export type EvaluateOptions = Partial<SettingsOf<typeof EVALUATE_SETTINGS>> & Task & { run: string };

export interface SavedRun {
  path: string;
  /** The run's own, with the caller's over them. */
  settings: TrainSettings;
  model: SavedModel;
  dataset: DatasetFolder;
  vectors: SourceFile;
}

export async function openSavedRun(path: string, overrides: Partial<TrainSettings>, task: Task): Promise<SavedRun> {
  const { settings: own, data } = await readRunConfig(path);
  if (!existsSync(join(path, MODEL_FILE)))
    throw new InputError(`${path} has no model yet`, 'Let it finish an epoch: train again with --resume.');
  const trainedOn = dirname(dirname(data.train.path));
  const dataset =
    !existsSync(own.dataset) &&
    resolve(trainedOn, own.train_data_path) === dirname(data.train.path) &&
    existsSync(trainedOn)
      ? trainedOn
      : own.dataset;
  const machine = { backend: 'auto', threads: undefined, precision: 'float32' } as const;
  const settings = { ...own, ...machine, dataset, embed_path: basename(data.vectors.path), ...overrides };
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

export interface FittedRun {
  network: Network;
  reader: ContextReader;
  vocabulary: Vocabulary;
  /** The dataset's own vectors, if it has any. */
  pretrained?: Vocabulary;
}

/** Words that the run never saw get their vectors from the file that it started from: no other is in its space. */
export async function fitRunTo(
  bags: Bags,
  { path, settings, model, dataset, vectors }: SavedRun,
  task: Task,
): Promise<FittedRun> {
  const { words } = bags.contexts.lexicon;
  const read = (file: string): Promise<Vocabulary> =>
    loadVocabulary(file, words, { ...task, encoding: settings.encoding });
  const datasetsFile = dataset.findVectorFile();
  const pretrained = datasetsFile ? await read(datasetsFile) : undefined;
  let { vocabulary } = model;
  if (words.some((word) => vocabulary.find(word) === undefined)) {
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
  const network = new Network(model.settings, await openBackend(settings, task), {
    ...model.weights,
    embedding: vocabulary.vectors,
  });
  return {
    network,
    reader: new ContextReader(model.settings, bags.contexts, vocabulary.rowsOf(words)),
    vocabulary,
    pretrained,
  };
}

/** The metrics of a saved run on a dataset's test split. */
export async function evaluate(options: EvaluateOptions): Promise<Metrics> {
  const [task, given] = splitTask(options);
  const { run: path, out, ...overrides } = checkSettings(EVALUATE_SETTINGS, given);
  const run = await openSavedRun(required(path, 'run', 'the folder of a training run'), overrides, task);
  if (out && existsSync(join(out, RUN_FILES.config)))
    throw new InputError(`${out} is a run, whose own results would be replaced`, 'Choose another --out.');
  if (overrides.embed_path) run.dataset.vectorFile();
  const docSize = evalDocSize(run.settings);
  const bags = new Bags(run.settings.context_length, docSize);
  const test = toPairs(await run.dataset.loadSplit('test', bags));
  const knn = await run.dataset.loadKnn(bags);
  const { network, reader, pretrained } = await fitRunTo(bags, run, task);
  if (!pretrained)
    task.onNotice?.(
      `${run.dataset.path} has no ${run.settings.embed_path}, so the baseline of word vectors is left out`,
    );
  try {
    const evaluation = await evaluateNetwork(
      network,
      reader,
      { bags, test, knn, pretrained },
      { docSize, k: run.settings.k_num },
      task,
    );
    if (out) await writeResults(out, evaluation);
    return evaluation.metrics;
  } finally {
    network.dispose();
  }
}
