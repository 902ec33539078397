// The kernels that work on plain arrays and need no tensors: word-vector training, nearest neighbours and pair scoring.

import { InputError, messageOf, SynonymNetError } from '../base/errors.js';
import type { Task } from '../base/task.js';
import { type Addon, loadAddon } from './native/addon.js';
import { portableNearest } from './portable/nearest.js';
import { portableAddRows, portableForest, portableMlp, portableRowDots } from './portable/scoring.js';
import { portableSkipGram } from './portable/skipgram.js';
import { portableNearestSparse } from './portable/sparse.js';
import { type BackendSettings, defaultThreads } from './settings.js';

export interface CpuKernels
  extends Pick<Addon, 'skipGram' | 'nearest' | 'nearestSparse' | 'mlp' | 'forest' | 'addRows' | 'rowDots'> {
  /** Allocates a zeroed array. The native version aligns it to a cache line, and asks for huge pages. */
  floats(size: number): Float32Array;
}

export const PORTABLE_CPU: CpuKernels = {
  floats: (size) => new Float32Array(size),
  skipGram: portableSkipGram,
  nearest: portableNearest,
  nearestSparse: portableNearestSparse,
  mlp: portableMlp,
  forest: portableForest,
  addRows: portableAddRows,
  rowDots: portableRowDots,
};

export function nativeCpu(addon: Addon, threads: number): CpuKernels {
  const threaded =
    <Job>(kernel: (job: Job) => void) =>
    (job: Job): void => {
      addon.setThreads({ threads });
      kernel(job);
    };
  return {
    floats(size) {
      const values = new Float32Array(size + 16);
      addon.largePages({ values });
      const start = addon.misalignment({ values });
      return values.subarray(start, start + size);
    },
    skipGram: threaded(addon.skipGram),
    nearest: threaded(addon.nearest),
    nearestSparse: threaded(addon.nearestSparse),
    mlp: addon.mlp,
    forest: addon.forest,
    addRows: addon.addRows,
    rowDots: addon.rowDots,
  };
}

export async function openCpu(
  { backend, threads = defaultThreads() }: Partial<BackendSettings>,
  task: Task,
): Promise<CpuKernels> {
  if (backend === 'wasm') return PORTABLE_CPU;
  try {
    return nativeCpu((await loadAddon(task)).addon, threads);
  } catch (error) {
    if (backend === 'native' || !(error instanceof SynonymNetError) || error instanceof InputError) throw error;
    task.onNotice?.(`${messageOf(error)}\n  Going on with portable code, which is many times slower.`);
    return PORTABLE_CPU;
  }
}

/** The CPU kernels to use with a tensor backend: portable ones for `wasm`, and otherwise native ones if they load. */
export function openCpuBeside(
  { name }: { name: string },
  { threads }: Partial<BackendSettings>,
  task: Task,
): Promise<CpuKernels> {
  return openCpu({ threads, backend: name === 'wasm' ? 'wasm' : 'auto' }, task);
}
