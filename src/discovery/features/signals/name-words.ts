// The weighted mean of the vectors of a name's words.

import { signal } from './signal.js';

export const nameWordsSignal = signal({
  name: 'name_words',
  version: 1,
  build: ({ names }) => names.meanings,
  vectors: (meanings) => meanings,
  similarity: ({ names }) => names.meanings,
  ofNames: {
    mean: ({ meanings }) => meanings,
    swapped: (pair) =>
      pair.swapped && Math.max(...pair.onlyA.flatMap((x) => pair.onlyB.map((y) => pair.wordSimilarity(x, y)))),
    heads: (pair) => pair.wordSimilarity(pair.headA, pair.headB),
  },
});
