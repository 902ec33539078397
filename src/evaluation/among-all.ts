// Evaluation among all of a dataset's names, where the negatives are the scorer's own mistakes: retrieval of each
// held-out name's synonyms, and clustering into sets. The validation split alone calibrates the scores and the cut.

import {
  append,
  concatenated,
  connectedGroups,
  groupBy,
  indicesWhere,
  isNew,
  range,
  rowsAt,
} from '../base/collections.js';
import { byName, type NamedEntities, setOfEachBag, setsAmong } from '../dataset/entities.js';
import { SPLITS } from '../dataset/folder.js';
import { type Pairs, toPairs } from '../dataset/rows.js';
import { averageLinkage, type Merge } from '../learn/linkage.js';
import { fitPlattScaling, type PlattScaling } from '../learn/logistic.js';
import { type RetrievalMetric, retrievalMetrics } from '../learn/retrieval.js';
import { type SetCounts, setMetrics } from './metrics.js';
import { CANDIDATES, lookAlikes, type NamePairs, type NameScorer } from './name-scorers.js';
import type { TestData } from './test-data.js';

/** How many of a name's nearest names it is compared with, for calibration and clustering. */
const LOOK_ALIKES = 30;
/** The levels at which the dendrogram may be cut, in log-odds. */
const CUTS = range(37).map((step) => 4 - step / 4);

/** What a scorer achieves on the test split, for each name. */
export interface NameResults {
  /** For each metric, its value for every name that has a synonym. */
  retrieval: Record<RetrievalMetric, number[]>;
  /** Both are absent without a validation split. */
  sets?: SetCounts[];
  calibration?: PlattScaling;
}

/** The names of the validation or the test split, among those of all splits up to it. */
class HeldOutNames {
  /** The names that no earlier split has, and those of the split's synonym pairs. */
  readonly names: number[];
  readonly pool: number[];
  private readonly setsOf = new Map<number, number[][]>();

  constructor(
    { bags, bagsOf, train, valid, test, knn }: TestData,
    entities: NamedEntities,
    split: 'valid' | 'test',
    readonly pairs: Pairs,
  ) {
    const bagsBefore = SPLITS.slice(0, SPLITS.indexOf(split)).flatMap((earlier) => [...bagsOf[earlier]]);
    const namesOf = (some: Iterable<number>): number[] => [
      ...new Set(Array.from(some, (bag) => entities.termOfBag[bag])),
    ];
    const seen = new Set(namesOf(bagsBefore));
    const paired = [pairs.left, pairs.right].flatMap((side) => [...side.filter((_, pair) => pairs.labels[pair] === 1)]);
    this.names = [...new Set([...namesOf(paired), ...namesOf(bagsOf[split]).filter((name) => !seen.has(name))])];
    this.pool = [...new Set([...seen, ...namesOf(bagsOf[split])])];
    const labelled = [train && toPairs(train), valid && toPairs(valid), ...(split === 'test' ? [test, knn] : [])];
    const setOfBag = setOfEachBag(bags, ...labelled.filter((some) => some !== undefined));
    for (const set of setsAmong([...bagsBefore, ...bagsOf[split]], setOfBag, entities))
      for (const name of set) append(this.setsOf, name, set);
  }

  private setsWith(name: number): number[][] {
    return this.setsOf.get(name) as number[][];
  }

  areSynonyms(a: number, b: number): boolean {
    return this.setsWith(a).some((set) => this.setsWith(b).includes(set));
  }

  synonymCount(name: number): number {
    const sets = this.setsWith(name);
    return (sets.length === 1 ? sets[0].length : new Set(sets.flat()).size) - 1;
  }

  /** The first name of the name's set, which stands for its concept. */
  conceptOf(name: number): number {
    return this.setsWith(name)[0][0];
  }

  countsAt(cut: number, merges: Merge[]): SetCounts[] {
    const made = merges.filter(({ level }) => level >= cut).map(({ left, right }) => [left[0], right[0]]);
    const clusterOf = new Map(connectedGroups(made).flatMap((cluster) => cluster.map((name) => [name, cluster])));
    return this.names.map((name) => {
      const others = (clusterOf.get(name) ?? []).filter((other) => other !== name);
      const right = others.filter((other) => this.areSynonyms(name, other)).length;
      return { concept: this.conceptOf(name), found: others.length, right, wanted: this.synonymCount(name) };
    });
  }
}

function withoutRepeats({ a, b }: NamePairs): NamePairs {
  const seen = new Set<string>();
  const isKept = (x: number, y: number): boolean => x !== y && isNew(seen, x < y ? `${x} ${y}` : `${y} ${x}`);
  const kept = indicesWhere(a.length, (pair) => isKept(a[pair], b[pair]));
  return { a: rowsAt(a, kept), b: rowsAt(b, kept) };
}

