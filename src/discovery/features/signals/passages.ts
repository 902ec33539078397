// How often two terms co-occur: within about ten sentences, in one sentence, or in a coordination ("X and Y").
import { memoised } from '../../../base/collections.js';
import { pairKey } from '../../../rules/pairs.js';
import { type SparseVector, sparseDot } from '../../../vectors/sparse.js';
import { oncePerPair, signal } from './signal.js';

export const passagesSignal = signal({
  name: 'passages',
  version: 1,
  build({ evidence }) {
    const weightsOf = memoised((length: number) => new Float32Array(length).fill(1 / Math.sqrt(length)));
    const asSparse = (places: Int32Array): SparseVector => ({ features: places, weights: weightsOf(places.length) });
    const [passages, sentences] = [evidence.passages.map(asSparse), evidence.sentences.map(asSparse)];
    return {
      passages,
      coordinated: evidence.coordinated,
      near: oncePerPair(({ a, b }) => sparseDot(passages[a], passages[b])),
      together: oncePerPair(({ a, b }) => sparseDot(sentences[a], sentences[b])),
    };
  },
  vectors: ({ passages }) => passages,
  similarity: (pair, { near }) => near(pair),
  features: {
    any: (pair, { near }) => near(pair) > 0,
    ofRarer(pair, { near, passages }) {
      const [x, y] = [passages[pair.a].features.length, passages[pair.b].features.length];
      return Math.min(x, y) && near(pair) * Math.sqrt(Math.max(x, y) / Math.min(x, y));
    },
    abbreviation: (pair, { near }) => Math.sqrt(near(pair)) * pair.names.fit,
    sameSentence: (pair, { together }) => Math.sqrt(together(pair)),
    apart: (pair, { near, together }) => together(pair) === 0 && Math.sqrt(near(pair)),
    coordinated: ({ a, b }, { coordinated }) => Math.log1p(coordinated.get(pairKey(a, b)) ?? 0),
  },
});
