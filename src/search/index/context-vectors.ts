// Distributional similarity: how alike the words are that stand straight before and after two phrases.

import { increment, memoised, sum } from '../../base/collections.js';
import type { Collection } from './collection.js';

/** A unit vector of weights, by side and stem. */
export type ContextVector = Map<string, number>;

/** `sides` are the counts of the words before and after. A rare neighbour counts for more. */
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

/** For a phrase of stems. */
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
