import { range } from '../../base/collections.js';
import { keepBest } from './nearest.js';

/** An L2-normalised sparse vector, with its feature ids in ascending order. */
export interface SparseVector {
  features: Int32Array;
  weights: Float32Array;
}

export function sparseDot(a: SparseVector, b: SparseVector): number {
  let total = 0;
  const { features: left } = a;
  const { features: right } = b;
  for (let i = 0, j = 0; i < left.length && j < right.length; ) {
    const x = left[i];
    const y = right[j];
    if (x === y) total += a.weights[i] * b.weights[j];
    // This is branchless, because the comparison is unpredictable.
    i += +(x <= y);
    j += +(y <= x);
  }
  return total;
}

export interface InvertedIndex {
  /** The vectors in compressed sparse row (CSR) form. */
  offsets: Int32Array;
  features: Int32Array;
  weights: Float32Array;
  /** The posting lists. A feature's list begins at `starts[feature]`, and holds the vectors that have it. */
  starts: Int32Array;
  items: Int32Array;
  itemWeights: Float32Array;
  /** How many postings one search may read. */
  budget: number;
}

/** A search for the `k` nearest indexed vectors of each vector in [first, end). */
export interface SparseSearch extends InvertedIndex {
  first: number;
  end: number;
  k: number;
  found: Int32Array;
  scores: Float32Array;
}

export class SparseSearcher {
  private readonly partial: Float32Array;
  private readonly touched: Int32Array;

  constructor(private readonly index: InvertedIndex) {
    this.partial = new Float32Array(index.offsets.length);
    this.touched = new Int32Array(index.offsets.length);
  }

  vector(item: number): SparseVector {
    const { offsets, features, weights } = this.index;
    const [start, end] = [offsets[item], offsets[item + 1]];
    return { features: features.subarray(start, end), weights: weights.subarray(start, end) };
  }

  /** Accumulates partial dot products over the query's rarest features, and returns how many items are `touched`. */
  private accumulate(query: SparseVector, fewest: number): number {
    const [{ starts, items, itemWeights: weights }, { partial, touched }] = [this.index, this];
    const lengths = query.features.map((feature) => starts[feature + 1] - starts[feature] || 0);
    let { budget } = this.index;
    let count = 0;
    for (const at of range(lengths.length).sort((a, b) => lengths[a] - lengths[b])) {
      if (lengths[at] > budget && count > fewest) break;
      budget -= lengths[at];
      const weight = query.weights[at];
      for (let entry = starts[query.features[at]], end = entry + lengths[at]; entry < end; entry++) {
        const item = items[entry];
        // This is branchless, because whether an item is new is unpredictable.
        touched[count] = item;
        count += +(partial[item] === 0);
        partial[item] += weight * weights[entry];
      }
    }
    return count;
  }

  /** Fills `found` and `scores`, best first, by rescoring the top 3k partial matches exactly. Unused slots score 0. */
  search(query: SparseVector, found: Int32Array, scores: Float32Array): void {
    const { partial, touched } = this;
    const count = this.accumulate(query, found.length);
    const [rough, roughScores] = [new Int32Array(3 * found.length), new Float32Array(3 * found.length)];
    for (let at = 0; at < count; at++) {
      const item = touched[at];
      if (partial[item] > roughScores[roughScores.length - 1]) keepBest(rough, roughScores, item, partial[item]);
      partial[item] = 0;
    }
    scores.fill(0);
    for (let place = 0; place < rough.length && roughScores[place] > 0; place++)
      keepBest(found, scores, rough[place], Math.fround(sparseDot(query, this.vector(rough[place]))));
  }
}

export function portableNearestSparse({ first, end, k, found, scores, ...index }: SparseSearch): void {
  const searcher = new SparseSearcher(index);
  for (let item = first, at = 0; item < end; item++, at += k)
    searcher.search(searcher.vector(item), found.subarray(at, at + k), scores.subarray(at, at + k));
}
