// The mean of the network's encodings of a term's contexts. Bilateral matching is slower, and waits for the second
// pass.
import { signal } from './signal.js';

export const networkSignal = signal({
  name: 'network',
  version: 1,
  build: ({ network }) => network.means,
  vectors: (means) => means,
});
