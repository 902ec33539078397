// 95% confidence intervals.

import { Random } from '../base/random.js';

export type Interval = [low: number, high: number];

export const RESAMPLES = 1000;

/** Wilson's score interval for a share that was seen in `count` trials. */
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

/** The percentile bootstrap of a mean. */
export function intervalOfMean(values: number[]): Interval {
  const random = new Random(1);
  const means = Float64Array.from({ length: RESAMPLES }, () => {
    let total = 0;
    for (let drawn = 0; drawn < values.length; drawn++) total += values[random.below(values.length)];
    return total / values.length;
  }).sort();
  return [quantile(means, 0.025), quantile(means, 0.975)];
}
