// Loads all splits of a dataset folder into one set of bags, always in the same order.

import type { Bags } from './bags.js';
import type { DatasetFolder, Split } from './folder.js';
import type { Pairs, Rows } from './rows.js';

export interface Splits<Known extends Rows | undefined = Rows | undefined> {
  bags: Bags;
  train: Known;
  valid: Known;
  test: Rows;
  knn?: Pairs;
  /** The bags of all files in each split's folder. */
  bagsOf: Record<Split, Int32Array>;
}

type LoadKnown<Known> = (split: 'train' | 'valid') => Promise<Known>;

async function withSingles(
  folder: DatasetFolder,
  bags: Bags,
  split: Split,
  columns: Int32Array[] = [],
): Promise<Int32Array> {
  const all = new Set<number>();
  for (const column of [...columns, await folder.loadSingles(split, bags)]) for (const bag of column) all.add(bag);
  return Int32Array.from(all);
}

/** `loadKnown` loads the rows of the training or the validation split, and decides what they must hold. */
export async function loadKnownSplits<Known extends Rows | undefined>(
  folder: DatasetFolder,
  bags: Bags,
  loadKnown: LoadKnown<Known>,
): Promise<Omit<Splits<Known>, 'test'>> {
  const train = await loadKnown('train');
  const ofTrain = await withSingles(folder, bags, 'train', train?.columns);
  const valid = await loadKnown('valid');
  const ofValid = await withSingles(folder, bags, 'valid', valid?.columns);
  return { bags, train, valid, bagsOf: { train: ofTrain, valid: ofValid, test: new Int32Array(0) } };
}

export async function loadSplits<Known extends Rows | undefined>(
  folder: DatasetFolder,
  bags: Bags,
  loadKnown: LoadKnown<Known>,
): Promise<Splits<Known>> {
  const known = await loadKnownSplits(folder, bags, loadKnown);
  const test = await folder.loadSplit('test', bags);
  const knn = await folder.loadKnn(bags);
  const ofTest = await withSingles(folder, bags, 'test', [...test.columns, ...(knn ? [knn.left, knn.right] : [])]);
  return { ...known, test, knn, bagsOf: { ...known.bagsOf, test: ofTest } };
}
