// The --encoder signals: a pretrained encoder's vectors of the terms, and of their names with abbreviations expanded.

import { centreInPlace, dotOfRows, type Matrix } from '../../../base/matrix.js';
import { signal } from './signal.js';

/** Unrelated names have a cosine of 0.1 under one model and 0.8 under another. Centring brings it to 0 for all. */
const centred = (vectors: Matrix): Matrix => centreInPlace({ ...vectors, values: vectors.values.slice() });

export const encoderSignal = signal({
  name: 'encoder',
  version: 3,
  build: ({ encoder }) => encoder && centred(encoder.terms),
  vectors: (encodings) => encodings,
  isContextFree: true,
  features: { present: () => true, cosine: ({ a, b }, encodings) => dotOfRows(encodings, a, b) },
});

export const encoderExpandedSignal = signal({
  name: 'encoder_expanded',
  version: 3,
  build: ({ encoder }) => encoder && centred(encoder.expanded),
  vectors: (encodings) => encodings,
});