export class AmongAll {
  readonly entities: NamedEntities;
  /** The test names that have a synonym. */
  readonly queries: number[];
  private readonly test: HeldOutNames;
  private readonly valid?: HeldOutNames;

  constructor(data: TestData) {
    this.entities = byName(data.bags);
    this.test = new HeldOutNames(data, this.entities, 'test', data.test);
    this.valid = data.valid && new HeldOutNames(data, this.entities, 'valid', toPairs(data.valid));
    this.queries = this.test.names.filter((name) => this.test.synonymCount(name) > 0);
  }

  get testNames(): number {
    return this.test.names.length;
  }

  /** The concept of each query. The bootstrap resamples concepts, since the names of one set are correlated. */
  get queryConcepts(): number[] {
    return this.queries.map((name) => this.test.conceptOf(name));
  }

  async resultsOf(scorer: NameScorer): Promise<NameResults> {
    const retrieval = await this.retrievalOf(scorer);
    const fitted = await this.fittedOnValidation(scorer);
    if (!fitted) return { retrieval };
    const { calibration, cut } = fitted;
    const pairs = withoutRepeats(await lookAlikes(scorer, this.test.names, this.test.pool, LOOK_ALIKES));
    const merges = this.dendrogram(pairs, await scorer.score(pairs), calibration);
    return { retrieval, sets: this.test.countsAt(cut, merges), calibration };
  }

  /** Ties count against the scorer, and a synonym that is no candidate counts as missed. */
  private async retrievalOf(scorer: NameScorer): Promise<NameResults['retrieval']> {
    const { queries, test } = this;
    const { a, b } = await lookAlikes(scorer, queries, test.pool, CANDIDATES);
    const scores = await scorer.score({ a, b });
    const labels = a.map((name, pair) => Number(test.areSynonyms(name, b[pair])));
    const pairsOf = groupBy(a.keys(), (pair) => a[pair]);
    const hits = queries.map((name) =>
      (pairsOf.get(name) ?? [])
        .sort((x, y) => scores[y] - scores[x] || labels[x] - labels[y])
        .map((pair) => labels[pair] === 1),
    );
    return retrievalMetrics(
      hits,
      queries.map((name) => test.synonymCount(name)),
    );
  }

  /** Platt scaling on the split's own pairs and its names' look-alikes, and the cut with the best pairwise F1. */
  async fittedOnValidation(scorer: NameScorer): Promise<{ calibration: PlattScaling; cut: number } | undefined> {
    const { valid } = this;
    if (!valid) return undefined;
    const alike = withoutRepeats(await lookAlikes(scorer, valid.names, valid.pool, LOOK_ALIKES));
    const [left, right] = [valid.pairs.left, valid.pairs.right].map((side) => rowsAt(this.entities.termOfBag, side));
    const pairs = withoutRepeats({ a: concatenated([alike.a, left]), b: concatenated([alike.b, right]) });
    const scores = await scorer.score(pairs);
    const labels = pairs.a.map((name, pair) => Number(valid.areSynonyms(name, pairs.b[pair])));
    const calibration = fitPlattScaling(scores, labels);
    // The split's own pairs were chosen by their labels, so they stay out of the clustering, as they do in the test.
    const ofAlike = scores.subarray(0, alike.a.length);
    const merges = this.dendrogram(alike, ofAlike, calibration);
    // Most entities have no synonym, but those of a split's rows mostly do. So each name counts a second time, as if
    // its synonyms were absent.
    const wrong = indicesWhere(alike.a.length, (pair) => labels[pair] === 0);
    const mistakes = this.dendrogram(
      { a: rowsAt(alike.a, wrong), b: rowsAt(alike.b, wrong) },
      rowsAt(ofAlike, wrong),
      calibration,
    );
    const alone = (cut: number): SetCounts[] =>
      valid.countsAt(cut, mistakes).map((name) => ({ ...name, right: 0, wanted: 0 }));
    const f1s = CUTS.map((cut) => setMetrics([...valid.countsAt(cut, merges), ...alone(cut)]).f1);
    return { calibration, cut: CUTS[f1s.indexOf(Math.max(...f1s))] };
  }

  private dendrogram(pairs: NamePairs, scores: Float32Array, { slope, intercept }: PlattScaling): Merge[] {
    return averageLinkage(
      this.entities.terms.size,
      pairs,
      scores.map((score) => slope * score + intercept),
    );
  }
}
