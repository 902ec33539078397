// How far a term's meaning has moved between the first and the last period that have it.
import { range, sum } from '../base/collections.js';
import { addScaled, dot } from '../base/matrix.js';

/** The uses of one term in one period. */
export class PeriodTally {
  count = 0;
  readonly ofSenses: number[];
  total?: Float32Array;

  constructor(senses: number) {
    this.ofSenses = range(senses).map(() => 0);
  }

  add(sense: number, vector: Float32Array): void {
    this.count++;
    this.ofSenses[sense]++;
    this.total ??= new Float32Array(vector.length);
    addScaled(this.total, vector, 1);
  }
}

export interface Change {
  /** From 0 up. Absent where fewer than two periods have enough uses. */
  change?: number;
  /** The periods that are compared. */
  between?: [from: number, to: number];
  status?: 'new' | 'vanished';
  newSenses: number[];
  vanishedSenses: number[];
}

const LEAST_USES = 2;
/** An absence counts only where this many uses would have been expected. Then chance gives it once in twenty times. */
const LEAST_EXPECTED = 3;

/**
 * The geometric mean of the field's two usual measures (Kutuzov and Giulianelli, 2020): the average cosine distance between the
 * periods' uses, and that between their means. The second is estimated without the bias of a small sample, so no change gives 0.
 */
function distanceBetween(before: PeriodTally, after: PeriodTally): number {
  const cosine = dot(before.total as Float32Array, after.total as Float32Array) / (before.count * after.count);
  const within = ({ total, count }: PeriodTally): number =>
    Math.max(1e-6, (dot(total as Float32Array, total as Float32Array) - count) / (count * (count - 1)));
  const ofMeans = 1 - cosine / Math.sqrt(within(before) * within(after));
  return Math.sqrt(Math.max(0, 1 - cosine) * Math.min(1, Math.max(0, ofMeans)));
}

/** `sizes` are the periods' amounts of text. */
export function changeOf(tallies: PeriodTally[], sizes: number[]): Change {
  const [first, last] = [0, tallies.length - 1];
  const isMissed = (period: number): boolean => {
    const rate = sum(tallies.map(({ count }) => count)) / (sum(sizes) - sizes[period]);
    return tallies[period].count === 0 && rate * sizes[period] >= LEAST_EXPECTED;
  };
  const status = isMissed(first) === isMissed(last) ? undefined : isMissed(first) ? 'new' : 'vanished';
  const usable = range(tallies.length).filter((period) => tallies[period].count >= LEAST_USES);
  if (usable.length < 2) return { status, newSenses: [], vanishedSenses: [] };
  const between: Change['between'] = [usable[0], usable[usable.length - 1]];
  const [before, after] = between.map((period) => tallies[period]);
  // A stray use or two may be errors of the grouping.
  const onlyIn = (has: PeriodTally, lacks: PeriodTally): number[] =>
    range(has.ofSenses.length).filter((sense) => {
      const expected = (has.ofSenses[sense] / has.count) * lacks.count;
      return expected >= LEAST_EXPECTED && lacks.ofSenses[sense] <= 0.1 * expected;
    });
  return {
    change: distanceBetween(before, after),
    between,
    status,
    newSenses: onlyIn(after, before),
    vanishedSenses: onlyIn(before, after),
  };
}
