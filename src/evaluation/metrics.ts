import { groupBy, range, sum } from '../base/collections.js';

type Numbers = ArrayLike<number>;

/** The counts of accepted pairs at one threshold. */
export interface OperatingPoint {
  truePositives: number;
  falsePositives: number;
}

/** The indices of the pairs, by descending score. */
export const rankedOrder = (scores: Numbers): number[] => range(scores.length).sort((a, b) => scores[b] - scores[a]);

/** One point for each distinct score, from the highest down. The first is an extra one that accepts no pair. */
export function operatingPoints(labels: Numbers, scores: Numbers): OperatingPoint[] {
  const order = rankedOrder(scores);
  const found = [{ truePositives: 0, falsePositives: 0 }];
  let truePositives = 0;
  for (const [rank, pair] of order.entries()) {
    truePositives += labels[pair];
    if (scores[pair] !== scores[order[rank + 1]])
      found.push({ truePositives, falsePositives: rank + 1 - truePositives });
  }
  return found;
}

export interface PairMetrics {
  auc: number;
  /** The average precision over all pairs pooled. */
  map: number;
}

/** ROC AUC and average precision as in scikit-learn, with `weightOf` as sample weights. It needs both classes. */
export function pairMetrics(
  labels: Numbers,
  scores: Numbers,
  weightOf = (_pair: number): number => 1,
  order = rankedOrder(scores),
): PairMetrics {
  let [area, precisions, truePositives, falsePositives, tiedPositives, tiedNegatives] = [0, 0, 0, 0, 0, 0];
  for (let rank = 0; rank < order.length; rank++) {
    const pair = order[rank];
    if (labels[pair]) tiedPositives += weightOf(pair);
    else tiedNegatives += weightOf(pair);
    if (rank + 1 < order.length && scores[pair] === scores[order[rank + 1]]) continue;
    area += (tiedNegatives * (2 * truePositives + tiedPositives)) / 2;
    truePositives += tiedPositives;
    falsePositives += tiedNegatives;
    if (tiedPositives > 0) precisions += (tiedPositives * truePositives) / (truePositives + falsePositives);
    tiedPositives = tiedNegatives = 0;
  }
  return { auc: area / (truePositives * falsePositives), map: precisions / truePositives };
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

/** For each metric, its value for every query in `ranked`, which comes from `rankings`. */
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

/** For one name: how many others its cluster has, how many of those are synonyms, and how many synonyms it has. */
export interface SetCounts {
  concept: number;
  found: number;
  right: number;
  wanted: number;
}

export type SetMetric = `${'' | 'b_cubed_'}${'precision' | 'recall' | 'f1'}`;

const harmonicMean = (x: number, y: number): number => (x + y > 0 ? (2 * x * y) / (x + y) : 0);

/** Pairwise metrics, and B-cubed (Bagga and Baldwin, 1998), with `weightOf` as the names' sample weights. */
export function setMetrics(names: SetCounts[], weightOf = (_name: number): number => 1): Record<SetMetric, number> {
  const total = (part: (name: SetCounts) => number): number =>
    names.reduce((soFar, name, at) => soFar + weightOf(at) * part(name), 0);
  const [count, allRight] = [total(() => 1), total(({ right }) => right)];
  const precision = allRight / (total(({ found }) => found) || 1);
  const recall = allRight / (total(({ wanted }) => wanted) || 1);
  const b_cubed_precision = total(({ right, found }) => (right + 1) / (found + 1)) / count;
  const b_cubed_recall = total(({ right, wanted }) => (right + 1) / (wanted + 1)) / count;
  return {
    precision,
    recall,
    f1: harmonicMean(precision, recall),
    b_cubed_precision,
    b_cubed_recall,
    b_cubed_f1: harmonicMean(b_cubed_precision, b_cubed_recall),
  };
}
