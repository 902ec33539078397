// A dictionary's vectors and weights are cached, so that only the first use of an encoder on it is slow.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { CpuKernels } from '../backend/cpu.js';
import { SynonymNetError } from '../base/errors.js';
import { cacheFolder } from '../base/package.js';
import { blocking, type Task } from '../base/task.js';
import { packArray } from '../formats/safetensors.js';
import type { Sets } from '../formats/solr.js';
import { readStoredTensors, writeStoredTensors } from '../formats/versions.js';
import { STAGE } from '../store/migrations.js';
import { toMatrix, toStored } from '../store/saved-model.js';
import { keyOf } from '../store/stages.js';
import { encodeNames } from '../training/encode.js';
import { SetLinker } from './dictionary.js';
import type { NameEncoder } from './encoder.js';
import { COLUMNS } from './name-index.js';
import { defaultWeights } from './weights.js';

export interface OpenEncoder {
  encoder: NameEncoder;
  /** Identifies the encoder in the cache key. */
  identity: unknown;
  /** Whether the encoder was fine-tuned on a name. Such a name would make too easy a synthetic query. */
  hasLearned?(name: string): boolean;
}

export async function cachedLinker(
  sets: Sets,
  { encoder, identity, hasLearned }: OpenEncoder,
  cpu: CpuKernels,
  task: Task,
): Promise<SetLinker> {
  const key = keyOf(identity, sets, defaultWeights('link', true, COLUMNS));
  const path = join(cacheFolder(), 'dictionaries', `${key}.safetensors`);
  const goOn = (error: unknown): undefined => {
    if (!(error instanceof SynonymNetError)) throw error;
    task.onNotice?.(`${error.message.split('\n')[0]}; going on without it`);
  };
  const cached = existsSync(path) ? (await readStoredTensors(path, STAGE).catch(goOn))?.tensors : undefined;
  const names = sets.flat();
  if (!cached) task.onNotice?.(`encoding the dictionary into ${path}; this happens once`);
  const vectors = cached ? toMatrix(cached.vectors) : await encodeNames(encoder.network, names, task);
  const linker = await blocking(task, () => new SetLinker(sets, encoder.over(vectors, cpu)));
  if (!cached) await blocking(task, () => linker.adapt([...names.keys()].filter((name) => !hasLearned?.(names[name]))));
  const weights = cached?.weights.values ?? Float32Array.from(linker.weights);
  linker.weights = [...weights];
  if (!cached)
    await writeStoredTensors(path, STAGE, { vectors: toStored(vectors), weights: packArray(weights) }).catch(goOn);
  return linker;
}
