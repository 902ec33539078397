// Finds the candidate synonym pairs within a list of names, and computes their features without any corpus.

import { chunks, range, sum } from '../../base/collections.js';
import { type ChoiceExample, linearLogits } from '../../learn/conditional-logit.js';
import { MIRRORED_FEATURES } from '../features.js';
import { COLUMN, COLUMNS, type NameIndex } from '../name-index.js';
import { areDistinctMembers } from '../series.js';

/** As in CSLS, a name's mean similarity to this many nearest neighbours measures how dense its neighbourhood is. */
const CROWD = 8;
const NEIGHBOURHOOD = 6;
const NAMES_AT_ONCE = 2048;

/** The linking features, averaged over the pair's two directions, and then the features that only a pair has. */
export const PAIR_COLUMNS = [
  ...COLUMNS,
  'leastCovered',
  'leastBehind',
  'encoderCrowd',
  'gramsCrowd',
  'sharedNeighbours',
  'mutual',
  'rank',
];

export interface NamePairs {
  a: Int32Array;
  b: Int32Array;
  /** [pairs, PAIR_COLUMNS] */
  rows: Float32Array;
  /** 1 for different members of a series, which never share a group. */
  distinct: Uint8Array;
}

interface Surroundings {
  names: number[];
  rows: Float32Array;
  /** Best first. */
  nearest: number[];
  crowds: number[];
}

function* surroundings(index: NameIndex): Generator<Surroundings> {
  const queries = index.names.map((text, row) => ({ text, row, hidden: new Set([row]) }));
  for (const some of chunks(queries, NAMES_AT_ONCE))
    for (const { names, rows } of index.candidates(some)) {
      const column = (name: string): number[] => names.map((_, at) => rows[at * COLUMNS.length + COLUMN[name]]);
      const [cosines, grams, initials] = ['encoder', 'grams', 'initials'].map(column);
      const closeness = (at: number): number => cosines[at] + 0.3 * (grams[at] + initials[at]);
      const nearest = range(names.length)
        .sort((x, y) => closeness(y) - closeness(x))
        .map((at) => names[at]);
      const crowdOf = (values: number[]): number => sum(values.toSorted((x, y) => y - x).slice(0, CROWD)) / CROWD;
      yield { names, rows, nearest, crowds: [cosines, grams].map(crowdOf) };
    }
}

/** Pairs each name with its candidates. If only one retrieves the other, that direction's features serve for both. */
export function namePairs(index: NameIndex): NamePairs {
  const all = [...surroundings(index)];
  const pairs = all.flatMap(({ names }, a) =>
    names.flatMap((b) => (a < b || !all[b].names.includes(a) ? [[a, b]] : [])),
  );
  const rows = new Float32Array(pairs.length * PAIR_COLUMNS.length);
  const rowFrom = (a: number, b: number): Float32Array | undefined => {
    const at = all[a].names.indexOf(b);
    return at < 0 ? undefined : all[a].rows.subarray(at * COLUMNS.length, (at + 1) * COLUMNS.length);
  };
  const around = (name: number): number[] => [name, ...all[name].nearest.slice(0, NEIGHBOURHOOD)];
  const rankFrom = (a: number, b: number): number =>
    (1 + all[a].nearest.indexOf(b) || Number.POSITIVE_INFINITY) ** -0.5;
  for (const [pair, [a, b]] of pairs.entries()) {
    const there = rowFrom(a, b) as Float32Array;
    const back = rowFrom(b, a);
    const means = there.map((value, column) => (value + (back ?? there)[column]) / 2);
    for (const [x, y] of MIRRORED_FEATURES.map((pair) => pair.map((feature) => COLUMN[feature])))
      means[x] = means[y] = (there[x] + there[y]) / 2;
    const added = [
      Math.min(there[COLUMN.ofQuery], there[COLUMN.ofName]),
      Math.min(there[COLUMN.encoderBehind], back?.[COLUMN.encoderBehind] ?? 1),
      ...[0, 1].map((kind) => (all[a].crowds[kind] + all[b].crowds[kind]) / 2),
      around(a).filter((name) => around(b).includes(name)).length / NEIGHBOURHOOD,
      Number(back !== undefined),
      (rankFrom(a, b) + rankFrom(b, a)) / 2,
    ];
    rows.set([...means, ...added], pair * PAIR_COLUMNS.length);
  }
  return {
    a: Int32Array.from(pairs, (pair) => Math.min(...pair)),
    b: Int32Array.from(pairs, (pair) => Math.max(...pair)),
    rows,
    distinct: Uint8Array.from(pairs, ([a, b]) => Number(areDistinctMembers(index, a, b))),
  };
}

export const pairRow = ({ rows }: NamePairs, pair: number): Float32Array =>
  rows.subarray(pair * PAIR_COLUMNS.length, (pair + 1) * PAIR_COLUMNS.length);

/** Makes each pair an example with one candidate, which reduces the conditional logit to logistic regression. */
export function pairExamples(pairs: NamePairs, setOf: number[]): ChoiceExample[] {
  return Array.from(pairs.a, (a, pair) => ({ rows: pairRow(pairs, pair), right: [setOf[a] === setOf[pairs.b[pair]]] }));
}

/** Each pair's log-odds. They are minus infinity for a pair that may not share a group. */
export function pairLogitsOf(weights: number[], { rows, distinct }: NamePairs): Float64Array {
  return linearLogits(weights, rows).map((logit, pair) => (distinct[pair] ? Number.NEGATIVE_INFINITY : logit));
}
