// Bilateral matching, the leaky unit and aggregation. H (P × D) and G (Q × D) are two entities' contexts:
//
//   M   = H W Gᵀ
//   a_p = max over q of exp(M_pq) / (1 + Σ_p' exp(M_p'q))     the 1 is the leaky unit
//   b_q = max over p of exp(M_pq) / (1 + Σ_q' exp(M_pq'))
//   s   = cos(Σ a_p H_p, Σ b_q G_q)
//
// With a learned leaky unit, exp(max M + leak) replaces the 1, which keeps it on the scale of any encoder's logits.
//
// The weights sum to 1, so s is the same whether the best contexts match well or merely better than the others. With
// `best_match` λ, the score is (1 - λ) s + λ max over p and q of cos(H_p, G_q).

import { maxAlong, withoutGradient } from '../backend/ops.js';
import { type Tensor, type Tensor1D, type Tensor2D, type Tensor3D, tf } from '../backend/tf.js';
import type { Weights } from './encoder.js';
import type { ModelSettings } from './settings.js';
import type { Encoded } from './slots.js';

/** One side of a match: the axis of its contexts in M, and its mask in a shape that broadcasts against M. */
interface Side {
  axis: number;
  mask: Tensor;
}

const MASKED = -1e30;

/** A softmax with `leak` as an extra logit, whose probability is dropped, so the result sums to less than 1. */
function softmaxWithLeak(logits: Tensor, axis: number, leak?: Tensor): Tensor {
  // Logits reach the hundreds, so the maximum, including the leak, is subtracted for numerical stability.
  const top = withoutGradient(() => (leak ? tf.maximum(tf.max(logits, axis, true), leak) : tf.max(logits, axis, true)));
  const powers = tf.exp(tf.sub(logits, top));
  const total = tf.sum(powers, axis, true);
  return tf.mul(powers, tf.reciprocal(leak ? tf.add(total, tf.exp(tf.sub(leak, top))) : total));
}

/** Each context's weight. In the paper it is the largest softmax weight that it gets from any context opposite. */
function informativeness({ matching }: ModelSettings, match: Tensor, side: Side, other: Side, leak?: Tensor): Tensor {
  if (matching === 'mean') return withoutGradient(() => tf.max(tf.mul(side.mask, other.mask), other.axis, true));
  if (matching === 'reference') return softmaxWithLeak(maxAlong(match, other.axis), side.axis, leak);
  return maxAlong(tf.mul(softmaxWithLeak(match, side.axis, leak), other.mask), other.axis);
}

/** Normalises the weights to sum to 1. The cosine is unchanged, and a dominant leak cannot cause underflow. */
function rescaled(shares: Tensor, axis: number): Tensor {
  const scale = withoutGradient(() => tf.reciprocal(tf.maximum(tf.sum(shares, axis, true), 1e-30)));
  return tf.mul(shares, scale);
}

/** Pushes the entries of the padding slots far below all others. */
function withoutPadding(match: Tensor, left: Side, right: Side): Tensor {
  const penalty = withoutGradient(() => tf.mul(tf.sub(1, tf.mul(left.mask, right.mask)), MASKED));
  return tf.add(match, penalty);
}

/** Computes the context weights a and b. Each has the shape of M, with the other side's axis reduced to 1. */
function contextWeights(
  settings: ModelSettings,
  weights: Weights,
  match: Tensor,
  left: Side,
  right: Side,
): [Tensor, Tensor] {
  const masked = withoutPadding(match, left, right);
  const logitOfLeak = (): Tensor =>
    settings.learn_leak ? tf.add(maxAlong(maxAlong(masked, left.axis), right.axis), weights.leak) : tf.scalar(0);
  const leak = settings.leaky ? logitOfLeak() : undefined;
  return [
    rescaled(informativeness(settings, masked, left, right, leak), left.axis),
    rescaled(informativeness(settings, masked, right, left, leak), right.axis),
  ];
}

const flat = (states: Tensor): Tensor2D => tf.reshape(states, [-1, states.shape[states.rank - 1]]);

/** Computes H W, or returns H if there is no W, as in the authors' released code. */
export function project<States extends Tensor>({ bilinear }: Weights, states: States): States {
  return bilinear ? (tf.reshape(tf.matMul(flat(states), bilinear), states.shape) as States) : states;
}

function cosine(dot: Tensor, leftSquare: Tensor, rightSquare: Tensor): Tensor {
  return tf.mul(dot, tf.rsqrt(tf.add(tf.mul(leftSquare, rightSquare), 1e-24)));
}

