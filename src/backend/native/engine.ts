// The WASM backend holds the tensors and does the small ops. The addon works on the same memory, without copies.
import type { KernelFunc, TensorInfo } from '@tensorflow/tfjs-core';
import { sum } from '../../base/collections.js';
import { InputError } from '../../base/errors.js';
import { counted } from '../../base/strings.js';
import type { Task } from '../../base/task.js';
import { type Engine, UPDATE_RULES, type Update, type UpdateStep } from '../kernels.js';
import { allocate, floatsOf, HostTable, uploadRows } from '../portable/heap.js';
import { registerOverWasm } from '../portable/wasm.js';
import { tf } from '../tf.js';
import { type Addon, loadAddon } from './addon.js';
import { nativeRecurrent, nativeStatesAt } from './recurrent.js';
import { nativeTransformer } from './transformer.js';

function matMulKernel(addon: Addon): KernelFunc {
  return ({ inputs, attrs }) => {
    const { a, b } = inputs as Record<string, TensorInfo>;
    const [transposeA, transposeB] = [Boolean(attrs?.transposeA), Boolean(attrs?.transposeB)];
    const [rows, depth] = transposeA ? a.shape.slice(-2).reverse() : a.shape.slice(-2);
    const columns = b.shape[b.shape.length - (transposeB ? 2 : 1)];
    const batchShape = a.shape.slice(0, -2);
    const c = allocate([...batchShape, rows, columns]);
    const sizes = { batch: tf.util.sizeFromShape(batchShape), rows, depth, columns };
    addon.matMul({ a: floatsOf(a), b: floatsOf(b), c: floatsOf(c), ...sizes, transposeA, transposeB, bf16: false });
    return c;
  };
}

function update(addon: Addon, updates: Update[], { rule, rate, maxNorm, decay = 0 }: UpdateStep): void {
  const norm = Math.sqrt(sum(updates.map(({ gradient }) => addon.squaredNorm({ values: floatsOf(gradient) }))));
  const step = { rule: UPDATE_RULES.indexOf(rule), gradientScale: maxNorm / Math.max(norm, maxNorm) };
  for (const { weights, squares, momentum, gradient, rows, decays, rateFactor = 1 } of updates) {
    const tables = { weights: weights.download(), squares: squares.download(), momentum: momentum?.download() };
    addon.update({
      ...step,
      ...tables,
      height: weights.height,
      width: weights.width,
      gradient: floatsOf(gradient),
      rows,
      decay: decays ? decay : 0,
      rate: rate * rateFactor,
    });
  }
}

export interface NativeOptions {
  threads: number;
  bf16: boolean;
  /** Whether a transformer encodes with int8 products, where the instruction set has them. */
  int8?: boolean;
  instructionSet?: string;
}

export async function openNative(
  { threads, bf16, int8, instructionSet }: NativeOptions,
  task: Task = {},
): Promise<Engine> {
  const { addon, set } = await loadAddon(task, instructionSet);
  if (bf16 && set !== 'avx512bf16') {
    throw new InputError(`--precision bf16 needs AVX-512 BF16, and the kernels here are ${set}`, 'Leave the flag out.');
  }
  const registered = `native-${set}`;
  await registerOverWasm(registered, { BatchMatMul: matMulKernel(addon) });
  return {
    registered,
    detail: `${set}, ${bf16 ? 'bf16' : 'float32'}, ${counted(threads, 'thread')}`,
    activate: () => addon.setThreads({ threads }),
    kernels: {
      recurrent: nativeRecurrent(addon, bf16),
      statesAt: nativeStatesAt(addon, bf16),
      transformer: nativeTransformer(addon, bf16, int8 && set.startsWith('avx')),
      table: (height, width, values) => new HostTable(height, width, values),
      upload: uploadRows,
      update: (updates, step) => update(addon, updates, step),
      contextsPerCall: 4096,
    },
  };
}
