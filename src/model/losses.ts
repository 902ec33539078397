// Each loss is a sum over its batch.

import { withoutGradient } from '../backend/ops.js';
import { type Scalar, type Tensor, tf } from '../backend/tf.js';
import type { Weights } from './encoder.js';
import { matchAll, matchPairs } from './matching.js';
import type { ModelSettings } from './settings.js';
import type { Encoded } from './slots.js';

export interface LossSettings extends ModelSettings {
  margin: number;
  temperature: number;
}

/**
 * `columns` are the batch's entities, column by column.
 * `labels` are 1 for synonyms: [rows] for siamese, and unused for triplet. For contrastive they are [columns - 1, rows,
 * rows], and compare each row's anchor with each entity of every later column.
 */
type Loss = (settings: LossSettings, weights: Weights, columns: Encoded[], labels: Float32Array) => Scalar;

const siamese: Loss = (settings, weights, [left, right], labels) => {
  const { scores } = matchPairs(settings, weights, left, right);
  const y = tf.tensor1d(labels);
  const together = tf.mul(tf.square(tf.sub(1, scores)), 0.25);
  const apart = tf.square(settings.matching === 'reference' ? scores : tf.relu(scores));
  return tf.sum(tf.add(tf.mul(y, together), tf.mul(tf.sub(1, y), apart)));
};

const triplet: Loss = (settings, weights, [anchor, positive, negative]) => {
  const scoreOf = (other: Encoded): Tensor => matchPairs(settings, weights, anchor, other).scores;
  return tf.sum(tf.relu(tf.add(tf.sub(scoreOf(negative), scoreOf(positive)), settings.margin)));
};

function logSumExp(logits: Tensor, axis: number): Tensor {
  const top = withoutGradient(() => tf.max(logits, axis, true));
  return tf.add(tf.log(tf.sum(tf.exp(tf.sub(logits, top)), axis, true)), top);
}

/**
 * Symmetric InfoNCE with in-batch negatives: each anchor has to pick its positive out of the batch, and each positive
 * its anchor. Any further columns are hard negatives for all of them. Other entities of a row's synonym set are masked,
 * so that they are not false negatives.
 */
const contrastive: Loss = (settings, weights, [anchors, positives, ...negatives], labels) => {
  const rows = anchors.mask.shape[0];
  const numbers = tf.range(0, rows);
  const diagonal = tf.cast(tf.equal(tf.expandDims(numbers, 1), numbers), 'float32');
  const allLabels = tf.tensor2d(labels, [(1 + negatives.length) * rows, rows]);
  const labelsOf = (block: number): Tensor => tf.slice(allLabels, [block * rows, 0], [rows, rows]);
  const logitsOf = (left: Encoded, right: Encoded, masked: Tensor): Tensor =>
    tf.add(tf.mul(matchAll(settings, weights, left, right), 1 / settings.temperature), tf.mul(masked, -1e9));
  const logits = logitsOf(anchors, positives, tf.mul(labelsOf(0), tf.sub(1, diagonal)));
  const normaliser = (queries: Encoded, inBatch: Tensor): Tensor => {
    const ofNegatives = negatives.map((column, at) => logitsOf(queries, column, labelsOf(1 + at)));
    return tf.sum(logSumExp(tf.concat([inBatch, ...ofNegatives], 1), 1));
  };
  const chosenBothWays = tf.sum(tf.mul(logits, tf.mul(diagonal, 2)));
  return tf.sub(tf.add(normaliser(positives, tf.transpose(logits)), normaliser(anchors, logits)), chosenBothWays);
};

export const LOSSES: Record<ModelSettings['loss'], Loss> = { siamese, triplet, contrastive };
