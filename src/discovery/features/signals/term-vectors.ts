// The terms' own word vectors.

import type { VectorKind } from '../../../corpus/settings.js';
import { type Signal, signal } from './signal.js';

function termVectorSignal(kind: VectorKind): Signal {
  return signal({ name: kind, version: 1, build: ({ vectors }) => vectors.ofTerms[kind], vectors: (rows) => rows });
}

export const fasttextSignal = termVectorSignal('fasttext');
export const skipgramSignal = termVectorSignal('skipgram');
