// Measures how well the held-out known sets are recovered.

import { append, indicesWhere, mapValues, mean, range } from '../../base/collections.js';
import { retrievalMetrics } from '../../learn/retrieval.js';
import { makeSets } from '../../rules/make-rules.js';
import { contrastConstraints, ownRuleConstraints } from '../../rules/own-and-contrast.js';
import { MIN_LINK_SCORE } from '../../rules/pairs.js';
import { holdOut, type Knowledge, Labels } from '../labels.js';
import { bestPairs, type ScoredPairs, type TermPairs } from '../pairs.js';
import type { StageOutputs } from '../scoring/stage-outputs.js';
import { isOfDataset } from '../settings.js';
import { neighboursOf } from '../stages/neighbours.js';
import { decisionConstraints, linkAt } from './rule-input.js';
import { type ChosenThreshold, chooseThreshold } from './threshold.js';

const RANKS = 20;

export interface Ranking {
  mrr: number;
  'precision@1': number;
  'recall@10': number;
}

export interface ScoreBand {
  from: number;
  candidates: number;
  right: number | null;
}

export interface HeldOutQuality {
  sets: number;
  terms: number;
  /** The metrics of the final score, which combines all signals. Runs store them under this key. */
  mix: Ranking & { calibration: ScoreBand[]; set_precision: number | null; set_recall: number };
  signals: Partial<Record<string, Ranking>>;
  /** Present where these sets have chosen the threshold. */
  chosen?: ChosenThreshold;
}

export class HeldOutTest {
  readonly queries: number[];
  private readonly truth: Labels;
  private readonly partners = new Map<number, number[]>();

  constructor(
    held: number[][],
    all: Knowledge,
    private readonly terms: number,
  ) {
    this.truth = new Labels(all);
    for (const set of held)
      for (const term of set) for (const other of set) if (other !== term) append(this.partners, term, other);
    this.queries = [...this.partners.keys()];
  }

  /** `candidates` gives a term's candidates, best first. */
  ranking(candidates: (term: number) => number[]): Ranking {
    const hits = this.queries.map((term) =>
      candidates(term)
        .slice(0, RANKS)
        .map((other) => this.truth.stated(term, other) === 1),
    );
    const wanted = this.queries.map((term) => (this.partners.get(term) as number[]).length);
    return mapValues(retrievalMetrics(hits, wanted), mean);
  }

  rankingOf(pairs: TermPairs, scores: Float32Array): Ranking {
    const best = bestPairs(pairs, scores, this.terms, RANKS);
    return this.ranking((term) => Array.from(best[term], (pair) => pairs.a[pair] + pairs.b[pair] - term));
  }

  /** A reliability table with five bins of probability: how many candidates fall in each, and what share is right. */
  calibration(pairs: TermPairs, scores: Float32Array): ScoreBand[] {
    const bins: number[][] = range(5).map(() => []);
    for (const pair of pairs.a.keys()) {
      const [a, b] = [pairs.a[pair], pairs.b[pair]];
      for (const term of [a, b])
        if (this.partners.has(term)) bins[Math.min(4, Math.floor(scores[pair] * 5))].push(this.truth.stated(a, b) ?? 0);
    }
    return bins.map((labels, bin) => ({
      from: bin / 5,
      candidates: labels.length,
      right: labels.length > 0 ? mean(labels) : null,
    }));
  }

  sets(found: number[][]): { precision: number | null; recall: number } {
    const claimed = found.flatMap((set) =>
      set
        .filter((term) => this.partners.has(term))
        .flatMap((term) => set.filter((other) => other !== term).map((other) => [term, other])),
    );
    const right = claimed.filter(([a, b]) => this.truth.stated(a, b) === 1).length;
    return {
      precision: claimed.length > 0 ? right / claimed.length : null,
      recall: Math.min(1, right / [...this.partners.values()].flat().length),
    };
  }
}

/**
 * `scored` must have been scored without the sets that `holdOut` holds out. With `choosing`, those sets also choose the
 * threshold, and the set metrics are for that.
 */
export function measureHeldOut(
  { terms, knowledge, neighbours, job: { settings } }: StageOutputs,
  scored: ScoredPairs,
  choosing?: { heldOutShare: number; keyness: number[] },
): HeldOutQuality {
  const { training, held } = holdOut(knowledge);
  const test = new HeldOutTest(held, knowledge, terms.size);
  const linked = indicesWhere(scored.a.length, (pair) => scored.scores[pair] >= MIN_LINK_SCORE);
  const links = Array.from(linked, (pair) => linkAt(scored, pair));
  const constraints = [
    ...ownRuleConstraints(training.sets.map((to) => ({ to }))),
    ...contrastConstraints(terms.names, links, [...training.sets, ...training.accepted]),
    ...decisionConstraints(training),
  ];
  const chosen =
    choosing &&
    chooseThreshold(
      { links, constraints, ofDataset: isOfDataset(settings) },
      choosing.keyness,
      knowledge,
      choosing.heldOutShare,
    );
  const sets = test.sets(makeSets(links, constraints, chosen?.threshold ?? settings.threshold));
  const signals = mapValues(neighbours, (list) => test.ranking((term) => neighboursOf(list, term)));
  const ofFinalScore = {
    ...test.rankingOf(scored, scored.scores),
    calibration: test.calibration(scored, scored.scores),
  };
  return {
    sets: held.length,
    terms: test.queries.length,
    mix: { ...ofFinalScore, set_precision: sets.precision, set_recall: sets.recall },
    signals,
    chosen,
  };
}
