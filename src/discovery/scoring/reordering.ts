// If the known sets cover much of a text's synonyms, a logistic regression over the rankers' features is fitted to
// them and reorders the new pairs. Quantile mapping preserves the calibrated distribution of those pairs' scores.

import type { CpuKernels } from '../../backend/cpu.js';
import { indices, indicesWhere, rowsAt } from '../../base/collections.js';
import { type Matrix, rowOf, zeros } from '../../base/matrix.js';
import { logOdds } from '../../learn/logistic.js';
import { fitMlp, type MlpFitting, mlpLogits, untrainedMlp } from '../../learn/mlp.js';
import type { Labels } from '../labels.js';
import { calibrationFeatures, type PairLogits, SURE } from './calibration.js';

const FITTING: MlpFitting = { epochs: 10, rate: 0.01, l2: 30, fromScratch: true };
/** The known sets must cover this share of the classifier's confident pairs, or they may be unrepresentative. */
const MIN_COVERAGE = 0.3;
const MIN_POSITIVES = 200;

export interface Reorderable extends PairLogits {
  /** The indices of the pairs whose features are stored. `features` has a row for each. */
  reviewable: Int32Array;
  features: Matrix;
}

export function coversConfidentPairs({ a, b, classifier }: PairLogits, labels: Labels): boolean {
  const sure = indicesWhere(a.length, (pair) => classifier[pair] > logOdds(SURE));
  return sure.filter((pair) => labels.shareSet(a[pair], b[pair])).length > MIN_COVERAGE * sure.length;
}

function tableOf(pairs: Reorderable, rows: Int32Array): Matrix {
  const { reviewable, features } = pairs;
  const table = zeros(rows.length, features.width + calibrationFeatures(pairs, 0).length);
  for (const [at, row] of rows.entries()) {
    rowOf(table, at).set(rowOf(features, row));
    rowOf(table, at).set(calibrationFeatures(pairs, reviewable[row]), features.width);
  }
  return table;
}

/**
 * Reorders the pairs in which neither name is in a known set. Unlike the rankers, the model takes every pair outside
 * the known sets as a negative, so it also learns which names have no synonym. It is not fitted on the encoder's fine-
 * tuning pairs.
 */
export function reordered(
  scores: Float32Array,
  pairs: Reorderable,
  labels: Labels,
  cpu: CpuKernels,
  isFineTunedOn?: (a: number, b: number) => boolean,
): Float32Array {
  const { a, b, reviewable } = pairs;
  const rowsWhere = (holds: (a: number, b: number) => boolean): Int32Array =>
    indicesWhere(reviewable.length, (row) => holds(a[reviewable[row]], b[reviewable[row]]));
  const isKnown = (pair: number): boolean => labels.shareSet(a[pair], b[pair]);
  if (!coversConfidentPairs(pairs, labels)) return scores;
  const training = rowsWhere((x, y) => !isFineTunedOn?.(x, y));
  const targets = training.map((row) => Number(isKnown(reviewable[row])));
  if (targets.filter(Boolean).length < MIN_POSITIVES) return scores;

  const table = tableOf(pairs, training);
  const columns = Array.from(indices(table.width), String);
  const examples = { columns, table, labels: targets, weights: new Float32Array(training.length).fill(1) };
  const model = fitMlp(untrainedMlp(columns, examples, 0), examples, FITTING, cpu);
  const open = rowsWhere((x, y) => !labels.isKnown(x) && !labels.isKnown(y));
  const [logits, places] = [mlpLogits(model, columns, tableOf(pairs, open), cpu), rowsAt(reviewable, open)];
  const [rising, changed] = [rowsAt(scores, places).sort(), scores.slice()];
  const order = indices(open.length).sort((x, y) => logits[x] - logits[y]);
  for (const [rank, at] of order.entries()) changed[places[at]] = rising[rank];
  return changed;
}
