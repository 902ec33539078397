// Hard negative mining by batch order: rows with similar names share a batch, and so are each other's in-batch
// negatives.

import { isNew } from '../base/collections.js';
import { SparseIndex, TfIdf } from '../vectors/sparse.js';

const NEIGHBOURS = 24;
const LARGEST_RUN = 6;

/** Reorders shuffled rows into short runs whose names are similar by tf-idf over character n-grams. */
export function inRunsOfLookAlikes<Row>(rows: Row[], nameOf: (row: Row) => string): Row[] {
  const { vectors } = new TfIdf(rows.map(nameOf));
  const index = new SparseIndex(vectors);
  const [found, scores] = [new Int32Array(NEIGHBOURS), new Float32Array(NEIGHBOURS)];
  const placed = new Set<number>();
  for (const first of rows.keys()) {
    if (!isNew(placed, first)) continue;
    index.search(vectors[first], found, scores);
    const free = found.filter((row, at) => scores[at] > 0 && !placed.has(row));
    for (const row of free.subarray(0, LARGEST_RUN - 1)) placed.add(row);
  }
  return Array.from(placed, (row) => rows[row]);
}
