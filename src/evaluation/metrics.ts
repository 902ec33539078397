import { groupBy, mean, range, sum } from '../base/collections.js';

type Numbers = ArrayLike<number>;

/** The true positives (`hits`) and the false positives (`falseAlarms`) at one threshold. */
export interface Cut {
  hits: number;
  falseAlarms: number;
}

/** One cut for each distinct score, from the highest down. The first is an extra one that accepts no pair. */
export function cuts(labels: Numbers, scores: Numbers): Cut[] {
  const order = range(labels.length).sort((a, b) => scores[b] - scores[a]);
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

/** Both equal scikit-learn's, ties included. The labels must hold both classes. */
export function pairMetrics(labels: Numbers, scores: Numbers): PairMetrics {
  const all = cuts(labels, scores);
  let [area, precisions] = [0, 0];
  for (let i = 1; i < all.length; i++) {
    const [before, cut] = [all[i - 1], all[i]];
    area += ((cut.falseAlarms - before.falseAlarms) * (cut.hits + before.hits)) / 2;
    precisions += ((cut.hits - before.hits) * cut.hits) / (cut.hits + cut.falseAlarms);
  }
  const { hits, falseAlarms } = all[all.length - 1];
  return { auc: area / (hits * falseAlarms), map: precisions / hits };
}

export type KnnMetrics = { queries: number; map: number; mrr: number } & Record<
  `${'precision' | 'recall' | 'f1'}@${number}`,
  number
>;

/** Averages over the queries that have a true synonym. Ties count against the model. */
export function knnMetrics(queries: Numbers, labels: Numbers, scores: Numbers, ks: number[]): KnnMetrics {
  const hitRanks = [...groupBy(range(labels.length), (pair) => queries[pair]).values()]
    .map((pairs) => pairs.sort((a, b) => scores[b] - scores[a] || labels[a] - labels[b]))
    .map((pairs) => pairs.flatMap((pair, rank) => (labels[pair] ? [rank + 1] : [])))
    .filter((ranks) => ranks.length > 0);
  const average = (measure: (ranks: number[]) => number): number => mean(hitRanks.map(measure));
  const metrics: KnnMetrics = {
    queries: hitRanks.length,
    map: average((ranks) => sum(ranks.map((rank, found) => (found + 1) / rank)) / ranks.length),
    mrr: average((ranks) => 1 / ranks[0]),
  };
  for (const k of [...new Set(ks)].sort((a, b) => a - b)) {
    const within = (ranks: number[]): number => ranks.filter((rank) => rank <= k).length;
    metrics[`precision@${k}`] = average((ranks) => within(ranks) / k);
    metrics[`recall@${k}`] = average((ranks) => within(ranks) / ranks.length);
    metrics[`f1@${k}`] = average((ranks) => (2 * within(ranks)) / (k + ranks.length));
  }
  return metrics;
}
