// With --encoder: a pretrained encoder on the terms, and on their names with abbreviations written out.

import { dotOfRows } from '../../../base/matrix.js';
import { signal } from './signal.js';

export const encoderSignal = signal({
  name: 'encoder',
  version: 2,
  build: ({ encoder }) => encoder?.terms,
  vectors: (encodings) => encodings,
  needsNoContext: true,
  features: {
    present: () => true,
    cosine: ({ a, b }, encodings) => dotOfRows(encodings, a, b),
  },
});

export const encoderExpandedSignal = signal({
  name: 'encoder_expanded',
  version: 2,
  build: ({ encoder }) => encoder?.expanded,
  vectors: (encodings) => encodings,
});
