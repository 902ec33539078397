// What the review page is given.

import { range } from '../base/collections.js';
import type { Quote } from '../corpus/contexts.js';
import { type Results, signalsOf } from '../discovery/output/results.js';
import type { RuleInput } from '../discovery/output/rules.js';
import { BOTH_WAYS, LEAST_REVIEWED_SCORE, pairKey, RELATIONS, type Relation } from '../discovery/pairs.js';
import type { Evidence } from '../discovery/stages/evidence.js';
import { DECISIONS } from '../store/migrations.js';
import { keyOf } from '../store/stages.js';

/** A page of more pairs is slow to open. */
const MOST_REVIEWED = 20000;

export interface ReviewRow {
  a: number;
  b: number;
  score: number;
  relation: Relation;
  /** How often the text or the log has the pair's names. */
  mentions: number[];
  signals: number[];
  contexts: (Quote | undefined)[];
  /** The sentence that has both names, with the strongest Hearst pattern between them. */
  pattern?: Quote;
  /** For a rule from the log, a query that has `a`. */
  query?: string;
}

export interface ReviewData {
  /** The same for every run on one corpus, so that decisions outlive a rerun. */
  id: string;
  /** Undecided pairs come first, in descending order of `worthOf`. */
  rows: ReviewRow[];
  signalNames: string[];
  threshold: number;
  decisionsVersion: number;
  input: RuleInput;
}

/**
 * Uncertainty sampling, weighted by frequency: a decision is worth most if the score is near 0.5 and both names are
 * common.
 */
export function worthOf({ score, mentions }: Pick<ReviewRow, 'score' | 'mentions'>): number {
  return score * (1 - score) * Math.log1p(Math.min(...mentions)) * Math.log1p(Math.max(...mentions));
}

export function reviewData(
  results: Results,
  input: RuleInput,
  { contexts, contextsOf }: Pick<Evidence, 'contexts' | 'contextsOf'>,
  patternQuotes: Map<number, Quote>,
): ReviewData {
  const { counts, a, b, scores, relations, about } = results;
  const { accepted, rejected } = about.knowledge;
  const isAccepted = new Set(accepted.map(([x, y]) => pairKey(x, y)));
  const firstContext = (term: number): Quote | undefined => contexts.quote(contextsOf[term]?.[0] ?? -1);
  const brief = (pair: number) => {
    const [query, typed] = about.queries[pairKey(a[pair], b[pair])] ?? [];
    const fromLog = query !== undefined && results.directions[pair] !== BOTH_WAYS;
    const mentions = fromLog ? [typed, Math.max(typed, counts[b[pair]])] : [counts[a[pair]], counts[b[pair]]];
    return { pair, score: Number(scores[pair].toFixed(4)), mentions, query: fromLog ? query : undefined };
  };
  const isOpen = (pair: number): boolean => scores[pair] >= LEAST_REVIEWED_SCORE && scores[pair] < 1;
  const open = range(a.length).filter(isOpen).map(brief);
  // If there are too many, those in the file come before those that are not.
  const chosen = open
    .sort((x, y) => y.score - x.score)
    .slice(0, MOST_REVIEWED)
    .sort((x, y) => worthOf(y) - worthOf(x) || Math.abs(x.score - 0.5) - Math.abs(y.score - 0.5));
  // Decided pairs keep a card, so that a mistake can be undone.
  const decided = range(a.length)
    .filter((pair) => scores[pair] === 1 && isAccepted.has(pairKey(a[pair], b[pair])))
    .map(brief);
  const rows = [...chosen, ...decided].map(
    ({ pair, ...summary }): ReviewRow => ({
      ...summary,
      a: a[pair],
      b: b[pair],
      relation: RELATIONS[relations[pair]],
      signals: summary.query ? [] : signalsOf(results, pair),
      contexts: [a[pair], b[pair]].map(
        (term, side) => contexts.quote(results.contexts[2 * pair + side]) ?? firstContext(term),
      ),
      pattern: patternQuotes.get(pairKey(a[pair], b[pair])),
    }),
  );
  for (const pair of rejected)
    rows.push({
      a: pair[0],
      b: pair[1],
      score: 0,
      relation: 'synonym',
      mentions: pair.map((term) => counts[term]),
      signals: [],
      contexts: pair.map(firstContext),
    });
  return {
    id: keyOf(about.stages.text),
    rows,
    signalNames: about.signalNames,
    threshold: about.threshold,
    decisionsVersion: DECISIONS.version,
    input,
  };
}
