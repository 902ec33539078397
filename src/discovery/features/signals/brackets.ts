// How often one term follows the other in brackets.

import { pairKey, pairOf } from '../../../rules/pairs.js';
import { oncePerPair, signal } from './signal.js';

export const bracketsSignal = signal({
  name: 'brackets',
  version: 1,
  build({ terms, evidence: { bracketed } }) {
    const totals = new Float32Array(terms.size);
    for (const [key, count] of bracketed) for (const term of pairOf(key)) totals[term] += count;
    return { bracketed, totals, times: oncePerPair(({ a, b }) => bracketed.get(pairKey(a, b)) ?? 0) };
  },
  propose: ({ bracketed }) => Array.from(bracketed.keys(), pairOf),
  features: {
    any: (pair, { times }) => times(pair) > 0,
    count: (pair, { times }) => Math.log1p(times(pair)),
    share: (pair, { times, totals }) => times(pair) && times(pair) / Math.min(totals[pair.a], totals[pair.b]),
    abbreviation: (pair, { times }) => times(pair) > 0 && pair.names.fit > 0,
  },
});
