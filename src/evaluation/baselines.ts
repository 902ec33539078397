// Many synonyms are spelling variants, or already close as word vectors. These baselines show what the network adds.

import { cosine } from '../base/matrix.js';
import { StringTable } from '../base/string-table.js';
import { spokenName } from '../text/entity.js';
import { sparseDot, TfIdf } from '../vectors/sparse.js';
import type { Vocabulary } from '../vectors/vocabulary.js';

/** Scores a pair, given as indices into the entities that the baseline was built for. */
export type Baseline = (a: number, b: number) => number;

export function vectorBaseline(entities: string[], pretrained: Vocabulary): Baseline {
  const vectors = entities.map((entity) => pretrained.vector(entity));
  return (a, b) => cosine(vectors[a], vectors[b]);
}

export function spellingBaseline(entities: string[]): Baseline {
  const names = new StringTable();
  const numbers = entities.map((entity) => names.add(spokenName(entity)));
  const { vectors } = new TfIdf(names.words);
  return (a, b) => sparseDot(vectors[numbers[a]], vectors[numbers[b]]);
}
