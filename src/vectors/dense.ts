import type { CpuKernels } from '../backend/cpu.js';
import type { Matrix } from '../base/matrix.js';
import { reportAndYield, type Task } from '../base/task.js';

/** For each query, `k` items and their scores, best first. */
export interface Neighbours {
  k: number;
  found: Int32Array;
  scores: Float32Array;
}

/** The multiply-adds in one kernel call. A call takes a few seconds, and SIGINT is handled between calls. */
const PRODUCTS_PER_CALL = 2e11;
const QUERY_BLOCK = 2048;

/** Exact top-k search by dot product. `sifted` allows an int8 prefilter, which changes no result. */
export async function nearestRows(
  cpu: CpuKernels,
  queries: Matrix,
  items: Matrix,
  most: number,
  task: Task,
  sifted = false,
): Promise<Neighbours> {
  const { width, height: itemCount } = items;
  const k = Math.min(most, itemCount);
  const [found, scores] = [new Int32Array(queries.height * k), new Float32Array(queries.height * k)];
  const step = Math.ceil(((sifted ? 4 : 1) * PRODUCTS_PER_CALL) / (itemCount * width * QUERY_BLOCK)) * QUERY_BLOCK;
  for (let first = 0; first < queries.height; first += step) {
    const end = Math.min(queries.height, first + step);
    const batch = {
      queries: queries.values.subarray(first * width, end * width),
      found: found.subarray(first * k, end * k),
      scores: scores.subarray(first * k, end * k),
    };
    cpu.nearest({ ...batch, queryCount: end - first, items: items.values, itemCount, width, k, sifted });
    await reportAndYield(task, { stage: 'finding neighbours', done: end, total: queries.height, unit: 'terms' });
  }
  return { k, found, scores };
}

/** The dot product of each pair of rows. */
export function rowDots(cpu: CpuKernels, matrix: Matrix, { a, b }: Record<'a' | 'b', Int32Array>): Float32Array {
  const dots = new Float32Array(a.length);
  cpu.rowDots({ ...matrix, a, b, dots });
  return dots;
}
