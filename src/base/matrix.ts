import { shared } from './collections.js';

/** A dense matrix in row-major order. */
export interface Matrix {
  height: number;
  width: number;
  values: Float32Array;
}

export function matrixOf(height: number, width: number, valueAt: (row: number, column: number) => number): Matrix {
  const values = new Float32Array(height * width);
  for (let i = 0; i < values.length; i++) values[i] = valueAt(Math.floor(i / width), i % width);
  return { height, width, values };
}

export function rowOf({ values, width }: Matrix, row: number): Float32Array {
  return values.subarray(row * width, (row + 1) * width);
}

export function rowsBetween({ values, width }: Matrix, first: number, end: number): Matrix {
  return { height: end - first, width, values: values.subarray(first * width, end * width) };
}

function dotAt(a: Float32Array, startA: number, b: Float32Array, startB: number, length: number): number {
  // Two accumulators shorten the dependency chain, so that the CPU can overlap the additions.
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

/** Cosine similarity, or 0 if either vector is missing or zero. */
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

/** Stacks the vectors as L2-normalised rows. A missing vector gives a row of zeros. */
export function unitRows(vectors: (Float32Array | undefined)[], width: number): Matrix {
  const matrix = zeros(vectors.length, width);
  for (const [row, vector] of vectors.entries()) {
    if (vector) matrix.values.set(vector, row * width);
    normalise(rowOf(matrix, row));
  }
  return matrix;
}

/**
 * Normalises the rows, subtracts their mean, and normalises them again, in place. Zero rows stay zero. With fewer than
 * `minRows`, the mean is a poor estimate of the rows' common direction, and is not subtracted.
 */
export function centreInPlace(matrix: Matrix, minRows = 20): Matrix {
  const rows = Array.from({ length: matrix.height }, (_, row) => normalise(rowOf(matrix, row))).filter((row) =>
    row.some(Boolean),
  );
  const centre = new Float32Array(matrix.width);
  if (rows.length >= minRows) for (const row of rows) addScaled(centre, row, 1 / rows.length);
  for (const row of rows) {
    addScaled(row, centre, -1);
    normalise(row);
  }
  return matrix;
}

/** Moves a matrix's values to memory that other threads can be given without a copy. */
export function sharedMatrix(matrix: Matrix): Matrix {
  return Object.assign(matrix, { values: shared(matrix.values) });
}
