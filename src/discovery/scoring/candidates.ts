// Collects the candidate pairs that the signals propose, and narrows them down to each term's shortlist.

import { indicesWhere } from '../../base/collections.js';
import { budgetFor } from '../budget.js';
import type { ContextMatch } from '../features/context-match.js';
import { PairFeatures } from '../features/pair-features.js';
import { type Knowledge, Labels } from '../labels.js';
import { distinctPairs, eachPair, pairsAt } from '../pairs.js';
import { DISCOVER_SETTINGS } from '../settings.js';
import { withoutFineTuned } from '../stages/encoder/fine-tuning-pairs.js';
import type { NeighbourLists } from '../stages/neighbours.js';
import { type Forests, PairScorer } from './pair-scorer.js';
import { FirstPass, type FirstPassRankers, SecondPass } from './ranking-passes.js';
import type { StageOutputs } from './stage-outputs.js';
import { WorkerPool } from './worker-pool.js';

/** The share of each neighbour list that is proposed. The rest serve only for features such as CSLS and rank. */
const PROPOSED_SHARE = 0.6;
const FEW_PAIRS = 20000;

function* nearestPairs(lists: NeighbourLists, top: number): Generator<number[]> {
  for (const { k, found, scores } of Object.values(lists)) {
    const last = top > DISCOVER_SETTINGS.top.default || found.length < FEW_PAIRS ? k : PROPOSED_SHARE * k;
    for (let at = 0; at < found.length; at++)
      if (scores[at] > 0 && at % k <= last) yield [Math.floor(at / k), found[at]];
  }
}

export const featuresOf = (outputs: StageOutputs): PairFeatures =>
  new PairFeatures(outputs, outputs.signals, outputs.neighbours);

/** The labels that a ranker may be fitted on, which leave out the sets and pairs that a network was trained on. */
export function labelsOf({ encoder }: StageOutputs, known: Knowledge): Labels {
  if (known.heldOut) return new Labels({ ...known, sets: [] });
  return new Labels(encoder ? withoutFineTuned(known, encoder.fineTuning) : known);
}

export class CandidatePairs {
  readonly first: FirstPass;

  private constructor(
    readonly outputs: StageOutputs,
    readonly pool: WorkerPool,
  ) {
    const proposed = outputs.signals.map(({ signal, built }) => signal.propose?.(built) ?? []);
    this.first = new FirstPass(
      pool,
      distinctPairs(nearestPairs(outputs.neighbours, outputs.job.settings.top), ...proposed),
    );
  }

  /** Starts the worker pool, calls `use` with the candidates, and closes the pool. */
  static async with<Result>(
    outputs: StageOutputs,
    forests: Forests | undefined,
    use: (candidates: CandidatePairs) => Promise<Result>,
  ): Promise<Result> {
    const pool = new WorkerPool(new PairScorer(outputs, featuresOf(outputs), forests), outputs.job.task);
    try {
      pool.startWorkers(outputs, forests);
      return await use(new CandidatePairs(outputs, pool));
    } finally {
      await pool.close();
    }
  }

  /** Sets up the second pass on each term's best pairs by `firstLogits`, together with the `added` pairs. */
  async secondPass(
    rankers: FirstPassRankers,
    firstLogits: Float32Array,
    match: ContextMatch,
    ...added: Iterable<number[]>[]
  ): Promise<SecondPass> {
    const { job, terms } = this.outputs;
    const best = this.first.shortlist(firstLogits, job.settings.top + budgetFor(terms.size).spareCandidates);
    const pairs = distinctPairs(eachPair(best.pairs), ...added);
    const logits = new Float32Array(pairs.a.length).fill(Number.NaN);
    // Both lists are sorted by `pairKey`, so one linear merge copies the known log-odds.
    for (let pair = 0, at = 0; pair < logits.length; pair++)
      if (best.pairs.a[at] === pairs.a[pair] && best.pairs.b[at] === pairs.b[pair]) logits[pair] = best.logits[at++];
    const unscored = indicesWhere(logits.length, (pair) => Number.isNaN(logits[pair]));
    for (const [at, logit] of (await new FirstPass(this.pool, pairsAt(pairs, unscored)).logits(rankers)).entries())
      logits[unscored[at]] = logit;
    return new SecondPass(this.pool, pairs, logits, match.scores);
  }
}
