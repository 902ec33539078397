import { groupBy, sum } from '../../src/base/collections.js';

/** The adjusted Rand index (Hubert and Arabie, 1985) of two clusterings, each given as a label for every item. */
export function adjustedRandIndex(right: unknown[], found: unknown[]): number {
  const pairsBy = (keyOf: (item: number) => unknown): number =>
    sum(Array.from(groupBy(right.keys(), keyOf).values(), ({ length }) => (length * (length - 1)) / 2));
  const [a, b, both] = [
    pairsBy((item) => right[item]),
    pairsBy((item) => found[item]),
    pairsBy((item) => `${right[item]} ${found[item]}`),
  ];
  const expected = (a * b) / pairsBy(() => 0);
  return (both - expected) / ((a + b) / 2 - expected);
}
