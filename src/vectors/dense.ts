import type { CpuKernels } from '../backend/cpu.js';
import { breathe, type Task } from '../base/task.js';
import type { Matrix } from '../model/weights.js';

export function rowOf({ values, width }: Matrix, row: number): Float32Array {
  return values.subarray(row * width, (row + 1) * width);
}

export function rowsBetween({ values, width }: Matrix, first: number, end: number): Matrix {
  return { height: end - first, width, values: values.subarray(first * width, end * width) };
}

function dotAt(a: Float32Array, startA: number, b: Float32Array, startB: number, length: number): number {
  // Two sums, so that each addition need not wait for the last.
  let even = 0;
  let odd = 0;
  let k = 0;
  for (; k + 1 < length; k += 2) {
    even += a[startA + k] * b[startB + k];
    odd += a[startA + k + 1] * b[startB + k + 1];
  }
  return even + odd + (k < length ? a[startA + k] * b[startB + k] : 0);
}

export function dot(a: Float32Array, b: Float32Array): number {
  return dotAt(a, 0, b, 0, a.length);
}

export function dotOfRows({ values, width }: Matrix, a: number, b: number): number {
  return dotAt(values, a * width, values, b * width, width);
}

/** 0 where either vector is missing or zero. */
export function cosine(a: Float32Array | undefined, b: Float32Array | undefined): number {
  return (a && b && dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b))) || 0;
}

export function zeros(height: number, width: number): Matrix {
  return { height, width, values: new Float32Array(height * width) };
}

export function addScaled(to: Float32Array, from: Float32Array, factor: number): void {
  for (let k = 0; k < to.length; k++) to[k] += factor * from[k];
}

/** Scales to length 1, in place. Zero stays zero. */
export function normalise(vector: Float32Array): Float32Array {
  const scale = 1 / Math.sqrt(dot(vector, vector));
  if (Number.isFinite(scale)) for (let k = 0; k < vector.length; k++) vector[k] *= scale;
  return vector;
}

/** The given vectors at length 1; zeros where there is none. */
export function unitRows(vectors: (Float32Array | undefined)[], width: number): Matrix {
  const matrix = zeros(vectors.length, width);
  for (const [row, vector] of vectors.entries()) {
    if (vector) matrix.values.set(vector, row * width);
    normalise(rowOf(matrix, row));
  }
  return matrix;
}

/** For each query, `k` items and their scores, best first. */
export interface Neighbours {
  k: number;
  found: Int32Array;
  scores: Float32Array;
}

const [PRODUCTS_PER_CALL, QUERY_BLOCK] = [2e11, 2048];

/** By dot product, exactly. */
export async function nearestRows(
  cpu: CpuKernels,
  queries: Matrix,
  items: Matrix,
  most: number,
  task: Task,
): Promise<Neighbours> {
  const { width, height: itemCount } = items;
  const k = Math.min(most, itemCount);
  const [found, scores] = [new Int32Array(queries.height * k), new Float32Array(queries.height * k)];
  const step = Math.ceil(PRODUCTS_PER_CALL / (itemCount * width * QUERY_BLOCK)) * QUERY_BLOCK;
  for (let first = 0; first < queries.height; first += step) {
    const end = Math.min(queries.height, first + step);
    const own = {
      queries: queries.values.subarray(first * width, end * width),
      found: found.subarray(first * k, end * k),
      scores: scores.subarray(first * k, end * k),
    };
    cpu.nearest({ ...own, queryCount: end - first, items: items.values, itemCount, width, k });
    await breathe(task, { stage: 'finding neighbours', done: end, total: queries.height, unit: 'terms' });
  }
  return { k, found, scores };
}

/** Takes away the direction that all rows share, and leaves them at length 1. In place. */
export function centred(matrix: Matrix): Matrix {
  const rows = Array.from({ length: matrix.height }, (_, row) => normalise(rowOf(matrix, row))).filter((row) =>
    row.some(Boolean),
  );
  const centre = new Float32Array(matrix.width);
  // Among a handful of rows, the mean is not something that they share.
  if (rows.length >= 20) for (const row of rows) addScaled(centre, row, 1 / rows.length);
  for (const row of rows) {
    addScaled(row, centre, -1);
    normalise(row);
  }
  return matrix;
}
