// Derives word and name vectors from a transformer, for a run that has no file of word vectors.

import { join } from 'node:path';
import { SynonymNetError } from '../base/errors.js';
import { addScaled, type Matrix, normalise, rowOf } from '../base/matrix.js';
import type { Task } from '../base/task.js';
import { fingerprint } from '../formats/files.js';
import { readStoredTensors, writeStoredTensors } from '../formats/versions.js';
import type { Pretrained } from '../model/sequences.js';
import { STAGE } from '../store/migrations.js';
import { RUN_FILES } from '../store/run-folder.js';
import { toMatrix, toStored } from '../store/saved-model.js';
import { keyOf } from '../store/stages.js';
import { spokenName } from '../text/entity.js';
import type { CorpusNetwork } from '../training/corpus-network.js';
import { encodeNames } from '../training/encode.js';
import { Vocabulary } from '../vectors/vocabulary.js';

/** Gives each word the normalised sum of its subword embeddings as its vector, for use in topic vectors. */
export function pieceVocabulary(words: string[], { piecesOf }: Pretrained, embedding: Matrix): Vocabulary {
  const vectorOf = (word: string): Float32Array => {
    const vector = new Float32Array(embedding.width);
    for (const piece of piecesOf(` ${spokenName(word)}`)) addScaled(vector, rowOf(embedding, piece), 1);
    return normalise(vector);
  };
  return Vocabulary.of(new Map(words.map((word) => [word, vectorOf(word)])), embedding.width);
}

/** The cached vectors only save time, so a file that cannot be read or written is not an error. */
const orNothing = (error: unknown): undefined => {
  if (!(error instanceof SynonymNetError)) throw error;
};

/** The encoder's vector for each term's bare name. They are cached in the run's folder. */
export async function nameVectors(run: string, model: CorpusNetwork, task: Task): Promise<Matrix> {
  const names = model.corpus.tokens.map(spokenName);
  const key = keyOf(await fingerprint(join(run, RUN_FILES.model)), names);
  const path = join(run, RUN_FILES.names);
  const cached = await readStoredTensors(path, STAGE).catch(orNothing);
  if (cached?.metadata.key === key) return toMatrix(cached.tensors.vectors);
  const vectors = await encodeNames(model.network, names, task);
  await writeStoredTensors(path, STAGE, { vectors: toStored(vectors) }, { key }).catch(orNothing);
  return vectors;
}
