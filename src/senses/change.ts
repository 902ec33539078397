// How far a term's meaning has moved between the first and the last period that have it.
import { groupBy, range, sum } from '../base/collections.js';
import { addScaled, dot } from '../base/matrix.js';
import { glossDistribution } from './glosses.js';
import { UnitSum, type UseVectors } from './use-vectors.js';

/** The uses of one term in one period. */
export class PeriodTally {
  readonly ofSenses: number[];
  /** The expected number of uses for each gloss, and for none. */
  readonly ofGlosses: number[];
  readonly context = new UnitSum();
  readonly term = new UnitSum();

  constructor(
    senses: number,
    private readonly glosses: Float32Array[] = [],
  ) {
    this.ofSenses = range(senses).map(() => 0);
    this.ofGlosses = range(glosses.length + 1).map(() => 0);
  }

  get count(): number {
    return this.context.count;
  }

  add(sense: number, { context, term }: UseVectors): void {
    this.ofSenses[sense]++;
    this.context.add(context);
    this.term.add(term);
    for (const [gloss, share] of glossDistribution(context, this.glosses).entries()) this.ofGlosses[gloss] += share;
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

const MIN_USES = 2;
/** A term or sense counts as absent only where this many uses were expected. By Poisson, chance then gives none 5% of the time. */
const MIN_EXPECTED = 3;

/** The drift that all terms share is estimated only where there are at least this many other terms. */
const MIN_FOR_DRIFT = 8;

/** A floor on the shift of the senses, so that terms whose senses have not shifted are still ranked by their vectors. */
const MIN_SENSE_SHIFT = 0.05;

function shiftOf(before: PeriodTally, after: PeriodTally): Float32Array {
  return after.term.total.map((total, at) => total / after.count - before.term.total[at] / before.count);
}

/**
 * The geometric mean of the field's two usual measures (Kutuzov and Giulianelli, 2020): the average cosine distance between the
 * periods' contexts, and that between the term's mean vectors. The second leaves out `drift` and the bias of a small sample, so no change gives 0.
 */
function vectorDistance(before: PeriodTally, after: PeriodTally, drift?: Float32Array): number {
  const cosine = before.context.meanCosineWith(after.context);
  const [first, second] = [before.term.coherence, after.term.coherence];
  const shift = shiftOf(before, after);
  if (drift) addScaled(shift, drift, -1);
  const squared = dot(shift, shift) - (1 - first) / before.count - (1 - second) / after.count;
  return Math.sqrt(Math.max(0, 1 - cosine) * Math.min(1, Math.max(0, squared / (first + second))));
}

/** The Jensen-Shannon distance, from 0 to 1, between the distributions that two lists of counts give. */
function jensenShannon(countsA: number[], countsB: number[]): number {
  const [a, b] = [countsA, countsB].map((counts) => counts.map((count) => count / sum(counts)));
  const fromMean = (shares: number[]): number =>
    sum(shares.map((share, at) => (share > 0 ? share * Math.log2((2 * share) / (a[at] + b[at])) : 0)));
  return Math.sqrt(Math.max(0, (fromMean(a) + fromMean(b)) / 2));
}

/** Vectors also move with a period's topics, so their distance counts only as far as the shares of the senses move too. */
function distanceBetween(before: PeriodTally, after: PeriodTally, drift?: Float32Array): number {
  const shift = (jensenShannon(before.ofSenses, after.ofSenses) + jensenShannon(before.ofGlosses, after.ofGlosses)) / 2;
  return Math.sqrt(vectorDistance(before, after, drift) * Math.max(MIN_SENSE_SHIFT, shift));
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
      const drift = others >= MIN_FOR_DRIFT ? total.map((ofAll, k) => (ofAll - shifts[at][k]) / others) : undefined;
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
    return tallies[period].count === 0 && rate * sizes[period] >= MIN_EXPECTED;
  };
  const status = isMissed(first) === isMissed(last) ? undefined : isMissed(first) ? 'new' : 'vanished';
  const usable = range(tallies.length).filter((period) => tallies[period].count >= MIN_USES);
  if (usable.length < 2) return { status, newSenses: [], vanishedSenses: [] };
  const between: Change['between'] = [usable[0], usable[usable.length - 1]];
  const [before, after] = between.map((period) => tallies[period]);
  // A stray use or two may be errors of the grouping.
  const onlyIn = (has: PeriodTally, lacks: PeriodTally): number[] =>
    range(has.ofSenses.length).filter((sense) => {
      const expected = (has.ofSenses[sense] / has.count) * lacks.count;
      return expected >= MIN_EXPECTED && lacks.ofSenses[sense] <= 0.1 * expected;
    });
  return { between, status, newSenses: onlyIn(after, before), vanishedSenses: onlyIn(before, after) };
}
