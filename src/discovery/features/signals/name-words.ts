// The weighted mean of the vectors of a name's words.

import { signal } from './signal.js';

export const nameWordsSignal = signal({
  name: 'name_words',
  version: 1,
  build: ({ names }) => names.nameVectors,
  vectors: (vectors) => vectors,
  similarity: ({ names }) => names.wordCosine,
  ofNames: {
    mean: ({ wordCosine }) => wordCosine,
    swapped: (pair) =>
      pair.swapped && Math.max(...pair.onlyA.flatMap((x) => pair.onlyB.map((y) => pair.wordSimilarity(x, y)))),
    heads: (pair) => pair.wordSimilarity(pair.headA, pair.headB),
  },
});
