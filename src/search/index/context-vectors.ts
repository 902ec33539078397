// Distributional similarity of two phrases, from the words immediately before and after them.

import { increment, memoised, sum } from '../../base/collections.js';
import type { Collection } from './collection.js';

/** A sparse unit vector. A key is the side (0 for before, 1 for after) followed by a neighbour's stem. */
export type ContextVector = Map<string, number>;

/** A tf-idf vector of a phrase's neighbours. `sides` has the counts of the preceding and of the following words. */
export function contextVectorOf(sides: Map<string, number>[], collection: Collection): ContextVector {
  const counts = new Map<string, number>();
  for (const [side, neighbours] of sides.entries())
    for (const [word, count] of neighbours)
      if (/\p{L}/u.test(word)) increment(counts, `${side}${collection.stem(word)}`, count);
  const rarity = (key: string): number =>
    Math.log(1 + collection.size / (1 + collection.postings(key.slice(1)).documents.length));
  const weights = Array.from(counts, ([key, count]): [string, number] => [key, Math.log1p(count) * rarity(key)]);
  const length = Math.sqrt(sum(weights.map(([, weight]) => weight * weight)));
  return new Map(weights.map(([key, weight]) => [key, weight / length]));
}

/** Returns a cached function from a stemmed phrase to its context vector in the documents. */
export const contextVectorsInText = (collection: Collection): ((phrase: string) => ContextVector) =>
  memoised((phrase) =>
    contextVectorOf(
      [-1, phrase.split(' ').length].map((offset) => collection.wordsAt(phrase, offset)),
      collection,
    ),
  );

export function contextCosine(x: ContextVector, y: ContextVector): number {
  return x.size > y.size ? contextCosine(y, x) : sum(Array.from(x, ([key, weight]) => weight * (y.get(key) ?? 0)));
}
