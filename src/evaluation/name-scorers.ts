// The model and its baselines as they search a dataset's names: a cheap search for candidates, and then a score.

import type { CpuKernels } from '../backend/cpu.js';
import { IntList, rowsAt } from '../base/collections.js';
import { dotOfRows, type Matrix, rowsBetween, unitRows } from '../base/matrix.js';
import type { Task } from '../base/task.js';
import type { Encodings } from '../model/encodings.js';
import { type Neighbours, nearestRows } from '../vectors/dense.js';
import { nearestSparse, sparseDot, TfIdf } from '../vectors/sparse.js';

/** How many candidates the network matches with a query. More would raise the MRR by less than 0.01. */
export const CANDIDATES = 100;

export interface NamePairs {
  a: Int32Array;
  b: Int32Array;
}

export interface NameScorer {
  /** For each of the first `queries` names of `pool`, its `k` nearest, as places in `pool`. */
  nearest(pool: Int32Array, queries: number, k: number): Promise<Neighbours>;
  score(pairs: NamePairs): Promise<Float32Array>;
}

/** Scores by the cosine of `vectors`, whose rows have length 1. */
export function vectorScorer(vectors: Matrix, cpu: CpuKernels, { signal }: Task): NameScorer {
  return {
    nearest(pool, queries, k) {
      const items = { height: pool.length, width: vectors.width, values: rowsAt(vectors.values, pool, vectors.width) };
      return nearestRows(cpu, rowsBetween(items, 0, queries), items, k, { signal });
    },
    score: async ({ a, b }) => Float32Array.from(a, (name, pair) => dotOfRows(vectors, name, b[pair])),
  };
}

export function spellingScorer(names: string[], cpu: CpuKernels, { signal }: Task): NameScorer {
  const { vectors } = new TfIdf(names);
  return {
    nearest: (pool, queries, k) =>
      nearestSparse(
        cpu,
        Array.from(pool, (name) => vectors[name]),
        [0, queries],
        k,
        { signal },
      ),
    score: async ({ a, b }) => Float32Array.from(a, (name, pair) => sparseDot(vectors[name], vectors[b[pair]])),
  };
}

/** Finds candidates by the mean of each name's context encodings, and scores them by matching the contexts. */
export function networkScorer(encodings: Encodings, contextsOf: Int32Array[], cpu: CpuKernels, task: Task): NameScorer {
  const { settings, encoder } = encodings.network;
  const byMeans = vectorScorer(
    unitRows(
      contextsOf.map((ids) => encodings.meanOf(ids)),
      encoder.width,
    ),
    cpu,
    task,
  );
  if (settings.matching === 'mean' && !settings.best_match) return byMeans;
  const contextsIn = (names: Int32Array): Int32Array[] => Array.from(names, (name) => contextsOf[name]);
  return { ...byMeans, score: ({ a, b }) => encodings.score(contextsIn(a), contextsIn(b), task) };
}

/** Pairs each of `queries`, in `a`, with its `k` nearest names in `pool`. */
export async function lookAlikes(scorer: NameScorer, queries: number[], pool: number[], k: number): Promise<NamePairs> {
  const ordered = Int32Array.from(new Set([...queries, ...pool]));
  const nearest = await scorer.nearest(ordered, queries.length, k + 1);
  const [a, b] = [new IntList(), new IntList()];
  for (const [place, query] of queries.entries()) {
    const found = nearest.found.subarray(place * nearest.k, (place + 1) * nearest.k);
    for (const other of found.filter((one) => one >= 0 && one !== place).subarray(0, k)) {
      a.push(query);
      b.push(ordered[other]);
    }
  }
  return { a: a.view(), b: b.view() };
}
