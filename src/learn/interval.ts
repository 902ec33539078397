// 95% confidence intervals.

import { mean, range, sum } from '../base/collections.js';
import { Random } from '../base/random.js';

export type Interval = [low: number, high: number];

export const RESAMPLES = 1000;

export interface Estimate {
  value: number;
  interval: Interval;
}

/** The Wilson score interval for a proportion that was observed in `count` trials. */
export function wilsonInterval(share: number, count: number): Interval {
  if (count === 0) return [0, 1];
  const spread = 1.96 ** 2 / count;
  const [centre, reach] = [share + spread / 2, Math.sqrt(spread * share * (1 - share) + spread ** 2 / 4)];
  return [Math.max(0, (centre - reach) / (1 + spread)), Math.min(1, (centre + reach) / (1 + spread))];
}

/** Linear interpolation between the two nearest values, as NumPy does. */
export function quantile(sorted: ArrayLike<number>, share: number): number {
  const place = share * (sorted.length - 1);
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return below + (above - below) * (place % 1);
}

/** The standard normal CDF, by Marsaglia's series. */
function normalShare(z: number): number {
  if (Math.abs(z) > 8) return Number(z > 0);
  let [total, term] = [z, z];
  for (let odd = 3; Math.abs(term) > 1e-16; odd += 2) {
    term *= (z * z) / odd;
    total += term;
  }
  return 0.5 + (total * Math.exp((-z * z) / 2)) / Math.sqrt(2 * Math.PI);
}

function normalQuantile(share: number): number {
  let [low, high] = [-8, 8];
  while (high - low > 1e-9)
    [low, high] = normalShare((low + high) / 2) < share ? [(low + high) / 2, high] : [low, (low + high) / 2];
  return low;
}

/** Efron's bias-corrected and accelerated interval, which is SciPy's default too. */
function acceleratedInterval(value: number, resampled: number[], jackknifed: number[]): Interval {
  const sorted = Float64Array.from(resampled.filter(Number.isFinite)).sort();
  if (sorted.length === 0) return [value, value];
  const below = mean(Array.from(sorted, (one) => (Math.abs(one - value) < 1e-12 ? 0.5 : Number(one < value))));
  const bias = normalQuantile(Math.min(0.999, Math.max(0.001, below)));
  const usable = jackknifed.filter(Number.isFinite);
  const centre = mean(usable);
  const moment = (power: number): number => sum(usable.map((one) => (centre - one) ** power));
  const acceleration = moment(2) > 1e-20 ? moment(3) / (6 * moment(2) ** 1.5) : 0;
  const endAt = (z: number): number =>
    quantile(sorted, normalShare(bias + (bias + z) / (1 - acceleration * (bias + z))));
  return [endAt(-1.96), endAt(1.96)];
}

/** The jackknife leaves out one of at most this many groups of units at a time. */
const JACKKNIFE_GROUPS = 200;

/**
 * BCa bootstrap intervals for statistics of `units` independent units, such as queries. `statistics` receives each
 * unit's count in the resample. Resamples on which a statistic is not finite are ignored for that statistic.
 */
export function bootstrap(
  units: number,
  statistics: (weights: Float64Array) => number[],
  resamples = RESAMPLES,
): Estimate[] {
  const [random, weights] = [new Random(1), new Float64Array(units)];
  const resampled = range(resamples).map(() => {
    weights.fill(0);
    for (let drawn = 0; drawn < units; drawn++) weights[random.below(units)]++;
    return statistics(weights);
  });
  const groups = Math.min(units, JACKKNIFE_GROUPS);
  const jackknifed = range(groups).map((group) =>
    statistics(weights.map((_, unit) => Number(unit % groups !== group))),
  );
  return statistics(weights.fill(1)).map((value, at) => ({
    value,
    interval: acceleratedInterval(
      value,
      resampled.map((all) => all[at]),
      jackknifed.map((all) => all[at]),
    ),
  }));
}

export function weightedMean(values: ArrayLike<number>, weights: ArrayLike<number>): number {
  let [total, weight] = [0, 0];
  for (let at = 0; at < values.length; at++) {
    total += values[at] * weights[at];
    weight += weights[at];
  }
  return total / weight;
}

export const intervalOfMean = (values: number[]): Interval =>
  bootstrap(values.length, (weights) => [weightedMean(values, weights)])[0].interval;

/** The sample standard deviation, and 0 for one value. */
export function standardDeviation(values: number[]): number {
  const centre = mean(values);
  return Math.sqrt(sum(values.map((value) => (value - centre) ** 2)) / Math.max(1, values.length - 1));
}

export const signed = (value: number, digits = 3): string =>
  `${Number(value.toFixed(digits)) > 0 ? '+' : ''}${(Number(value.toFixed(digits)) || 0).toFixed(digits)}`;

export const withInterval = ({ value, interval: [low, high] }: Estimate, show: (one: number) => string): string =>
  `${show(value)} (${show(low)} to ${show(high)})`;
