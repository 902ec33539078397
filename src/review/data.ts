// Makes a review's data from a discovery's results.

import { indicesWhere, memoised } from '../base/collections.js';
import type { Quote } from '../base/strings.js';
import { BOTH_WAYS } from '../discovery/pairs.js';
import { exclusionFinder, linkAt, ruleInputOf } from '../discovery/results/rule-input.js';
import { type Results, signalsOf } from '../discovery/results/stored.js';
import type { Evidence } from '../discovery/stages/evidence.js';
import type { Decision } from '../formats/decisions.js';
import { MIN_REVIEWED_SCORE, pairKey } from '../rules/pairs.js';
import { keyOf } from '../store/stages.js';
import type { ReviewData, ReviewRow } from './core/types.js';

/** A review has at most this many pairs, those with the highest scores. */
const MAX_REVIEWED = 50000;

export type StoredContexts = Pick<Evidence, 'contexts' | 'contextsOf'>;

/** Makes a row for any of the results' pairs. The contexts that the rows refer to are added to `quotes`. */
export function rowMaker(
  results: Results,
  { contexts, contextsOf }: StoredContexts,
  quotes: Quote[],
): (pair: number) => ReviewRow {
  const { counts, about } = results;
  const placeOf = memoised((context: number) => (context < 0 ? -1 : quotes.push(contexts.quote(context) as Quote) - 1));
  const exclusionOf = exclusionFinder(results);
  return (pair) => {
    const link = linkAt(results, pair);
    const { a, b } = link;
    const [query, typed] = (results.directions[pair] !== BOTH_WAYS && about.queries[pairKey(a, b)]) || [];
    const contextOf = (term: number, side: number): number => {
      const best = contextsOf.length > 0 ? results.contexts[2 * pair + side] : -1;
      return placeOf(best < 0 ? (contextsOf[term]?.[0] ?? -1) : best);
    };
    return {
      ...link,
      mentions: typed === undefined ? [counts[a], counts[b]] : [typed, Math.max(typed, counts[b])],
      signals: query === undefined ? signalsOf(results, pair) : [],
      contexts: [a, b].map(contextOf),
      pattern: about.patterns?.[pairKey(a, b)],
      query,
      barred: exclusionOf(pair),
    };
  };
}

export function reviewData(
  results: Results,
  contexts: StoredContexts,
  decisions: Decision[],
  input = ruleInputOf(results),
): ReviewData {
  const { a, b, scores, about } = results;
  const isAccepted = new Set(about.knowledge.accepted.map(([x, y]) => pairKey(x, y)));
  // The pairs of the user's own rules score 1 too. They are edited as rules.
  const isOpen = (pair: number): boolean =>
    scores[pair] >= MIN_REVIEWED_SCORE && (scores[pair] < 1 || isAccepted.has(pairKey(a[pair], b[pair])));
  const chosen = indicesWhere(a.length, isOpen)
    .sort((x, y) => scores[y] - scores[x] || x - y)
    .subarray(0, MAX_REVIEWED);
  const quotes: Quote[] = [];
  const rows = Array.from(chosen, rowMaker(results, contexts, quotes));
  const { signalNames, threshold } = about;
  return { id: keyOf(about.stages.text), rows, quotes, signalNames, threshold, input, decisions };
}
