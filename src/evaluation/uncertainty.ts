// Metrics with bootstrap intervals. Test pairs are resampled by concept (a cluster bootstrap), since the pairs of one
// concept are correlated. So are the names among all entities. The kNN file is resampled by query.
import { mapValues } from '../base/collections.js';
import { StringTable } from '../base/string-table.js';
import { bootstrap, type Estimate, weightedMean } from '../learn/interval.js';
import { pairMetrics, rankedOrder } from './metrics.js';

export type Estimates<Name extends string> = Record<Name, Estimate>;

/** Bootstraps AUC and MAP. If `others` is given, each estimate is the paired difference, `scores` minus `others`. */
export function pairEstimates(
  labels: ArrayLike<number>,
  concepts: string[],
  [scores, others]: Float32Array[],
  isIn = (_pair: number): boolean => true,
): Estimates<'auc' | 'map'> {
  const units = new StringTable();
  const unitOf = concepts.map((concept, pair) => (isIn(pair) ? units.add(concept) : -1));
  const measureOf = (values: Float32Array): ((weights: Float64Array) => number[]) => {
    const order = rankedOrder(values).filter((pair) => unitOf[pair] >= 0);
    return (weights) => Object.values(pairMetrics(labels, values, (pair) => weights[unitOf[pair]], order));
  };
  const [measure, measureOthers] = [measureOf(scores), others && measureOf(others)];
  const [auc, map] = bootstrap(units.size, (weights) => {
    const subtracted = measureOthers?.(weights) ?? [0, 0];
    return measure(weights).map((value, at) => value - subtracted[at]);
  });
  return { auc, map };
}

/** Bootstraps the mean of each metric over the queries. */
export function queryEstimates<Name extends string>(ofQueries: Record<Name, number[]>): Estimates<Name> {
  const [names, all] = [Object.keys(ofQueries), Object.values<number[]>(ofQueries)];
  const estimates = bootstrap(all[0].length, (weights) => all.map((values) => weightedMean(values, weights)));
  return mapValues(ofQueries, (_, name) => estimates[names.indexOf(name)]);
}

/** Metrics of some names, given each name's weight in a resample. */
export type WeightedMetrics<Name extends string> = (weightOf: (name: number) => number) => Record<Name, number>;

/** Bootstraps metrics of names by their `concepts`. If `others` is given, each estimate is the paired difference. */
export function conceptEstimates<Name extends string>(
  concepts: number[],
  [measure, others]: WeightedMetrics<Name>[],
): Estimates<Name> {
  const units = new StringTable();
  const unitOf = concepts.map((concept) => units.add(String(concept)));
  const whole = measure(() => 1);
  const names = Object.keys(whole) as Name[];
  const estimates = bootstrap(units.size, (weights) => {
    const [first, second] = [measure, others].map((one) => one?.((name) => weights[unitOf[name]]));
    return names.map((name) => first[name] - (second?.[name] ?? 0));
  });
  return mapValues(whole, (_, name) => estimates[names.indexOf(name)]);
}
