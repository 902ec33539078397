// The vectors of a run's entities: of their bare names, and of their contexts. Both are cached in the run's folder.

import { join } from 'node:path';
import { addScaled, type Matrix, normalise, rowOf, zeros } from '../base/matrix.js';
import type { Task } from '../base/task.js';
import type { Contexts } from '../corpus/contexts.js';
import type { Bags } from '../dataset/bags.js';
import { byName } from '../dataset/entities.js';
import { fingerprint } from '../formats/files.js';
import { readStoredTensors, writeStoredTensors } from '../formats/versions.js';
import { Encodings } from '../model/encodings.js';
import { STAGE } from '../store/migrations.js';
import { orNothing, RUN_FILES } from '../store/run-folder.js';
import { toMatrix, toStored } from '../store/saved-model.js';
import { keyOf } from '../store/stages.js';
import { spokenName } from '../text/entity.js';
import type { CorpusNetwork } from '../training/corpus-network.js';
import { encodeNames } from '../training/encode.js';
import type { Vocabulary } from '../vectors/vocabulary.js';

/** `inputs` are all that the vectors depend on, apart from the run's model. */
async function cached(
  run: string,
  file: 'names' | 'encodings',
  inputs: unknown,
  make: () => Promise<Matrix>,
): Promise<Matrix> {
  const key = keyOf(await fingerprint(join(run, RUN_FILES.model)), inputs);
  const path = join(run, RUN_FILES[file]);
  const stored = await readStoredTensors(path, STAGE).catch(orNothing);
  if (stored?.metadata.key === key) return toMatrix(stored.tensors.vectors);
  const vectors = await make();
  await writeStoredTensors(path, STAGE, { vectors: toStored(vectors) }, { key }).catch(orNothing);
  return vectors;
}

/** The encoder's vector for each term's bare name. */
export function nameVectors(run: string, model: CorpusNetwork, task: Task): Promise<Matrix> {
  const names = model.corpus.tokens.map(spokenName);
  return cached(run, 'names', names, () => encodeNames(model.network, names, task));
}

/** A hash of the words that the network reads of each context. It does not depend on how the contexts are numbered. */
function keyOfContexts(contexts: Contexts, ids: number[], reach: number): string {
  const windowOf = (id: number): string[][] => {
    const [before, entity, after] = contexts.words(id);
    return [before.slice(Math.max(0, before.length - reach + 1)), [entity], after.slice(0, reach - 1)];
  };
  return ids.reduce((key, id) => keyOf(key, windowOf(id)), '');
}

const firstOfEach = (contextsOf: Int32Array[], docSize: number): number[] =>
  contextsOf.flatMap((ids) => [...ids.subarray(0, docSize)]);

/** Caches the encodings that the end of training has made anyway, so that the run opens without making them again. */
export async function keepEncodings(run: string, bags: Bags, encodings: Encodings, docSize: number): Promise<void> {
  const ids = firstOfEach(byName(bags).contextsOf, docSize);
  const key = keyOfContexts(bags.contexts, ids, encodings.network.settings.context_length);
  await cached(run, 'encodings', key, async () => encodings.rowsOf(ids));
}

export interface EntityVectors {
  /** For each term, the encodings of its first contexts. */
  encodings: Float32Array[][];
  /** For each term, the mean of those, scaled to length 1. */
  means: Matrix;
}

export async function entityVectors(
  run: string,
  { corpus: { contexts, contextsOf }, network }: CorpusNetwork,
  vocabulary: Vocabulary,
  docSize: number,
  task: Task,
): Promise<EntityVectors> {
  const ids = firstOfEach(contextsOf, docSize);
  const vectors = await cached(
    run,
    'encodings',
    keyOfContexts(contexts, ids, network.settings.context_length),
    async () => {
      const source = { contexts, rowOf: vocabulary.rowsOf(contexts.tokenTable.words) };
      return (await Encodings.of(network, source, [ids], task)).rowsOf(ids);
    },
  );
  let next = 0;
  const encodings = contextsOf.map((all) => Array.from(all.subarray(0, docSize), () => rowOf(vectors, next++)));
  const means = zeros(encodings.length, vectors.width);
  for (const [term, some] of encodings.entries()) {
    for (const vector of some) addScaled(rowOf(means, term), vector, 1);
    normalise(rowOf(means, term));
  }
  return { encodings, means };
}
