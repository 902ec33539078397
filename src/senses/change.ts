// How far a term's meaning has moved between the first and the last period that have it.
import { groupBy, range, sum } from '../base/collections.js';
import { addScaled, dot } from '../base/matrix.js';

interface UseVectors {
  context: Float32Array;
  term: Float32Array;
}

/** The uses of one term in one period. */
export class PeriodTally {
  count = 0;
  readonly ofSenses: number[];
  /** The sums of the uses' vectors. */
  totals: UseVectors = { context: new Float32Array(0), term: new Float32Array(0) };

  constructor(senses: number) {
    this.ofSenses = range(senses).map(() => 0);
  }

  add(sense: number, { context, term }: UseVectors): void {
    if (this.count++ === 0) this.totals = { context: context.slice(), term: term.slice() };
    else {
      addScaled(this.totals.context, context, 1);
      addScaled(this.totals.term, term, 1);
    }
    this.ofSenses[sense]++;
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

/** A drift is estimated only from this many other terms on. */
const LEAST_FOR_DRIFT = 8;

function shiftOf(before: PeriodTally, after: PeriodTally): Float32Array {
  return after.totals.term.map((total, at) => total / after.count - before.totals.term[at] / before.count);
}

/**
 * The geometric mean of the field's two usual measures (Kutuzov and Giulianelli, 2020): the average cosine distance between the
 * periods' contexts, and that between the term's mean vectors. The second leaves out `drift` and the bias of a small sample, so no change gives 0.
 */
function distanceBetween(before: PeriodTally, after: PeriodTally, drift?: Float32Array): number {
  const cosine = dot(before.totals.context, after.totals.context) / (before.count * after.count);
  const [first, second] = [before, after].map(({ totals: { term }, count }) =>
    Math.max(1e-6, (dot(term, term) - count) / (count * (count - 1))),
  );
  const shift = shiftOf(before, after);
  if (drift) addScaled(shift, drift, -1);
  const squared = dot(shift, shift) - (1 - first) / before.count - (1 - second) / after.count;
  return Math.sqrt(Math.max(0, 1 - cosine) * Math.min(1, Math.max(0, squared / (first + second))));
}

/** For each term, from its tallies by period. A period's style and topics move all terms alike, and that drift is no change of meaning. */
export function changesOf(all: PeriodTally[][], sizes: number[]): Change[] {
  const changes = all.map((tallies) => statusOf(tallies, sizes));
  for (const terms of groupBy(changes.keys(), (term) => changes[term].between?.join()).values()) {
    const { between } = changes[terms[0]];
    if (!between) continue;
    const ends = terms.map((term) => between.map((period) => all[term][period]));
    const shifts = ends.map(([before, after]) => shiftOf(before, after));
    const [total, others] = [new Float32Array(shifts[0].length), terms.length - 1];
    for (const shift of shifts) addScaled(total, shift, 1);
    for (const [at, [before, after]] of ends.entries()) {
      const drift = others >= LEAST_FOR_DRIFT ? total.map((ofAll, k) => (ofAll - shifts[at][k]) / others) : undefined;
      changes[terms[at]].change = distanceBetween(before, after, drift);
    }
  }
  return changes;
}

/** `sizes` are the periods' amounts of text. */
function statusOf(tallies: PeriodTally[], sizes: number[]): Change {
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
    between,
    status,
    newSenses: onlyIn(after, before),
    vanishedSenses: onlyIn(before, after),
  };
}
