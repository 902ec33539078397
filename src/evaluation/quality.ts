// Computes the contents of metrics.json from the scores of a model and its baselines.
import { mapValues, range } from '../base/collections.js';
import type { Pairs } from '../dataset/rows.js';
import { type Estimate, type Interval, weightedMean } from '../learn/interval.js';
import type { RetrievalMetric } from '../learn/retrieval.js';
import type { AmongAll, NameResults } from './among-all.js';
import {
  type KnnMetric,
  type KnnMetrics,
  metricsOfQueries,
  type PairMetrics,
  rankings,
  type SetMetric,
  setMetrics,
} from './metrics.js';
import { conceptKeyOf, SLICES, type Traits, traitFinder } from './slices.js';
import type { TestData } from './test-data.js';
import { conceptEstimates, type Estimates, pairEstimates, queryEstimates } from './uncertainty.js';

export interface Scores {
  test: Float32Array;
  knn?: Float32Array;
  amongAll?: NameResults;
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
  /** Each test name's search for its synonyms among all entities. Absent for a run that was trained on a dictionary. */
  retrieval?: Record<RetrievalMetric, number>;
  /** The test names' sets, by average linkage. Absent where `retrieval` is, and without a validation split. */
  sets?: Record<SetMetric, number>;
  test: PairMetrics;
  /** Absent where the dataset has no kNN file. */
  knn?: KnnMetrics;
  /** The 95% bootstrap interval of each metric above. */
  intervals: {
    retrieval?: Record<RetrievalMetric, Interval>;
    sets?: Record<SetMetric, Interval>;
    test: Record<keyof PairMetrics, Interval>;
    knn?: Record<KnnMetric, Interval>;
  };
  slices: Slice[];
}

/** One scorer's metrics minus another's, on the same resamples. */
export interface Difference {
  retrieval?: Estimates<RetrievalMetric>;
  sets?: Estimates<SetMetric>;
  test: Estimates<keyof PairMetrics>;
  knn?: Estimates<KnnMetric>;
}

export interface Counts {
  pairs: number;
  synonyms: number;
  concepts: number;
  queries?: number;
  /** The dataset's distinct names, those of them that are clustered as the test's, and those that have a synonym. */
  names?: number;
  test_names?: number;
  retrieval_queries?: number;
}

const USUAL_KS = [1, 5, 10, 20];

const valuesOf = <Name extends string>(estimates: Estimates<Name>): Record<Name, number> =>
  mapValues(estimates, ({ value }) => value);
const intervalsOf = <Name extends string>(estimates: Estimates<Name>): Record<Name, Interval> =>
  mapValues(estimates, ({ interval }) => interval);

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
    private readonly amongAll?: AmongAll,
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
      names: amongAll?.entities.terms.size,
      test_names: amongAll?.testNames,
      retrieval_queries: amongAll?.queries.length,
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

  /** The estimates of one scorer, or the differences between two. */
  private estimatesAmongAll(...scorers: Scores[]): Pick<Difference, 'retrieval' | 'sets'> {
    const results = scorers.flatMap(({ amongAll }) => amongAll ?? []);
    if (!this.amongAll || results.length < scorers.length) return {};
    const concepts = this.amongAll.queryConcepts;
    const retrieval = conceptEstimates<RetrievalMetric>(
      concepts,
      results.map((result) => (weightOf) => {
        const weights = concepts.map((_, query) => weightOf(query));
        return mapValues(result.retrieval, (values) => weightedMean(values, weights));
      }),
    );
    const counts = results.flatMap(({ sets }) => (sets ? [sets] : []));
    if (counts.length < scorers.length) return { retrieval };
    const sets = conceptEstimates<SetMetric>(
      counts[0].map(({ concept }) => concept),
      counts.map((names) => (weightOf) => setMetrics(names, weightOf)),
    );
    return { retrieval, sets };
  }

  qualityOf(scores: Scores): Quality {
    const { retrieval, sets } = this.estimatesAmongAll(scores);
    const test = pairEstimates(this.data.test.labels, this.concepts, [scores.test]);
    const ofQueries = this.ofQueries(scores);
    const knn = ofQueries && queryEstimates(ofQueries);
    return {
      retrieval: retrieval && valuesOf(retrieval),
      sets: sets && valuesOf(sets),
      test: valuesOf(test),
      knn: knn && { queries: this.queryTraits.length, ...valuesOf(knn) },
      intervals: {
        retrieval: retrieval && intervalsOf(retrieval),
        sets: sets && intervalsOf(sets),
        test: intervalsOf(test),
        knn: knn && intervalsOf(knn),
      },
      slices: this.slicesOf(scores, ofQueries?.mrr),
    };
  }

  differenceOf(scores: Scores, others: Scores): Difference {
    const [first, second] = [this.ofQueries(scores), this.ofQueries(others)];
    return {
      ...this.estimatesAmongAll(scores, others),
      test: pairEstimates(this.data.test.labels, this.concepts, [scores.test, others.test]),
      knn:
        first &&
        second &&
        queryEstimates(mapValues(first, (values, name) => values.map((value, query) => value - second[name][query]))),
    };
  }
}
