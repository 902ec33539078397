// The mean of the network's encodings of a term's contexts. Only the second pass uses the slower bilateral matching.
import { signal } from './signal.js';

export const networkSignal = signal({
  name: 'network',
  version: 1,
  build: ({ network }) => network.means,
  vectors: (means) => means,
});
