// The two ranking passes: the first scores every candidate pair, and the second rescores the shortlist.

import { type CpuKernels, PORTABLE_CPU } from '../../backend/cpu.js';
import { indices, indicesWhere, rowsAt } from '../../base/collections.js';
import { type Matrix, rowOf, zeros } from '../../base/matrix.js';
import { hashIntegers } from '../../base/random.js';
import { type FeatureGroup, featureGroup, joinGroups } from '../../learn/features.js';
import { type Examples, fitMlp, type Mlp, type MlpFitting } from '../../learn/mlp.js';
import { rowDots } from '../../vectors/dense.js';
import { RANK_FEATURES, ranksAmong } from '../features/rank-features.js';
import { REWRITE_FEATURES, Rewrites } from '../features/rewrites.js';
import { passagesSignal } from '../features/signals/passages.js';
import { spellingSignal } from '../features/signals/spelling.js';
import type { Labels } from '../labels.js';
import { bestPairs, pairsAt, type TermPairs } from '../pairs.js';
import { piecesOf, type WorkerPool } from './worker-pool.js';

/** How the default weights are fine-tuned on this corpus's known sets. */
const ADAPTING: MlpFitting = { epochs: 8, rate: 0.002, l2: 20 };
const MAX_EXAMPLES = 120000;
/** Easy negatives are most of the data and teach little, so one in this many is sampled, and weighted up to match. */
const NEGATIVE_SUBSAMPLING = 8;
const EASY_SIMILARITY = 0.3;
const EASY_LOGIT = -6;

/** The labelled pairs to fit on. The easy negatives are subsampled. */
function chooseExamples(
  { a, b }: TermPairs,
  labels: Labels,
  isEasyNegative: (pair: number) => boolean,
): Pick<Examples, 'labels' | 'weights'> & { chosen: Int32Array } {
  const labelOf = (pair: number): number | undefined => labels.of(a[pair], b[pair]);
  const subsampling = (pair: number): number =>
    labels.stated(a[pair], b[pair]) === undefined && isEasyNegative(pair) ? NEGATIVE_SUBSAMPLING : 1;
  const used = indicesWhere(
    a.length,
    (pair) => labelOf(pair) !== undefined && hashIntegers(a[pair], b[pair]) % subsampling(pair) === 0,
  );
  const chosen = used.filter((pair) => hashIntegers(b[pair], a[pair]) / 2 ** 32 < MAX_EXAMPLES / used.length);
  return {
    chosen,
    labels: chosen.map((pair) => labelOf(pair) as number),
    weights: Float32Array.from(chosen, (pair) => subsampling(pair) * labels.weight(a[pair], b[pair])),
  };
}

/** The signals' features of some pairs. */
async function tableOf(pool: WorkerPool, pairs: TermPairs): Promise<Matrix> {
  const table = zeros(pairs.a.length, pool.scorer.features.columns.length);
  let at = 0;
  for await (const { values } of pool.ask('table', piecesOf(pairs))) {
    table.values.set(values, at);
    at += values.length;
  }
  return table;
}

/** Fine-tunes the ranker `start` on the examples. Without a positive example, it is returned unchanged. */
export function adaptedRanker(start: Mlp, examples: Examples, cpu: CpuKernels = PORTABLE_CPU): Mlp {
  return Array.prototype.includes.call(examples.labels, 1) ? fitMlp(start, examples, ADAPTING, cpu) : start;
}

export interface FirstPassRankers {
  first: Mlp;
  /** An optional ranker for pairs in which a term has no context. See `ScoringWeights`. */
  names?: Mlp;
}

export class FirstPass {
  constructor(
    private readonly pool: WorkerPool,
    readonly pairs: TermPairs,
  ) {}

  async labelled(labels: Labels): Promise<Examples> {
    const { features } = this.pool.scorer;
    const measures = [spellingSignal, passagesSignal].map((one) => features.similarityBy(one));
    const { a, b } = this.pairs;
    const { chosen, ...examples } = chooseExamples(this.pairs, labels, (pair) =>
      measures.every((similarity) => similarity(a[pair], b[pair]) < EASY_SIMILARITY),
    );
    return { ...examples, columns: features.columns, table: await tableOf(this.pool, pairsAt(this.pairs, chosen)) };
  }

  /** The log-odds of the pairs from `first` up to `end`. */
  async logits(rankers: FirstPassRankers, [first, end] = [0, this.pairs.a.length]): Promise<Float32Array> {
    const { pairs: all, pool } = this;
    function* questions(): Generator<FirstPassRankers & { pairs: TermPairs }> {
      for (const pairs of piecesOf(all, [first, end])) yield { pairs, first: rankers.first, names: rankers.names };
    }
    const logits = new Float32Array(end - first);
    let done = 0;
    for await (const pieceLogits of pool.ask('first', questions())) {
      logits.set(pieceLogits, done);
      done += pieceLogits.length;
      pool.task.onProgress?.({ stage: 'scoring candidates', done, total: logits.length, unit: 'pairs' });
    }
    return logits;
  }

