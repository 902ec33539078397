// Many synonyms are spelling variants or neighbours already. These show what the network adds.
import { Lexicon } from '../base/lexicon.js';
import { spokenName } from '../dataset/entity.js';
import type { Vocabulary } from '../dataset/vocabulary.js';
import { cosine } from '../vectors/dense.js';
import { sparseDot, TfIdf } from '../vectors/sparse.js';

/** Scores two of the entity tokens that it was made for, by their places. */
export type Baseline = (a: number, b: number) => number;

export function vectorBaseline(entities: string[], pretrained: Vocabulary): Baseline {
  const vectors = entities.map((entity) => pretrained.vector(entity));
  return (a, b) => cosine(vectors[a], vectors[b]);
}

export function spellingBaseline(entities: string[]): Baseline {
  const names = new Lexicon();
  const numbers = entities.map((entity) => names.add(spokenName(entity)));
  const { vectors } = new TfIdf(names.words);
  return (a, b) => sparseDot(vectors[numbers[a]], vectors[numbers[b]]);
}
