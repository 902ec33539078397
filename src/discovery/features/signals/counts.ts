// How often each term occurs, and how often in capitals.
import { signal } from './signal.js';

/** Mention counts are clipped at this value. */
const COMMON = 1000;

export const countsSignal = signal({
  name: 'counts',
  version: 1,
  build: ({ evidence: { counts, capitals } }) => ({
    counts,
    capitalShares: Float64Array.from(capitals, (times, term) => times / (counts[term] || 1)),
  }),
  features: {
    rarer: ({ a, b }, { counts }) => Math.log1p(Math.min(counts[a], counts[b], COMMON)),
    commoner: ({ a, b }, { counts }) => Math.log1p(Math.min(Math.max(counts[a], counts[b]), COMMON)),
    mostCapitals: ({ a, b }, { capitalShares }) => Math.max(capitalShares[a], capitalShares[b]),
    leastCapitals: ({ a, b }, { capitalShares }) => Math.min(capitalShares[a], capitalShares[b]),
  },
});
