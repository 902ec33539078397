// Computes the contents of metrics.json from the scores of a model and its baselines.
import { mapValues, range } from '../base/collections.js';
import type { Pairs } from '../dataset/rows.js';
import type { Splits } from '../dataset/splits.js';
import type { Estimate, Interval } from '../learn/interval.js';
import type { Vocabulary } from '../vectors/vocabulary.js';
import { type KnnMetric, type KnnMetrics, metricsOfQueries, type PairMetrics, rankings } from './metrics.js';
import { conceptKeyOf, SLICES, type Traits, traitFinder } from './slices.js';
import { type Estimates, pairEstimates, queryEstimates } from './uncertainty.js';

export interface TestData extends Omit<Splits, 'test'> {
  test: Pairs;
  /** The vectors as they were before training. */
  pretrained?: Vocabulary;
  /** The concepts of the training split. */
  trained?: Set<string>;
}

export interface Scores {
  test: Float32Array;
  knn?: Float32Array;
}

export interface Slice {
  by: string;
  slice: string;
  /** The AUC of the slice's `count` synonym pairs against all non-synonym pairs. */
  auc?: Estimate & { count: number };
  /** The MRR of the slice's `count` kNN queries. A query's slice is that of its most similarly spelled synonym. */
  mrr?: Estimate & { count: number };
}

export interface Quality {
  test: PairMetrics;
  /** Absent where the dataset has no kNN file. */
  knn?: KnnMetrics;
  /** The 95% bootstrap interval of each metric in `test` and `knn`. */
  intervals: { test: Record<keyof PairMetrics, Interval>; knn?: Record<KnnMetric, Interval> };
  slices: Slice[];
}

/** One scorer's metrics minus another's, on the same resamples. */
export interface Difference {
  test: Estimates<keyof PairMetrics>;
  knn?: Estimates<KnnMetric>;
}

export interface Counts {
  pairs: number;
  synonyms: number;
  concepts: number;
  queries?: number;
}

const USUAL_KS = [1, 5, 10, 20];

export class QualityMeter {
  readonly counts: Counts;
  /** The bootstrap cluster of each test pair: the concept of its first entity. */
  private readonly concepts: string[];
  private readonly pairTraits: Traits[];
  private readonly queryTraits: Traits[];

  /** `spelling` holds the scores of the character n-gram baseline. */
  constructor(
    private readonly data: TestData,
    spelling: Scores,
    private readonly k: number,
  ) {
    const { bags, test, knn, trained } = data;
    this.concepts = Array.from(test.left, (bag) => conceptKeyOf(bags.entity(bag)));
    const tested = [test, ...(knn ? [knn] : [])].flatMap(({ left, right }) => [...new Set(left), ...new Set(right)]);
    const traitsOf = traitFinder(bags, tested, trained);
    const traitsIn = ({ left, right }: Pairs, likeness: Float32Array, pair: number): Traits =>
      traitsOf([left[pair], right[pair]], likeness[pair]);
    this.pairTraits = range(test.labels.length).map((pair) => traitsIn(test, spelling.test, pair));
    this.queryTraits = this.rankingsOf(spelling).map((pairs) =>
      traitsIn(knn as Pairs, spelling.knn as Float32Array, pairs.find((pair) => knn?.labels[pair]) as number),
    );
    const synonyms = test.labels.filter(Boolean).length;
    this.counts = {
      pairs: test.labels.length,
      synonyms,
      concepts: new Set(this.concepts).size,
      queries: knn && this.queryTraits.length,
    };
  }

  rankingsOf(scores: Scores): number[][] {
    const { bags, knn } = this.data;
    return knn && scores.knn
      ? rankings(
          knn.left.map((bag) => bags.entityId(bag)),
          knn.labels,
          scores.knn,
        )
      : [];
  }

  private ofQueries(scores: Scores): Record<KnnMetric, number[]> | undefined {
    const { knn } = this.data;
    return knn && metricsOfQueries(this.rankingsOf(scores), knn.labels, [...USUAL_KS, this.k]);
  }

  private slicesOf(scores: Scores, reciprocalRanks: number[] = []): Slice[] {
    const { labels } = this.data.test;
    return SLICES.flatMap(({ by, slice, has }) => {
      const isIn = (pair: number): boolean => !labels[pair] || has(this.pairTraits[pair]);
      const count = range(labels.length).filter((pair) => labels[pair] && isIn(pair)).length;
      const ranks = reciprocalRanks.filter((_, query) => has(this.queryTraits[query]));
      const auc = count > 0 ? { ...pairEstimates(labels, this.concepts, [scores.test], isIn).auc, count } : undefined;
      const mrr = ranks.length > 0 ? { ...queryEstimates({ ranks }).ranks, count: ranks.length } : undefined;
      return auc || mrr ? [{ by, slice, auc, mrr }] : [];
    });
  }

  qualityOf(scores: Scores): Quality {
    const test = pairEstimates(this.data.test.labels, this.concepts, [scores.test]);
    const ofQueries = this.ofQueries(scores);
    const knn = ofQueries && queryEstimates(ofQueries);
    return {
      test: mapValues(test, ({ value }) => value),
      knn: knn && { queries: this.queryTraits.length, ...mapValues(knn, ({ value }) => value) },
      intervals: {
        test: mapValues(test, ({ interval }) => interval),
        knn: knn && mapValues(knn, ({ interval }) => interval),
      },
      slices: this.slicesOf(scores, ofQueries?.mrr),
    };
  }

  differenceOf(scores: Scores, others: Scores): Difference {
    const [first, second] = [this.ofQueries(scores), this.ofQueries(others)];
    return {
      test: pairEstimates(this.data.test.labels, this.concepts, [scores.test, others.test]),
      knn:
        first &&
        second &&
        queryEstimates(mapValues(first, (values, name) => values.map((value, query) => value - second[name][query]))),
    };
  }
}
