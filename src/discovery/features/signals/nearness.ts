// The features of every signal that has vectors. To correct for hubness, a similarity is also given relative to each
// term's nearest neighbours. `aboveCrowd` is CSLS (cross-domain similarity local scaling).

import type { Features } from '../../../learn/features.js';
import type { Neighbours } from '../../../vectors/dense.js';
import type { Pair } from './signal.js';

/** The k of CSLS: a term's "crowd" is its mean similarity to this many nearest neighbours. */
const CROWD = 10;

interface Nearness {
  similarity: number;
  /** The mean similarity of `a`, and of `b`, to its nearest neighbours, then the highest similarity of each. */
  crowdA: number;
  crowdB: number;
  bestA: number;
  bestB: number;
  /** 1 / sqrt(rank) of the other term among this term's neighbours, or 0 if it is not among them. */
  rankA: number;
  rankB: number;
}

export const NEARNESS: Features<[Nearness]> = {
  similarity: ({ similarity }) => similarity,
  aboveCrowd: ({ similarity, crowdA, crowdB }) => 2 * similarity - crowdA - crowdB,
  belowOwnBest: ({ similarity, bestA, bestB }) => similarity - Math.min(bestA, bestB),
  belowOtherBest: ({ similarity, bestA, bestB }) => similarity - Math.max(bestA, bestB),
  bestRank: ({ rankA, rankB }) => Math.max(rankA, rankB),
  worstRank: ({ rankA, rankB }) => Math.min(rankA, rankB),
};

export function nearnessIn(
  similarityOf: (pair: Pair) => number,
  { k, found, scores: withSelf }: Neighbours,
): (pair: Pair) => Nearness {
  const terms = found.length / k;
  const [scores, crowds] = [new Float32Array(withSelf.length), new Float32Array(terms)];
  for (let term = 0; term < terms; term++) {
    let [kept, crowd] = [0, 0];
    for (let at = term * k; at < (term + 1) * k; at++) {
      if (!(withSelf[at] > 0) || found[at] === term) continue;
      if (kept < CROWD) crowd += withSelf[at];
      scores[term * k + kept++] = withSelf[at];
    }
    crowds[term] = crowd / CROWD;
  }
  const rankFor = (term: number, similarity: number): number => {
    let rank = 0;
    while (rank < k - 1 && scores[term * k + rank] > similarity + 1e-5) rank++;
    return similarity <= 0 || rank >= k - 1 ? 0 : 1 / Math.sqrt(1 + rank);
  };
  return (pair) => {
    const { a, b } = pair;
    const similarity = similarityOf(pair);
    return {
      similarity,
      crowdA: crowds[a],
      crowdB: crowds[b],
      bestA: scores[a * k],
      bestB: scores[b * k],
      rankA: rankFor(a, similarity),
      rankB: rankFor(b, similarity),
    };
  };
}
