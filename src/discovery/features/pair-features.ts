// The signals' features of term pairs, as the table that the rankers and the classifier read.

import type { CpuKernels } from '../../backend/cpu.js';
import { type Matrix, zeros } from '../../base/matrix.js';
import { type FeatureGroup, featureGroup, joinGroups } from '../../learn/features.js';
import { rowDots } from '../../vectors/dense.js';
import type { TermPairs } from '../pairs.js';
import type { NeighbourLists, TermVectors } from '../stages/neighbours.js';
import type { Names } from './names.js';
import { type BuiltSignal, SIGNALS } from './signals/all.js';
import { NEARNESS, nearnessIn } from './signals/nearness.js';
import { type Pair, type Signal, type SignalInputs, similarityOf } from './signals/signal.js';

function plainSimilarity({ signal: { similarity }, built, vectors }: BuiltSignal): (pair: Pair) => number {
  return similarity ? (pair) => similarity(pair, built) : ({ a, b }) => similarityOf(vectors as TermVectors, a, b);
}

/** The features of all signals. Without built signals, only the `ofNames` features are computed, and the rest are 0. */
export function signalFeatures(
  all: BuiltSignal[] = [],
  lists: NeighbourLists = {},
  similarityIn = plainSimilarity,
): FeatureGroup<Pair> {
  return joinGroups(
    SIGNALS.flatMap((signal) => {
      const builtSignal = all.find((one) => one.signal === signal);
      return [
        featureGroup(signal.name, signal.ofNames, (pair: Pair) => pair.names),
        featureGroup(signal.name, signal.features, builtSignal && ((pair: Pair) => pair), builtSignal?.built),
        featureGroup(
          signal.name,
          signal.vectors && NEARNESS,
          builtSignal?.vectors && nearnessIn(similarityIn(builtSignal), lists[signal.name]),
        ),
      ];
    }),
  );
}

/** The columns that are valid for a term without a context. */
export const CONTEXT_FREE_COLUMNS = SIGNALS.flatMap(({ name, ofNames, features, isContextFree }) =>
  Object.keys({ ...ofNames, ...(isContextFree && features) }).map((feature) => `${name}.${feature}`),
);

export class PairFeatures {
  readonly columns: string[];
  private readonly group: FeatureGroup<Pair>;

  /** The dense signals. Their dot products are computed for a whole table in one kernel call. */
  private readonly dense: { vectors: Matrix; dots: Float32Array }[] = [];

  readonly names: Names;
  readonly signals: BuiltSignal[];
  private readonly cpu: CpuKernels;

  constructor({ names, cpu }: Pick<SignalInputs, 'names' | 'cpu'>, signals: BuiltSignal[], lists: NeighbourLists) {
    [this.names, this.cpu, this.signals] = [names, cpu, signals];
    this.group = signalFeatures(signals, lists, (builtSignal) => {
      if (builtSignal.signal.similarity || Array.isArray(builtSignal.vectors)) return plainSimilarity(builtSignal);
      const entry = { vectors: builtSignal.vectors as Matrix, dots: new Float32Array(0) };
      this.dense.push(entry);
      return ({ row }) => entry.dots[row];
    });
    this.columns = this.group.columns;
  }

  similarityBy(signal: Signal): (a: number, b: number) => number {
    const vectors = this.signals.find((one) => one.signal === signal)?.vectors as TermVectors;
    return (a, b) => similarityOf(vectors, a, b);
  }

  pair(a: number, b: number, row = 0): Pair {
    return { a, b, row, names: this.names.compare(this.names.all[a], this.names.all[b]) };
  }

  /** Returns a feature row for each pair, with `spare` extra columns that `visit` may fill from offset `start`. */
  table(
    { a, b }: TermPairs,
    spare = 0,
    visit?: (pair: Pair, values: Float32Array, start: number, at: number) => void,
  ): Matrix {
    const table = zeros(a.length, this.columns.length + spare);
    for (const entry of this.dense) entry.dots = rowDots(this.cpu, entry.vectors, { a, b });
    for (let at = 0; at < a.length; at++) {
      const pair = this.pair(a[at], b[at], at);
      this.group.write(pair, table.values, at * table.width);
      visit?.(pair, table.values, (at + 1) * table.width - spare, at);
    }
    return table;
  }
}
