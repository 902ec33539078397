// Approximate nearest neighbours from USearch's HNSW graph. Its cost grows about linearly with the number of rows, and
// that of exact search quadratically.

import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import type { CpuKernels } from '../backend/cpu.js';
import { keepBest } from '../backend/portable/nearest.js';
import { chunks, range } from '../base/collections.js';
import { InputError, messageOf, SynonymNetError } from '../base/errors.js';
import { dot, type Matrix, rowOf, rowsBetween, unitRows } from '../base/matrix.js';
import { reportAndYield, type Task } from '../base/task.js';
import { fingerprint, writeWhole } from '../formats/files.js';
import { type Neighbours, nearestRows } from './dense.js';

/** The part of USearch's index that is used. The package is optional, so its own types may be missing. */
interface Index {
  add(keys: BigUint64Array, vectors: Float32Array, threads: number): void;
  search(vectors: Float32Array, k: number, threads: number): { keys: BigUint64Array; counts?: BigUint64Array };
  save(path: string): void;
  view(path: string): void;
}

const SHAPE = { metric: 'cos', quantization: 'i8', connectivity: 32, expansion_add: 128, expansion_search: 16 };
const ROWS_AT_ONCE = 8192;
/** The search breadths to try (HNSW's ef). A wider search is slower, and has a higher recall. */
const BREADTHS = [32, 48, 64, 96, 128, 192, 256, 384, 512];
/** The graph stores int8 vectors, so this many times k candidates are rescored in float32. */
const RESCORED = 3;
const SAMPLE = 2000;
/** The recall that the sample must reach, which leaves a margin over the target of 0.95 for all rows. */
const MIN_RECALL = 0.96;

function newIndex(dimensions: number): Index {
  try {
    return new (createRequire(import.meta.url)('usearch').Index)({ ...SHAPE, dimensions, multi: false });
  } catch (error) {
    throw new SynonymNetError(
      `approximate search needs the package usearch, which does not load: ${messageOf(error).split('\n')[0]}`,
      'Install it, or give --search exact.',
    );
  }
}

/** Throws if USearch does not load, so that a caller can find out before its long work. */
export function requireGraphs(): void {
  newIndex(1);
}

/** A checksum is stored beside the graph, because USearch does not validate its file and crashes on a damaged one. */
const checksumFile = (path: string): string => `${path}.sum`;

/** Caps the threads at the number of cores, because USearch keeps one search context for each core. */
const usable = (threads: number): number => Math.min(threads, availableParallelism());

/** Builds and saves the HNSW graph of unit-length `rows`, skipping zero rows. It is deterministic with one thread. */
export async function buildGraph(path: string, rows: Matrix, threads: number, task: Task): Promise<void> {
  const index = newIndex(rows.width);
  const filled = range(rows.height).filter((row) => rowOf(rows, row).some(Boolean));
  let done = 0;
  for (const batch of chunks(filled, ROWS_AT_ONCE)) {
    const vectors = batch.map((row) => rowOf(rows, row));
    index.add(BigUint64Array.from(batch, BigInt), unitRows(vectors, rows.width).values, usable(threads));
    done += batch.length;
    await reportAndYield(task, { stage: 'building a graph', done, total: filled.length, unit: 'terms' });
  }
  try {
    index.save(path);
    // USearch does not report a truncated write, so the file is opened again to check it.
    newIndex(rows.width).view(path);
  } catch (error) {
    throw new SynonymNetError(`${path} could not be written: ${messageOf(error)}`, 'Check that the disk has room.');
  }
  await writeWhole(checksumFile(path), await fingerprint(path));
}

/** The recall of `found` against `exact`. A tied score counts as a hit. The first result, the query, is skipped. */
export function recallOf(found: Neighbours, exact: Neighbours): number {
  let [hits, wanted] = [0, 0];
  for (let start = 0; start < exact.scores.length; start += exact.k) {
    const [approximate, best] = [found, exact].map(({ scores, k }) => scores.subarray(start + 1, start + k));
    const positive = best.filter((score) => score > 0);
    wanted += positive.length;
    hits += Math.min(
      positive.length,
      approximate.filter((score) => score >= positive[positive.length - 1] - 1e-5).length,
    );
  }
  return wanted > 0 ? hits / wanted : 1;
}

export class Graph {
  private constructor(
    private readonly index: Index,
    private readonly rows: Matrix,
    private readonly threads: number,
  ) {}

  /** Opens the graph at `path`, which must have been built from `rows`. */
  static async open(path: string, rows: Matrix, threads: number): Promise<Graph> {
    const expected = await readFile(checksumFile(path), 'utf8').catch(() => undefined);
    if (expected !== (await fingerprint(path)))
      throw new InputError(`${path} is damaged`, 'Delete it, and run discover again without --shard.');
    const index = newIndex(rows.width);
    index.view(path);
    return new Graph(index, rows, threads);
  }

  /** Returns neighbours in the form of `nearestRows`. They do not depend on the number of threads. */
  async nearest(queries: Matrix, k: number, breadth: number, task: Task): Promise<Neighbours> {
    const [found, scores] = [new Int32Array(queries.height * k), new Float32Array(queries.height * k)];
    const asked = Math.max(breadth, k);
    for (let first = 0; first < queries.height; first += ROWS_AT_ONCE) {
      const piece = rowsBetween(queries, first, Math.min(queries.height, first + ROWS_AT_ONCE));
      const { keys, counts } = this.index.search(piece.values, asked, usable(this.threads));
      for (let query = 0; query < piece.height; query++) {
        const start = (first + query) * k;
        const [nearest, nearestScores] = [found.subarray(start, start + k), scores.subarray(start, start + k)];
        // USearch returns no `counts` for a single query.
        const count = Math.min(Number(counts?.[query] ?? keys.length), RESCORED * k);
        for (const key of keys.subarray(query * asked, query * asked + count))
          keepBest(nearest, nearestScores, Number(key), dot(rowOf(piece, query), rowOf(this.rows, Number(key))));
      }
      await reportAndYield(task, {
        stage: 'finding neighbours',
        done: first + piece.height,
        total: queries.height,
        unit: 'terms',
      });
    }
    return { k, found, scores };
  }

  /** Returns the smallest breadth (ef) that reaches `MIN_RECALL` on a sample of the rows, or undefined if none does. */
  async calibrate(
    k: number,
    cpu: CpuKernels,
    { signal }: Task,
  ): Promise<{ breadth: number; recall: number } | undefined> {
    const { rows } = this;
    const size = Math.min(SAMPLE, rows.height);
    const vectors = range(size).map((at) => rowOf(rows, Math.floor((at * rows.height) / size)));
    const sample = unitRows(vectors, rows.width);
    const exact = await nearestRows(cpu, sample, rows, k, { signal });
    for (const breadth of BREADTHS) {
      const recall = recallOf(await this.nearest(sample, k, breadth, { signal }), exact);
      if (recall >= MIN_RECALL) return { breadth, recall };
    }
    return undefined;
  }
}
