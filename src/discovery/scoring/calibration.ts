// The last scoring step: a logistic regression turns the classifier's and the ranker's log-odds into one probability.
// It is fitted to the user's known sets and decisions, as positive-unlabelled data.

import { indicesWhere } from '../../base/collections.js';
import { fitPositiveUnlabelled, linearLogit, type PositiveUnlabelledExample, sigmoid } from '../../learn/logistic.js';
import type { Labels } from '../labels.js';
import type { TermPairs } from '../pairs.js';

export interface PairLogits extends TermPairs {
  classifier: Float32Array;
  /** The ranker's log-odds, conditional on the pair's terms having some synonym. */
  ranking: Float32Array;
  relations: Uint8Array;
}

/** The prior weights of `calibrationFeatures`: the classifier's log-odds, plus a tenth of the ranker's excess. */
const DEFAULT_WEIGHTS = [1, 0.1, 0, 0, 0, 0, 0];
const FITTING = { rounds: 200, rate: 0.03, l2: [100, 100, 100, 5, 5, 5, 5] };
/** Pairs that both models put below this log-odds are left out of the fit. */
const MIN_TRAINING_LOGIT = -5;
const MAX_EXAMPLES = 60000;
/** The label frequency is estimated as the share of pairs above this probability that the known sets have. */
export const SURE = 0.8;
/** Calibration may raise the expected number of new right pairs by at most this factor, plus up to `FEW_PAIRS`. */
const MAX_GROWTH = 1.5;
const FEW_PAIRS = 20;

/** The classifier's log-odds, how far the ranker's are above them and below them, and the relation in one-hot form. */
export function calibrationFeatures({ classifier, ranking, relations }: PairLogits, pair: number): number[] {
  const gap = ranking[pair] - classifier[pair];
  const features = [classifier[pair], Math.max(0, gap), Math.min(0, gap), 0, 0, 0, 0];
  features[3 + relations[pair]] = 1;
  return features;
}

const logitOf = (weights: ArrayLike<number>, logits: PairLogits, pair: number): number =>
  linearLogit(weights, calibrationFeatures(logits, pair));

/**
 * The probability of each pair. Known sets are only a part of the truth, so a pair outside them is unlabelled, not
 * wrong. The ranker is too confident about pairs that the encoder was fine-tuned on, so for those the fit sees only the
 * classifier.
 */
export function calibrate(
  given: PairLogits,
  labels: Labels,
  isFineTunedOn?: (a: number, b: number) => boolean,
): Float32Array {
  const { a, b, classifier } = given;
  const ranking = given.ranking.map((logit, pair) => (isFineTunedOn?.(a[pair], b[pair]) ? classifier[pair] : logit));
  const pairLogits = { ...given, ranking };
  const before = classifier.map((_, pair) => sigmoid(logitOf(DEFAULT_WEIGHTS, pairLogits, pair)));
  const isKnown = (pair: number): boolean => labels.shareSet(a[pair], b[pair]);
  const touches = (pair: number): boolean => labels.isKnown(a[pair]) || labels.isKnown(b[pair]);
  const expected = (pairs: Int32Array): number => pairs.reduce((total, pair) => total + before[pair], 0);
  const sure = indicesWhere(a.length, (pair) => before[pair] > SURE);
  const knownSure = sure.filter(isKnown).length;
  const plausible = indicesWhere(a.length, (pair) => Math.max(classifier[pair], ranking[pair]) > MIN_TRAINING_LOGIT);
  const known = plausible.filter(isKnown).length;
  // The fallback estimate of the label frequency, for known sets with no pair above `SURE`.
  const roughFrequency = known < FEW_PAIRS ? 0 : known / (known + expected(plausible.filter((pair) => !isKnown(pair))));
  const labelFrequency = Math.min(0.95, knownSure > 0 ? knownSure / (expected(sure) + 1) : roughFrequency);
  const every = Math.ceil(plausible.length / MAX_EXAMPLES);
  const isSampled = (pair: number): boolean => pair % every === 0 || labels.stated(a[pair], b[pair]) !== undefined;
  const examples = Array.from(plausible.filter(isSampled)).flatMap((pair): PositiveUnlabelledExample[] => {
    const features = calibrationFeatures(pairLogits, pair);
    const decision = labels.decision(a[pair], b[pair]);
    if (decision !== undefined)
      return [{ features, label: decision, weight: labels.weight(a[pair], b[pair]), labelFrequency: 1 }];
    if (labelFrequency === 0) return [];
    return [
      isKnown(pair)
        ? { features, label: 1, weight: 1, labelFrequency }
        : { features, label: 0, weight: every, labelFrequency },
    ];
  });
  if (!examples.some(({ weight }) => weight > 0))
    return classifier.map((_, pair) => sigmoid(logitOf(DEFAULT_WEIGHTS, given, pair)));
  const weights = fitPositiveUnlabelled(DEFAULT_WEIGHTS, examples, FITTING);

  // Unrepresentative known sets would raise every score. The fit may reorder new pairs, but a shift of the log-odds
  // caps how many are expected to be right.
  const free = plausible.filter((pair) => !touches(pair));
  const logits = classifier.map((_, pair) => logitOf(weights, given, pair));
  const allowed = MAX_GROWTH * expected(free) + Math.min(FEW_PAIRS, known / 4);
  let shift = 0;
  while (free.reduce((total, pair) => total + sigmoid(logits[pair] + shift), 0) > allowed) shift -= 0.05;
  // If the known sets already hold nearly all confident partners of their names, a new partner is probably wrong.
  const gaps = 1 - Math.min(0.9, knownSure / (expected(sure.filter(touches)) + 5));
  return logits.map((logit, pair) => sigmoid(logit + shift + (touches(pair) ? Math.log(gaps) : 0)));
}
