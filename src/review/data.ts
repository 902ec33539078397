// What a review needs of a discovery. It is plain data, since the page works from it too.

import { indicesWhere, memoised } from '../base/collections.js';
import type { Quote } from '../corpus/contexts.js';
import { BOTH_WAYS, LEAST_REVIEWED_SCORE, NO_RULE, pairKey, RELATIONS, type Relation } from '../discovery/pairs.js';
import { ruleInputOf } from '../discovery/results/rule-input.js';
import { type Results, signalsOf, type Withheld } from '../discovery/results/stored.js';
import type { Evidence } from '../discovery/stages/evidence.js';
import type { Decision } from '../formats/decisions.js';
import { isMangled } from '../formats/solr.js';
import type { RuleInput } from '../rules/rules.js';
import { keyOf } from '../store/stages.js';

/** Those with the highest scores. */
const MOST_REVIEWED = 50000;

export interface ReviewRow {
  a: number;
  b: number;
  score: number;
  relation: Relation;
  /** How often the text or the log has each name. */
  mentions: number[];
  signals: number[];
  /** For each name, an index into `quotes`, or -1. */
  contexts: number[];
  /** The sentence that has both names, with the strongest Hearst pattern between them. */
  pattern?: Quote;
  /** For a rule from the log, a query that has `a`. */
  query?: string;
  /** Why no score gives the pair a rule. */
  barred?: 'form' | 'ambiguous' | 'signs' | Withheld;
}

export interface ReviewData {
  /** The same for every run on one corpus, so that a browser's decisions outlive a rerun. */
  id: string;
  /** By score, the highest first. */
  rows: ReviewRow[];
  quotes: Quote[];
  signalNames: string[];
  threshold: number;
  input: RuleInput;
  decisions: Decision[];
}

export type StoredContexts = Pick<Evidence, 'contexts' | 'contextsOf'>;

/** Makes a row for any of the results' pairs. The contexts that the rows refer to are added to `quotes`. */
export function rowMaker(
  results: Results,
  { contexts, contextsOf }: StoredContexts,
  quotes: Quote[],
): (pair: number) => ReviewRow {
  const { terms, counts, about } = results;
  const placeOf = memoised((context: number) => (context < 0 ? -1 : quotes.push(contexts.quote(context) as Quote) - 1));
  const hasSigns = memoised((term: number) => !about.plainSets && isMangled(terms[term]));
  return (pair) => {
    const [a, b, relation] = [results.a[pair], results.b[pair], RELATIONS[results.relations[pair]]];
    const [query, typed] = (results.directions[pair] !== BOTH_WAYS && about.queries[pairKey(a, b)]) || [];
    const isForm = relation === 'form' && !about.writesForms && Math.min(a, b) < about.found;
    const contextOf = (term: number, side: number): number => {
      const best = contextsOf.length > 0 ? results.contexts[2 * pair + side] : -1;
      return placeOf(best < 0 ? (contextsOf[term]?.[0] ?? -1) : best);
    };
    return {
      a,
      b,
      score: Number(results.scores[pair].toFixed(4)),
      relation,
      mentions: typed === undefined ? [counts[a], counts[b]] : [typed, Math.max(typed, counts[b])],
      signals: query === undefined ? signalsOf(results, pair) : [],
      contexts: [a, b].map(contextOf),
      pattern: about.patterns?.[pairKey(a, b)],
      query,
      barred: isForm
        ? 'form'
        : results.directions[pair] === NO_RULE
          ? (about.withheld?.[pairKey(a, b)] ?? 'ambiguous')
          : hasSigns(a) || hasSigns(b)
            ? 'signs'
            : undefined,
    };
  };
}

export function reviewData(results: Results, contexts: StoredContexts, decisions: Decision[]): ReviewData {
  const { a, b, scores, about } = results;
  const isAccepted = new Set(about.knowledge.accepted.map(([x, y]) => pairKey(x, y)));
  // The pairs of the user's own rules score 1 too. They are edited as rules.
  const isOpen = (pair: number): boolean =>
    scores[pair] >= LEAST_REVIEWED_SCORE && (scores[pair] < 1 || isAccepted.has(pairKey(a[pair], b[pair])));
  const chosen = indicesWhere(a.length, isOpen)
    .sort((x, y) => scores[y] - scores[x] || x - y)
    .subarray(0, MOST_REVIEWED);
  const quotes: Quote[] = [];
  const rows = Array.from(chosen, rowMaker(results, contexts, quotes));
  const { signalNames, threshold } = about;
  return { id: keyOf(about.stages.text), rows, quotes, signalNames, threshold, input: ruleInputOf(results), decisions };
}
