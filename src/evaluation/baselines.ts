// Many synonyms are spelling variants or neighbours already. These show what the network adds.
import { Lexicon } from '../base/lexicon.js';
import { spokenName } from '../dataset/entity.js';
import type { Vocabulary } from '../dataset/vocabulary.js';
import { cosine } from '../vectors/dense.js';
import { sparseDot, TfIdf } from '../vectors/sparse.js';

/** Scores two entity tokens. */
export type Baseline = (a: string, b: string) => number;

export function vectorBaseline(pretrained: Vocabulary): Baseline {
  return (a, b) => cosine(pretrained.vector(a), pretrained.vector(b));
}

export function spellingBaseline(entities: string[]): Baseline {
  const names = new Lexicon(entities.map(spokenName));
  const { vectors } = new TfIdf(names.words);
  return (a, b) => sparseDot(vectors[names.add(spokenName(a))], vectors[names.add(spokenName(b))]);
}
