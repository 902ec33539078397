import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { posix } from 'node:path';
import { choice, integer, type SettingsOf } from '../base/settings.js';

export const BACKEND_NAMES = ['cuda', 'tensorflow', 'native', 'wasm'] as const;
export type BackendName = (typeof BACKEND_NAMES)[number];

export const BACKEND_SETTINGS = {
  backend: choice(
    ['auto', ...BACKEND_NAMES],
    'Where the arithmetic runs; auto takes the first that works of cuda, native, wasm',
  ),
  threads: integer(undefined, [1, 1024], "CPU threads; all cores within the container's quota unless given"),
  precision: choice(
    ['float32', 'bf16', 'int8'],
    "Number format of the factors in the encoder's layers; bf16 is for cuda, tensorflow, and native with AVX-512 BF16; int8 is only for a transformer's encoding on native with AVX2, and all else stays float32",
  ),
  compile: choice(
    ['auto', 'xla', 'graph', 'off'],
    'How cuda and tensorflow run a step: compiled by XLA, as a plain graph, or op by op; auto takes XLA where that is faster',
  ),
  activation_mb: integer(
    undefined,
    [1, 2 ** 20],
    "Megabytes for a transformer's activations on cuda and tensorflow; most of the GPU's memory unless given",
  ),
};
export type BackendSettings = SettingsOf<typeof BACKEND_SETTINGS>;

export const SEED_SETTING = { seed: integer(1, [0, 2 ** 31 - 1], 'Seed of every random choice') };

function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, 'utf8').trim();
  } catch {
    return '';
  }
}

/** The cgroup CPU quota in cores, or Infinity without one. Node 20's `availableParallelism` ignores the quota. */
export function cpuQuota(read: (path: string) => string = readOrEmpty): number {
  const limits = [`${read('/sys/fs/cgroup/cpu/cpu.cfs_quota_us')} ${read('/sys/fs/cgroup/cpu/cpu.cfs_period_us')}`];
  let group = /^0::(\/.*)$/m.exec(read('/proc/self/cgroup'))?.[1] ?? '/';
  for (; ; group = posix.dirname(group)) {
    limits.push(read(posix.join('/sys/fs/cgroup', group, 'cpu.max')));
    if (group === '/') break;
  }
  const cores = limits.map((limit) => limit.split(' ').map(Number)).map(([quota, period]) => quota / period);
  return Math.min(...cores.filter((count) => count > 0).map(Math.ceil));
}

export function defaultThreads(): number {
  return Math.min(availableParallelism(), cpuQuota());
}
