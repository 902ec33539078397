import type { Matrix } from '../model/weights.js';

export function rowOf({ values, width }: Matrix, row: number): Float32Array {
  return values.subarray(row * width, (row + 1) * width);
}

export function dot(a: Float32Array, b: Float32Array): number {
  let total = 0;
  for (let k = 0; k < a.length; k++) total += a[k] * b[k];
  return total;
}

/** 0 where either vector is missing or zero. */
export function cosine(a: Float32Array | undefined, b: Float32Array | undefined): number {
  return (a && b && dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b))) || 0;
}
