// The small kernels of pair scoring. Each runs on the thread that calls it.
import { addScaled, dot, dotOfRows, type Matrix, rowOf } from '../../base/matrix.js';

/** An MLP with one hidden layer of ReLUs and a linear skip connection, applied to chosen rows of a table. */
export interface MlpJob extends Matrix {
  rows: Int32Array;
  /** The table's column for each input, which enters as (value - centre) / spread. */
  places: Int32Array;
  centre: Float32Array;
  spread: Float32Array;
  /** [units, inputs + 2]: each unit's input weights, bias and output weight. Unit 0 is the linear skip connection. */
  units: Float32Array;
  /** Receives one logit for each of `rows`. */
  logits: Float32Array;
  /** Given labels and weights for each row of the table, the weighted log loss's gradient is added to `gradients`. */
  labels?: Float32Array;
  weights?: Float32Array;
  gradients?: Float32Array;
}

export function portableMlp(job: MlpJob): void {
  const { rows, places, centre, spread, logits, labels, weights, gradients } = job;
  const [size, last] = [places.length + 2, places.length + 1];
  const units = { height: job.units.length / size, width: size, values: job.units };
  // The input ends in a 1 for the bias, and a 0 that masks the unit's output weight in the dot product.
  const [input, activity] = [new Float32Array(size).fill(1, -2, -1), new Float32Array(units.height)];
  for (const [at, row] of rows.entries()) {
    for (let k = 0; k < places.length; k++)
      input[k] = (job.values[row * job.width + places[k]] - centre[k]) / spread[k];
    let logit = 0;
    for (let unit = 0; unit < units.height; unit++) {
      const sum = dot(rowOf(units, unit), input);
      activity[unit] = unit === 0 ? sum : Math.max(0, sum);
      logit += activity[unit] * units.values[unit * size + last];
    }
    logits[at] = logit;
    if (!labels || !weights || !gradients) continue;
    const error = weights[row] * (1 / (1 + Math.exp(-logit)) - labels[row]);
    for (let unit = 0; unit < units.height; unit++) {
      if (unit > 0 && activity[unit] === 0) continue;
      addScaled(gradients.subarray(unit * size, (unit + 1) * size), input, error * units.values[unit * size + last]);
      if (unit > 0) gradients[unit * size + last] += error * activity[unit];
    }
  }
}

/** Gradient-boosted trees as flat arrays of nodes. The first `trees` nodes are the roots. */
export interface ForestJob extends Matrix {
  trees: number;
  /**
   * For each node: the column that it splits on, and its left child. The right child is the next node, and a leaf
   * points to itself.
   */
  columns: Int32Array;
  below: Int32Array;
  /** A threshold, or a leaf's value. */
  numbers: Float32Array;
  /** Receives each row's sum of leaf values over all trees. */
  sums: Float32Array;
}

export function portableForest({ values, width, height, trees, columns, below, numbers, sums }: ForestJob): void {
  sums.fill(0);
  for (let row = 0; row < height; row++) {
    for (let root = 0; root < trees; root++) {
      let node = root;
      while (below[node] !== node) node = below[node] + +(values[row * width + columns[node]] > numbers[node]);
      sums[row] += numbers[node];
    }
  }
}

/** Adds some rows to `total`, each times its weight. */
export interface RowSumJob extends Matrix {
  rows: Int32Array;
  weights: Float32Array;
  total: Float32Array;
}

export function portableAddRows(job: RowSumJob): void {
  for (const [at, row] of job.rows.entries()) addScaled(job.total, rowOf(job, row), job.weights[at]);
}

/** For each pair of rows, their dot product. */
export interface RowDotsJob extends Matrix {
  a: Int32Array;
  b: Int32Array;
  dots: Float32Array;
}

export function portableRowDots(job: RowDotsJob): void {
  for (let at = 0; at < job.a.length; at++) job.dots[at] = dotOfRows(job, job.a[at], job.b[at]);
}
