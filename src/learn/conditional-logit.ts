// A conditional logit model: a softmax over an example's candidates and "none of them", whose logit is 0.

import { Adam } from './optimisers.js';

export interface ChoiceExample {
  /** [candidates, weights] */
  rows: Float32Array;
  /** Whether each candidate is correct. If none is, the correct choice is "none of them". */
  right: boolean[];
  /** The example's weight in the loss. The default is 1. */
  weight?: number;
}

export function linearLogits(weights: ArrayLike<number>, rows: Float32Array): Float64Array {
  const width = weights.length;
  const logits = new Float64Array(rows.length / width);
  for (let row = 0, at = 0; row < logits.length; row++)
    for (let column = 0; column < width; column++) logits[row] += weights[column] * rows[at++];
  return logits;
}

/** Applies the softmax in place. The probabilities sum to less than 1, and the rest belongs to "none of them". */
export function softmaxWithNone(logits: Float64Array): Float64Array {
  let top = 0;
  for (const logit of logits) top = Math.max(top, logit);
  let total = Math.exp(-top);
  for (let row = 0; row < logits.length; row++) {
    logits[row] = Math.exp(logits[row] - top);
    total += logits[row];
  }
  for (let row = 0; row < logits.length; row++) logits[row] /= total;
  return logits;
}

function addGradient(gradient: Float64Array, weights: Float64Array, { rows, right, weight = 1 }: ChoiceExample): void {
  const probabilities = softmaxWithNone(linearLogits(weights, rows));
  const ofRight = probabilities.reduce((total, probability, row) => total + (right[row] ? probability : 0), 1e-300);
  for (let row = 0; row < probabilities.length; row++) {
    const error = probabilities[row] - (right[row] ? probabilities[row] / ofRight : 0);
    if (Math.abs(error) < 1e-5) continue;
    for (let column = 0; column < weights.length; column++)
      gradient[column] += weight * error * rows[row * weights.length + column];
  }
}

/**
 * Adam on the summed log loss. `l2` is the strength of a penalty toward `start`, so that a few examples move the
 * weights little.
 */
export function fitConditionalLogit(
  start: number[],
  examples: ChoiceExample[],
  { rounds, l2 }: { rounds: number; l2: number },
): number[] {
  const weights = Float64Array.from(start);
  const optimiser = new Adam(weights, 0.01, 1e-6);
  for (let round = 1; round <= rounds; round++) {
    const gradient = weights.map((weight, at) => l2 * (weight - start[at]));
    for (const one of examples) addGradient(gradient, weights, one);
    optimiser.step(gradient, 0.3 * (1 - round / rounds));
  }
  return Array.from(weights, (weight) => Number(weight.toFixed(3)));
}
