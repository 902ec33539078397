// Long lists of pairs of terms, in typed arrays.

import { keepBest } from '../backend/portable/nearest.js';
import { IntList, range, rowsAt } from '../base/collections.js';
import { pairKey, pairOf } from '../rules/pairs.js';

/** Distinct pairs as parallel arrays, with the lower term index in `a`. */
export interface TermPairs {
  a: Int32Array;
  b: Int32Array;
}

/** For each term, the indices of its `k` highest-scoring pairs, best first. */
export function bestPairs({ a, b }: TermPairs, scores: ArrayLike<number>, terms: number, k: number): Int32Array[] {
  const found = new Int32Array(terms * k).fill(-1);
  const best = new Float32Array(terms * k).fill(Number.NEGATIVE_INFINITY);
  const offer = (term: number, pair: number): void =>
    keepBest(found, best, pair, scores[pair], term * k, (term + 1) * k);
  for (let pair = 0; pair < a.length; pair++) {
    offer(a[pair], pair);
    offer(b[pair], pair);
  }
  return range(terms).map((term) => {
    let end = (term + 1) * k;
    while (end > term * k && found[end - 1] < 0) end--;
    return found.subarray(term * k, end);
  });
}

// The directions in which a pair's rule may lead. Results store these numbers, and results/rule-input.ts turns them
// into constraints.
export const BOTH_WAYS = 0;
/** A search for `a` also looks for `b`, but not the reverse. */
export const A_ADDS_B = 1;
export const B_ADDS_A = 2;
/** The text never has `a`, so a search for it looks for `b` alone. */
export const A_BECOMES_B = 3;
export const NO_RULE = 4;

/** Merges the sources into distinct pairs, sorted by `pairKey`. Pairs of a term with itself are dropped. */
export function distinctPairs(...sources: Iterable<ArrayLike<number>>[]): TermPairs {
  const [left, right] = [new IntList(), new IntList()];
  for (const source of sources) {
    for (const pair of source) {
      if (pair[0] === pair[1]) continue;
      left.push(pair[0]);
      right.push(pair[1]);
    }
  }
  const keys = new Float64Array(left.length);
  for (let at = 0; at < keys.length; at++) keys[at] = pairKey(left.at(at), right.at(at));
  keys.sort();
  let distinct = 0;
  for (let at = 0; at < keys.length; at++) if (at === 0 || keys[at] !== keys[distinct - 1]) keys[distinct++] = keys[at];
  const [a, b] = [new Int32Array(distinct), new Int32Array(distinct)];
  for (let at = 0; at < distinct; at++) [a[at], b[at]] = pairOf(keys[at]);
  return { a, b };
}

export function pairsAt({ a, b }: TermPairs, chosen: ArrayLike<number>): TermPairs {
  return { a: rowsAt(a, chosen), b: rowsAt(b, chosen) };
}

export function* eachPair({ a, b }: TermPairs): Generator<number[]> {
  for (let pair = 0; pair < a.length; pair++) yield [a[pair], b[pair]];
}

/** Pairs with their scores and the evidence that the results store. */
export interface ScoredPairs extends TermPairs {
  scores: Float32Array;
  /** Indices into `RELATIONS`. */
  relations: Uint8Array;
  /** [pairs, signalNames] */
  signals: Float32Array;
}
