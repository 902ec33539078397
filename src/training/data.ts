// Everything that a run reads, loaded and checked before its first step.

import { basename, join, resolve } from 'node:path';
import { InputError } from '../base/errors.js';
import type { Task } from '../base/task.js';
import { Bags } from '../dataset/bags.js';
import { DatasetFolder, SPLITS } from '../dataset/folder.js';
import { type Rows, toPairs } from '../dataset/rows.js';
import { VECTOR_FILES } from '../dataset/settings.js';
import { loadSplits } from '../dataset/splits.js';
import { loadVocabulary, warnOfPoorCoverage, writingWordList } from '../dataset/vectors.js';
import { conceptKeyOf } from '../evaluation/slices.js';
import type { TestData } from '../evaluation/test-data.js';
import { fingerprint } from '../formats/files.js';
import { rowKindOf, type TrainSettings } from './settings.js';

export interface SourceFile {
  path: string;
  fingerprint: string;
}

/**
 * A run's input files by role: train, valid and test, and optionally others, such as vectors, knn and train_singles.
 */
export type DataFiles = Record<string, SourceFile>;

export interface TrainingData extends TestData {
  train: Rows;
  valid: Rows;
}

export const evalDocSize = (settings: TrainSettings): number => settings.eval_doc_size ?? settings.doc_size;

/** The original datasets have only skip-gram vectors, so a default of fastText falls back to those. */
function chooseVectorFile(
  folder: DatasetFolder,
  settings: TrainSettings,
  asked: boolean,
  task: Task,
): string | undefined {
  // A transformer needs no word vectors. If the dataset has some, they serve as a baseline.
  if (settings.encoder && !asked) return folder.findVectorFile() ?? folder.findVectorFile(VECTOR_FILES.skipgram);
  const instead =
    !asked &&
    settings.embed_path === VECTOR_FILES.fasttext &&
    !folder.findVectorFile() &&
    folder.findVectorFile(VECTOR_FILES.skipgram);
  if (!instead) return folder.vectorFile();
  task.onNotice?.(`${folder.path} has no fastText vectors, which work better; using ${basename(instead)}`);
  return instead;
}

export async function findSources(settings: TrainSettings, vectorsAsked: boolean, task: Task): Promise<DataFiles> {
  const folder = new DatasetFolder(settings, rowKindOf(settings), task);
  const paths: [string, string | undefined][] = [
    ...SPLITS.map((split): [string, string] => [split, folder.splitFile(split)]),
    ['vectors', chooseVectorFile(folder, settings, vectorsAsked, task)],
    ['knn', folder.knnFile()],
    ['knn_labels', folder.labelFile()],
    ...SPLITS.map((split): [string, string | undefined] => [`${split}_singles`, folder.singlesFile(split)]),
  ];
  const sources: DataFiles = {};
  for (const [role, path] of paths)
    if (path) sources[role] = { path: resolve(path), fingerprint: await fingerprint(path) };
  return sources;
}

export async function loadTrainingData(
  settings: TrainSettings,
  vectorFile: string | undefined,
  task: Task,
  writesWordList = true,
): Promise<TrainingData> {
  const folder = new DatasetFolder(settings, rowKindOf(settings), task);
  const resampled = settings.loss === 'contrastive';
  const bags = new Bags(
    settings.context_length,
    resampled ? undefined : Math.max(settings.doc_size, evalDocSize(settings)),
  );
  const splits = await loadSplits(folder, bags, (split) =>
    folder.loadSplit(split, bags, split === 'valid' || !resampled),
  );
  const trained = new Set(
    splits.train.columns.flatMap((column) => Array.from(column, (bag) => conceptKeyOf(bags.entity(bag)))),
  );
  const data = { ...splits, test: toPairs(splits.test), trained };
  if (!vectorFile) return data;

  const { vocab_path, encoding, embed_dim } = settings;
  if (settings.encoder || !writesWordList)
    return {
      ...data,
      pretrained: await loadVocabulary(vectorFile, bags.contexts.tokenTable.words, { ...task, encoding }),
    };
  const pretrained = await writingWordList(
    vocab_path ?? join(folder.path, 'in_vocab'),
    vocab_path !== undefined,
    task,
    (onWords) => loadVocabulary(vectorFile, bags.contexts.tokenTable.words, { ...task, encoding, onWords }),
  );
  const { width } = pretrained.vectors;
  if (embed_dim !== undefined && embed_dim !== width) {
    throw new InputError(
      `--embed_dim is ${embed_dim}, but ${vectorFile} has ${width} dimensions`,
      'Leave the flag out.',
    );
  }
  warnOfPoorCoverage(bags, pretrained, vectorFile, task);
  return { ...data, pretrained };
}
