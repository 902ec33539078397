// Logistic regression, for sparse binary features and for positive-unlabelled data.

import { sum } from '../base/collections.js';
import { Random } from '../base/random.js';
import { AdaptiveRate } from './optimisers.js';

export const sigmoid = (logit: number): number => 1 / (1 + Math.exp(-logit));

/** The inverse of `sigmoid`, kept finite. */
export const logOdds = (probability: number): number => Math.log((probability + 1e-4) / (1 - probability + 1e-4));

export interface SparseExample {
  /** The indices of the features that are 1. */
  features: number[];
  label: number;
  weight: number;
}

interface SparseFitting {
  epochs: number;
  rate: number;
  /** The strength of the L2 penalty toward `prior`, in units of one example's loss. */
  l2: number;
  /** Features for which this is false keep their prior weight. */
  isTrained(feature: number): boolean;
}

/** Adagrad from the weights `prior`. The bias is fixed at the log-odds of the labels, and is not returned. */
export function fitSparseLogistic(
  prior: Float64Array,
  examples: SparseExample[],
  { epochs, rate, l2, isTrained }: SparseFitting,
): Float64Array {
  const [weights, uses] = [prior.slice(), new Int32Array(prior.length)];
  for (const { features } of examples) for (const feature of features) uses[feature]++;
  const totalWeight = (wanted: number): number =>
    sum(examples.map(({ label, weight }) => (label === wanted ? weight : 0)));
  const bias = Math.log(totalWeight(1) / totalWeight(0));
  const [optimiser, random] = [AdaptiveRate.adagrad(weights), new Random(1)];
  for (let epoch = 0; epoch < epochs; epoch++) {
    for (const { features, label, weight } of random.shuffle(examples)) {
      let logit = bias;
      for (const feature of features) logit += weights[feature];
      const error = weight * (sigmoid(logit) - label);
      for (const k of features)
        if (isTrained(k)) optimiser.step(k, error + (l2 * (weights[k] - prior[k])) / uses[k], rate);
    }
  }
  return weights;
}

export interface PositiveUnlabelledExample {
  features: number[];
  /** 1 for a labelled positive, and 0 for an example without a label. */
  label: number;
  weight: number;
  /** P(labelled | positive). At 1, a label of 0 is a true negative. */
  labelFrequency: number;
}

export function linearLogit(weights: ArrayLike<number>, features: number[]): number {
  let logit = 0;
  for (let k = 0; k < features.length; k++) logit += weights[k] * features[k];
  return logit;
}

/**
 * Positive-unlabelled learning (Elkan and Noto, 2008): it models P(labelled) as the label frequency times P(positive).
 * Full-batch RMSProp from the weights `prior`, with an L2 penalty of strength `l2[k]` that pulls weight k toward those.
 */
export function fitPositiveUnlabelled(
  prior: number[],
  examples: PositiveUnlabelledExample[],
  { rounds, rate, l2 }: { rounds: number; rate: number; l2: number[] },
): Float64Array {
  const weights = Float64Array.from(prior);
  const optimiser = AdaptiveRate.rmsProp(weights);
  for (let round = 0; round < rounds; round++) {
    const gradient = weights.map((weight, k) => l2[k] * (weight - prior[k]));
    for (const { features, label, weight, labelFrequency } of examples) {
      const p = sigmoid(linearLogit(weights, features));
      const error = weight * (label ? p - 1 : (labelFrequency * p * (1 - p)) / (1 - labelFrequency * p + 1e-9));
      for (let k = 0; k < features.length; k++) gradient[k] += error * features[k];
    }
    for (const k of weights.keys()) optimiser.step(k, gradient[k], rate * (1 - round / rounds));
  }
  return weights;
}

export interface PlattScaling {
  slope: number;
  intercept: number;
}

/** Platt scaling (1999), by Newton's method with step halving. Smoothed targets keep a separable fit finite. */
export function fitPlattScaling(scores: ArrayLike<number>, labels: ArrayLike<number>): PlattScaling {
  const [xs, positives] = [Array.from(scores), sum(Array.from(labels))];
  const targets = Array.from(labels, (label) =>
    label ? (positives + 1) / (positives + 2) : 1 / (xs.length - positives + 2),
  );
  const lossOf = (slope: number, intercept: number): number =>
    sum(
      xs.map((x, at) => {
        const logit = slope * x + intercept;
        return Math.max(logit, 0) + Math.log1p(Math.exp(-Math.abs(logit))) - targets[at] * logit;
      }),
    );
  let [slope, intercept] = [0, Math.log((positives + 1) / (xs.length - positives + 1))];
  for (let round = 0; round < 50; round++) {
    const shares = xs.map((x) => sigmoid(slope * x + intercept));
    const [g0, g1] = [0, 1].map((power) => sum(xs.map((x, at) => (shares[at] - targets[at]) * x ** power)));
    const [h0, h1, h2] = [0, 1, 2].map(
      (power) => sum(xs.map((x, at) => shares[at] * (1 - shares[at]) * x ** power)) + (power === 1 ? 0 : 1e-9),
    );
    if (Math.abs(g0) + Math.abs(g1) < 1e-7) break;
    const [dSlope, dIntercept] = [h0 * g1 - h1 * g0, h2 * g0 - h1 * g1].map((part) => part / (h0 * h2 - h1 * h1));
    let step = 1;
    for (
      const before = lossOf(slope, intercept);
      step > 1e-9 && lossOf(slope - step * dSlope, intercept - step * dIntercept) > before;
    )
      step /= 2;
    [slope, intercept] = [slope - step * dSlope, intercept - step * dIntercept];
  }
  return { slope, intercept };
}