  /** Each term's best `size` pairs. */
  shortlist(logits: Float32Array, size: number): { pairs: TermPairs; logits: Float32Array } {
    const isKept = new Uint8Array(logits.length);
    for (const best of bestPairs(this.pairs, logits, this.pool.scorer.features.names.all.length, size))
      for (const pair of best) isKept[pair] = 1;
    const kept = indicesWhere(logits.length, (pair) => isKept[pair] === 1);
    return { pairs: pairsAt(this.pairs, kept), logits: rowsAt(logits, kept) };
  }
}

interface Shortlisted {
  ranks: ReturnType<typeof ranksAmong>;
  rewriteStats: ReturnType<Rewrites['statsGiven']>;
  matches: Float32Array;
}

/** The features that the second pass adds to the signals'. Their input is a pair's index in the shortlist. */
export function shortlistFeatures({ ranks, rewriteStats, matches }: Partial<Shortlisted> = {}): FeatureGroup<number> {
  return joinGroups([
    featureGroup('second_pass', RANK_FEATURES, ranks),
    featureGroup('rewrites', REWRITE_FEATURES, rewriteStats),
    featureGroup('network', { match: (score: number) => score }, matches && ((pair: number) => matches[pair])),
  ]);
}

export class SecondPass {
  readonly columns: string[];
  private readonly ranks: Shortlisted['ranks'];
  private readonly rewrites: Rewrites;
  /** The network's scores from bilateral matching; NaN until one is needed. */
  private readonly matches: Float32Array;

  constructor(
    private readonly pool: WorkerPool,
    readonly pairs: TermPairs,
    readonly logits: Float32Array,
    private readonly match: (pairs: TermPairs) => Promise<Float32Array>,
  ) {
    const { features } = pool.scorer;
    this.columns = [...features.columns, ...shortlistFeatures().columns];
    this.matches = new Float32Array(logits.length).fill(Number.NaN);
    this.ranks = ranksAmong(pairs, logits, features.names.all.length);
    const { cpu, network } = pool.scorer.material;
    const close = rowDots(cpu, network.means, pairs);
    this.rewrites = new Rewrites(pairs, features.names.all, close);
  }

  async matchesOf(chosen: Int32Array): Promise<Float32Array> {
    const missing = chosen.filter((pair) => Number.isNaN(this.matches[pair]));
    for (const [at, score] of (await this.match(pairsAt(this.pairs, missing))).entries())
      this.matches[missing[at]] = score;
    return rowsAt(this.matches, chosen);
  }

  /**
   * Returns a function that builds the chosen pairs' full feature rows under these labels. `matchesOf` has to be called
   * on the pairs first. Their signals' features are the first columns of `signals`, in the rows `places`.
   */
  rowsGiven(labels: Labels): (chosen: Int32Array, signals: Matrix, places?: Int32Array) => Matrix {
    const { ranks, matches, columns } = this;
    const added = shortlistFeatures({ ranks, matches, rewriteStats: this.rewrites.statsGiven(labels) });
    const width = columns.length - added.columns.length;
    return (chosen, signals, places = indices(chosen.length)) => {
      const table = zeros(chosen.length, columns.length);
      for (let row = 0; row < chosen.length; row++) {
        table.values.set(rowOf(signals, places[row]).subarray(0, width), row * table.width);
        added.write(chosen[row], table.values, row * table.width + width);
      }
      return table;
    };
  }

  /** Builds training examples for each labelling. They share most of their pairs, whose features are computed once. */
  async labelled(...labellings: Labels[]): Promise<Examples[]> {
    const all = labellings.map((labels) =>
      chooseExamples(this.pairs, labels, (pair) => this.logits[pair] < EASY_LOGIT),
    );
    const needed = Int32Array.from(new Set(all.flatMap(({ chosen }) => [...chosen]))).sort();
    const placeOf = new Map(Array.from(needed, (pair, at) => [pair, at]));
    await this.matchesOf(needed);
    const signals = await tableOf(this.pool, pairsAt(this.pairs, needed));
    return all.map(({ chosen, ...examples }, at) => {
      const places = chosen.map((pair) => placeOf.get(pair) as number);
      return { ...examples, columns: this.columns, table: this.rowsGiven(labellings[at])(chosen, signals, places) };
    });
  }
}
