// A multilayer perceptron with one small ReLU layer, plus a linear path from the inputs. Its output is a log-odds.

import { PORTABLE_CPU } from '../backend/cpu.js';
import type { MlpJob } from '../backend/portable/scoring.js';
import { chunks, indices, mean, range } from '../base/collections.js';
import type { Matrix } from '../base/matrix.js';
import { Random } from '../base/random.js';
import { columnIndices } from './features.js';
import { Adam } from './optimisers.js';

export interface Mlp {
  columns: string[];
  /** Each feature is standardised as (value - centre) / spread. */
  centre: number[];
  spread: number[];
  /**
   * The linear unit, then the hidden ones. Each has a weight for every column, its bias, and its weight in the output.
   */
  units: number[][];
}

export interface Examples {
  /** The names of the table's columns. */
  columns: string[];
  table: Matrix;
  labels: ArrayLike<number>;
  /** Each row's weight in the loss. */
  weights: ArrayLike<number>;
}

export interface MlpFitting {
  epochs: number;
  rate: number;
  /** The strength of the L2 penalty toward the starting weights, in units of the summed loss. */
  l2: number;
  /** If set, the L2 penalty pulls toward zero instead, since the starting weights are untrained. */
  fromScratch?: boolean;
}

const BATCH = 64;

export function untrainedMlp(columns: string[], { table, columns: given }: Examples, hidden: number): Mlp {
  const places = columnIndices(columns, given);
  const random = new Random(hidden);
  const column = (at: number): number[] =>
    range(table.height).map((row) => table.values[row * table.width + places[at]]);
  const centre = columns.map((_, at) => mean(column(at)));
  const spread = columns.map((_, at) => 0.1 + Math.sqrt(mean(column(at).map((value) => (value - centre[at]) ** 2))));
  const unit = (index: number): number[] => [
    ...columns.map(() => (index ? (random.next() - 0.5) * 0.2 : 0)),
    0,
    index ? (index % 2) * 0.2 - 0.1 : 1,
  ];
  return { columns, centre, spread, units: range(hidden + 1).map(unit) };
}

/** Packs the model for the kernel. Its inputs are looked up by name in `columns`, the table's column names. */
function packed(mlp: Mlp, columns: string[]): Pick<MlpJob, 'places' | 'centre' | 'spread' | 'units'> {
  return {
    places: columnIndices(mlp.columns, columns),
    centre: Float32Array.from(mlp.centre),
    spread: Float32Array.from(mlp.spread),
    units: Float32Array.from(mlp.units.flat()),
  };
}

export function mlpLogits(mlp: Mlp, columns: string[], table: Matrix, cpu = PORTABLE_CPU): Float32Array {
  const logits = new Float32Array(table.height);
  cpu.mlp({ ...table, ...packed(mlp, columns), rows: indices(table.height), logits });
  return logits;
}

/** Minimises the log loss with Adam, from the weights of `start`. The L2 penalty limits the change on small data. */
export function fitMlp(
  start: Mlp,
  { columns, table, labels, weights }: Examples,
  { epochs, rate, l2, fromScratch }: MlpFitting,
  cpu = PORTABLE_CPU,
): Mlp {
  const model = packed(start, columns);
  const { units } = model;
  const [size, gradients] = [start.columns.length + 2, new Float32Array(units.length)];
  const job = { ...table, ...model, labels: Float32Array.from(labels), weights: Float32Array.from(weights), gradients };
  const [optimiser, penalised] = [new Adam(units, 0.001, 1e-4), new Float64Array(units.length)];
  const anchors = fromScratch ? gradients.slice() : units.slice();
  // The linear unit's weight in the output stays 1. Biases are not penalised in a fit from scratch.
  const penalties = units.map((_, k) => (k === size - 1 || (fromScratch && k % size === size - 2) ? 0 : l2));
  const [random, order, logits] = [new Random(1), indices(table.height), new Float32Array(BATCH)];
  const steps = epochs * Math.ceil(table.height / BATCH);
  for (let step = 1, at = 0; step <= steps; step++) {
    if (at === 0) random.shuffle(order);
    const rows = order.subarray(at, at + BATCH);
    at = at + BATCH < order.length ? at + BATCH : 0;
    cpu.mlp({ ...job, rows, logits: logits.subarray(0, rows.length) });
    const share = rows.length / table.height;
    for (let k = 0; k < units.length; k++) penalised[k] = gradients[k] + penalties[k] * (units[k] - anchors[k]) * share;
    optimiser.step(penalised, rate * (1 - step / (steps + 1)));
    gradients.fill(0);
  }
  const rounded = Array.from(units, (weight) => Number(weight.toFixed(4)));
  return { ...start, units: [...chunks(rounded, size)] };
}
