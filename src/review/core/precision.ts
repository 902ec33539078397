// Estimates the file's precision from a random sample. The queue asks doubtful pairs first, so its answers are biased.
// A fixed random subset of the file's pairs is therefore set aside, and asked in random order.

import { groupBy, sum } from '../../base/collections.js';
import { hashText } from '../../base/random.js';
import { counted } from '../../base/strings.js';
import { wilsonInterval } from '../../learn/interval.js';
import { acceptedPairs } from '../../rules/constraints.js';
import { pairKey, pairOf } from '../../rules/pairs.js';
import type { ReviewState } from './state.js';

const SAMPLE = { pairs: 250, maxShare: 0.5, minAnswers: 10 };
/** The sample is post-stratified at these scores, since a review takes the weakest pairs out of the unchecked ones. */
const STRATA = [0.75, 0.9];

export interface PrecisionEstimate {
  /** The file's pairs, apart from those of the user's own rules, and how many of them a person has confirmed. */
  pairs: number;
  confirmed: number;
  /** The number of pairs in the random sample that have been answered. */
  sampled: number;
  /** The estimate with its 95% interval. Absent while the sample is too small. */
  precision?: { value: number; low: number; high: number };
}

/** The sample's `pairKey`s, in the order of asking. They are drawn by a hash of the names, so a rerun keeps them. */
export function sampleOf(state: ReviewState): number[] {
  const pairs = state.unreviewedPairs();
  const share = Math.min(SAMPLE.maxShare, SAMPLE.pairs / pairs.size);
  const drawOf = (key: number): number =>
    hashText(
      pairOf(key)
        .map((term) => state.terms[term])
        .sort()
        .join('\t'),
    ) /
    2 ** 32;
  // Pairs accepted by `discover --decisions` would bias the sample, since the rejected ones have been dropped.
  const kept = new Set(acceptedPairs(state.base.data.input.constraints).map(([a, b]) => pairKey(a, b)));
  return Array.from(pairs, (key) => [key, drawOf(key)])
    .filter(([key, draw]) => draw < share && !kept.has(key))
    .sort((x, y) => x[1] - y[1])
    .map(([key]) => key);
}

export function estimatePrecision(state: ReviewState): PrecisionEstimate {
  const unchecked = [...state.newPairs].filter((key) => state.labelOf(key) === undefined);
  const sample = sampleOf(state).filter((key) => state.labelOf(key) !== undefined);
  const counts = {
    pairs: state.newPairs.size,
    confirmed: state.newPairs.size - unchecked.length,
    sampled: sample.length,
  };
  if (counts.pairs === 0) return counts;
  if (unchecked.length === 0) return { ...counts, precision: { value: 1, low: 1, high: 1 } };
  if (sample.length < SAMPLE.minAnswers) return counts;

  // The sampling frame is the pairs that the file would have without any review. The sample says nothing of pairs outside
  // it, such as those accepted in bulk. They count at their score in the estimate, as wrong in its lower bound, and as
  // right in its upper bound.
  const frame = state.unreviewedPairs();
  const [insideFrame, outsideFrame] = [true, false].map((wanted) =>
    unchecked.filter((key) => frame.has(key) === wanted),
  );
  const scoreOf = (key: number): number => state.scoreOf(state.rowOf(key));
  const stratumOf = (key: number): number => STRATA.filter((edge) => scoreOf(key) >= edge).length;
  const [population, drawn] = [insideFrame, sample].map((keys) => groupBy(keys, stratumOf));
  const isStratified = [...population.keys()].every((stratum) => drawn.has(stratum)) && insideFrame.length > 0;
  const weights = sample.map((key) =>
    isStratified ? (population.get(stratumOf(key))?.length ?? 0) / (drawn.get(stratumOf(key)) as number[]).length : 1,
  );
  const share = sum(sample.map((key, at) => weights[at] * (state.labelOf(key) as number))) / sum(weights);
  // Kish's effective sample size.
  const [low, high] = wilsonInterval(share, sum(weights) ** 2 / sum(weights.map((weight) => weight ** 2)));
  const ofFile = (shareInside: number, rightOutside: number): number =>
    (counts.confirmed + insideFrame.length * shareInside + rightOutside) / counts.pairs;
  return {
    ...counts,
    precision: {
      value: ofFile(share, sum(outsideFrame.map(scoreOf))),
      low: ofFile(low, 0),
      high: ofFile(high, outsideFrame.length),
    },
  };
}

export function describePrecision({ pairs, confirmed, sampled, precision }: PrecisionEstimate): string {
  const percent = (share: number): string => `${Math.round(100 * share)}%`;
  const counts = `${counted(pairs, 'new pair')}, ${confirmed.toLocaleString('en')} confirmed`;
  return precision
    ? `${counts}; about ${percent(precision.value)} are right (95% interval ${percent(precision.low)} to ${percent(precision.high)}, from ${counted(sampled, 'random answer')})`
    : `${counts}; the precision is estimated once ${SAMPLE.minAnswers} random questions are answered (${sampled} so far)`;
}
