import { addScaled, type Matrix, normalise, rowOf } from '../base/matrix.js';
import type { Pretrained } from '../model/sequences.js';
import { spokenName } from '../text/entity.js';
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
