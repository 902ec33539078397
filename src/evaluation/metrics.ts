import { groupBy, mapValues, mean, range, sum } from '../base/collections.js';

type Numbers = ArrayLike<number>;

/** The true positives (`hits`) and the false positives (`falseAlarms`) at one threshold. */
export interface Cut {
  hits: number;
  falseAlarms: number;
}

/** The pairs from the highest score down. */
export const rankedOrder = (scores: Numbers): number[] => range(scores.length).sort((a, b) => scores[b] - scores[a]);

/** One cut for each distinct score, from the highest down. The first is an extra one that accepts no pair. */
export function cuts(labels: Numbers, scores: Numbers): Cut[] {
  const order = rankedOrder(scores);
  const found = [{ hits: 0, falseAlarms: 0 }];
  let hits = 0;
  for (const [rank, pair] of order.entries()) {
    hits += labels[pair];
    if (scores[pair] !== scores[order[rank + 1]]) found.push({ hits, falseAlarms: rank + 1 - hits });
  }
  return found;
}

export interface PairMetrics {
  auc: number;
  /** The average precision over all pairs pooled. */
  map: number;
}

/** Both equal scikit-learn's, ties included. The labels must hold both classes. `weightOf` counts a pair several times, or not at all. */
export function pairMetrics(
  labels: Numbers,
  scores: Numbers,
  weightOf = (_pair: number): number => 1,
  order = rankedOrder(scores),
): PairMetrics {
  let [area, precisions, hits, falseAlarms, tiedHits, tiedFalseAlarms] = [0, 0, 0, 0, 0, 0];
  for (let rank = 0; rank < order.length; rank++) {
    const pair = order[rank];
    if (labels[pair]) tiedHits += weightOf(pair);
    else tiedFalseAlarms += weightOf(pair);
    if (rank + 1 < order.length && scores[pair] === scores[order[rank + 1]]) continue;
    area += (tiedFalseAlarms * (2 * hits + tiedHits)) / 2;
    hits += tiedHits;
    falseAlarms += tiedFalseAlarms;
    if (tiedHits > 0) precisions += (tiedHits * hits) / (hits + falseAlarms);
    tiedHits = tiedFalseAlarms = 0;
  }
  return { auc: area / (hits * falseAlarms), map: precisions / hits };
}

export type KnnMetrics = { queries: number; map: number; mrr: number } & Record<
  `${'precision' | 'recall' | 'f1'}@${number}`,
  number
>;

/** For each query that has a true synonym, its pairs from the best down. Ties count against the model. */
export function rankings(queries: Numbers, labels: Numbers, scores: Numbers): number[][] {
  return [...groupBy(range(labels.length), (pair) => queries[pair]).values()]
    .filter((pairs) => pairs.some((pair) => labels[pair]))
    .map((pairs) => pairs.sort((a, b) => scores[b] - scores[a] || labels[a] - labels[b]));
}

export type KnnMetric = Exclude<keyof KnnMetrics, 'queries'>;

/** By metric, its value for each of `rankings`. */
export function metricsOfQueries(ranked: number[][], labels: Numbers, ks: number[]): Record<KnnMetric, number[]> {
  const hitRanks = ranked.map((pairs) => pairs.flatMap((pair, rank) => (labels[pair] ? [rank + 1] : [])));
  const metrics: Record<KnnMetric, number[]> = {
    map: hitRanks.map((ranks) => sum(ranks.map((rank, found) => (found + 1) / rank)) / ranks.length),
    mrr: hitRanks.map((ranks) => 1 / ranks[0]),
  };
  for (const k of [...new Set(ks)].sort((a, b) => a - b)) {
    const within = (ranks: number[]): number => ranks.filter((rank) => rank <= k).length;
    metrics[`precision@${k}`] = hitRanks.map((ranks) => within(ranks) / k);
    metrics[`recall@${k}`] = hitRanks.map((ranks) => within(ranks) / ranks.length);
    metrics[`f1@${k}`] = hitRanks.map((ranks) => (2 * within(ranks)) / (k + ranks.length));
  }
  return metrics;
}

/** Averages over the queries that have a true synonym. */
export function knnMetrics(queries: Numbers, labels: Numbers, scores: Numbers, ks: number[]): KnnMetrics {
  const ranked = rankings(queries, labels, scores);
  return { queries: ranked.length, ...mapValues(metricsOfQueries(ranked, labels, ks), mean) };
}
