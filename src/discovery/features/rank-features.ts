// Rank features: how a pair ranks among each term's other candidates after the first pass, and its paths through a
// third term ("A matches B and B matches C").

import type { Features } from '../../learn/features.js';
import { sigmoid } from '../../learn/logistic.js';
import { bestPairs, type TermPairs } from '../pairs.js';

const RIVALS = 10;
/** Log-odds are clipped from below at this value. */
const MIN_LOGIT = -10;

interface Side {
  /** 1 / sqrt(rank) of the pair among this term's candidates, or 0 outside its top `RIVALS`. */
  rank: number;
  /** The log-odds of the term's best other candidate, and the summed probability of its other top candidates. */
  rival: number;
  mass: number;
}

interface Ranks {
  logit: number;
  x: Side;
  y: Side;
  /** The probability of the best path through a third term, and the sum over all. */
  path: number;
  paths: number;
}

export const RANK_FEATURES: Features<[Ranks]> = {
  logit: ({ logit }) => logit,
  probability: ({ logit }) => sigmoid(logit),
  bestRank: ({ x, y }) => Math.max(x.rank, y.rank),
  worstRank: ({ x, y }) => Math.min(x.rank, y.rank),
  nearerRival: ({ x, y }) => Math.max(x.rival, y.rival),
  fartherRival: ({ x, y }) => Math.min(x.rival, y.rival),
  leastMass: ({ x, y }) => Math.log1p(Math.min(x.mass, y.mass)),
  mostMass: ({ x, y }) => Math.log1p(Math.max(x.mass, y.mass)),
  path: ({ path }) => Math.sqrt(path),
  paths: ({ paths }) => Math.log1p(paths),
  overlap: ({ x, y, paths }) => paths / (0.1 + Math.sqrt(x.mass * y.mass)),
};

export function ranksAmong(pairs: TermPairs, logits: Float32Array, terms: number): (pair: number) => Ranks {
  // `others`, `rivals` and `probabilities` are [terms, RIVALS], with each term's best candidate first.
  const others = new Int32Array(terms * RIVALS).fill(-1);
  const [rivals, probabilities] = [new Float32Array(others.length).fill(MIN_LOGIT), new Float32Array(others.length)];
  const masses = new Float64Array(terms);
  for (const [term, best] of bestPairs(pairs, logits, terms, RIVALS).entries()) {
    for (let place = 0, at = term * RIVALS; place < best.length; place++, at++) {
      others[at] = pairs.a[best[place]] + pairs.b[best[place]] - term;
      rivals[at] = Math.max(MIN_LOGIT, logits[best[place]]);
      probabilities[at] = sigmoid(logits[best[place]]);
      masses[term] += probabilities[at];
    }
  }
  const placeOf = (term: number, other: number): number => {
    for (let place = 0; place < RIVALS; place++) if (others[term * RIVALS + place] === other) return place;
    return -1;
  };
  const probabilityAt = (term: number, place: number): number => (place < 0 ? 0 : probabilities[term * RIVALS + place]);
  const sideOf = (term: number, other: number): Side => {
    const place = placeOf(term, other);
    return {
      rank: place < 0 ? 0 : 1 / Math.sqrt(1 + place),
      rival: rivals[term * RIVALS + (place === 0 ? 1 : 0)],
      mass: masses[term] - probabilityAt(term, place),
    };
  };
  return (pair) => {
    const a = pairs.a[pair];
    const b = pairs.b[pair];
    let path = 0;
    let paths = 0;
    for (let at = a * RIVALS; at < (a + 1) * RIVALS; at++) {
      const probability = probabilities[at] * probabilityAt(b, placeOf(b, others[at]));
      path = Math.max(path, probability);
      paths += probability;
    }
    return { logit: Math.max(MIN_LOGIT, logits[pair]), x: sideOf(a, b), y: sideOf(b, a), path, paths };
  };
}