/** The reciprocal of each context's norm: [N, P, D] to [N, P]. */
const inverseNorms = (states: Tensor3D): Tensor => tf.rsqrt(tf.add(tf.sum(tf.square(states), 2), 1e-12));

/** Mixes the cosine of the pooled vectors with the highest of the contexts' `cosines`, which have the shape of M. */
function withBestMatch(share: number, pooled: Tensor, cosines: Tensor, left: Side, right: Side): Tensor {
  const best = maxAlong(maxAlong(withoutPadding(cosines, left, right), left.axis), right.axis);
  return tf.add(tf.mul(pooled, 1 - share), tf.mul(tf.reshape(best, pooled.shape), share));
}

export interface PairMatch {
  scores: Tensor1D; // [pairs]
  leftWeights: Tensor; // [pairs, P, 1]
  rightWeights: Tensor; // [pairs, 1, Q]
}

/** Matches the i-th entity on the left with the i-th on the right. */
export function matchPairs(
  settings: ModelSettings,
  weights: Weights,
  h: Encoded,
  g: Encoded,
  projected = project(weights, h.states),
): PairMatch {
  const match = tf.matMul<Tensor3D>(projected, g.states, false, true); // [pairs, P, Q]
  const left = { axis: 1, mask: tf.expandDims(h.mask, 2) };
  const right = { axis: 2, mask: tf.expandDims(g.mask, 1) };
  const [a, b] = contextWeights(settings, weights, match, left, right);
  const [x, y] = [tf.matMul(a, h.states, true), tf.matMul(b, g.states)]; // [pairs, 1, D]
  const dot = (u: Tensor, v: Tensor): Tensor => tf.sum(tf.mul(u, v), [1, 2]);
  let scores = cosine(dot(x, y), dot(x, x), dot(y, y));
  if (settings.best_match) {
    const scales = tf.mul(tf.expandDims(inverseNorms(h.states), 2), tf.expandDims(inverseNorms(g.states), 1));
    const cosines = tf.mul(tf.matMul(h.states, g.states, false, true), scales); // [pairs, P, Q]
    scores = withBestMatch(settings.best_match, scores, cosines, left, right);
  }
  return { scores: scores as Tensor1D, leftWeights: a, rightWeights: b };
}

/** ‖Σ w_p X_p‖² for several weightings of each entity, from its Gram matrix: [N, P, K] to [N, K]. */
function squaredNorms(states: Tensor3D, shares: Tensor): Tensor {
  const gram = tf.matMul(states, states, false, true); // [N, P, P]
  return tf.sum(tf.mul(shares, tf.matMul(gram, shares)), 1);
}

/** Matches every left entity with every right one: [A, B]. It never forms a pair's pooled vectors of size D. */
export function matchAll(settings: ModelSettings, weights: Weights, h: Encoded, g: Encoded): Tensor2D {
  const [[A, P], [B, Q]] = [h.mask.shape, g.mask.shape];
  const bySlot = flat(tf.transpose(g.states, [1, 0, 2])); // entities last, so that every op below runs along them
  const against = (states: Tensor3D): Tensor => tf.reshape(tf.matMul(flat(states), bySlot, false, true), [A, P, Q, B]);
  const left = { axis: 1, mask: tf.reshape(h.mask, [A, P, 1, 1]) };
  const right = { axis: 2, mask: tf.reshape(tf.transpose(g.mask), [1, 1, Q, B]) };
  const [a, b] = contextWeights(settings, weights, against(project(weights, h.states)), left, right);
  const products = against(h.states); // [A, P, Q, B]
  const dot = tf.sum(tf.mul(a, tf.sum(tf.mul(products, b), 2, true)), 1); // [A, 1, B]
  const leftSquares = squaredNorms(h.states, tf.reshape(a, [A, P, B]));
  const rightSquares = squaredNorms(g.states, tf.transpose(tf.reshape(b, [A, Q, B]), [2, 1, 0]));
  const pooled = cosine(tf.reshape(dot, [A, B]), leftSquares, tf.transpose(rightSquares));
  if (!settings.best_match) return pooled as Tensor2D;
  const leftScales = tf.reshape(inverseNorms(h.states), [A, P, 1, 1]);
  const rightScales = tf.reshape(tf.transpose(inverseNorms(g.states)), [1, 1, Q, B]);
  const cosines = tf.mul(tf.mul(products, leftScales), rightScales);
  return withBestMatch(settings.best_match, pooled, cosines, left, right) as Tensor2D;
}
