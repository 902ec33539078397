import type { CpuKernels } from '../backend/cpu.js';
import { type InvertedIndex, SparseSearcher, type SparseVector } from '../backend/portable/sparse.js';
import { IntLists } from '../base/collections.js';
import { StringTable } from '../base/string-table.js';
import { reportAndYield, type Task } from '../base/task.js';
import type { Neighbours } from './dense.js';

export { type SparseVector, sparseDot } from '../backend/portable/sparse.js';

/** The n-grams of 2 to 4 characters within each word, which is padded with a space on both sides. */
function characterGrams(name: string): string[] {
  const grams: string[] = [];
  for (const word of name.toLowerCase().split(/\s+/)) {
    const letters = [...` ${word} `];
    for (let start = 0; start < letters.length; start++) {
      let gram = letters[start];
      for (let end = start + 1; end < Math.min(start + 4, letters.length); end++) {
        gram += letters[end];
        grams.push(gram);
      }
    }
  }
  return grams;
}

/** L2-normalised tf-idf vectors of names. The features are character n-grams unless `featuresOf` is given. */
export class TfIdf {
  readonly vectors: SparseVector[];
  /** Each feature's document frequency: the number of names that have it. */
  readonly spread: Int32Array;
  private readonly gramTable = new StringTable();
  private readonly size: number;

  constructor(
    names: string[],
    private readonly featuresOf: (name: string) => string[] = characterGrams,
  ) {
    const lists = new IntLists();
    for (const name of names) lists.add(featuresOf(name).map((feature) => this.gramTable.add(feature)));
    this.size = names.length;
    this.spread = new Int32Array(this.gramTable.size);
    for (let name = 0; name < lists.size; name++) {
      const sorted = lists.get(name).sort();
      for (let at = 0; at < sorted.length; at++)
        if (at === 0 || sorted[at] !== sorted[at - 1]) this.spread[sorted[at]]++;
    }
    this.vectors = names.map((_, name) => this.weigh(lists.get(name)));
  }

  /** The vector of an unseen name. Its out-of-vocabulary features still count towards its norm. */
  vectorOf(name: string): SparseVector {
    const unseen = new StringTable();
    return this.weigh(
      Int32Array.from(
        this.featuresOf(name),
        (feature) => this.gramTable.find(feature) ?? this.gramTable.size + unseen.add(feature),
      ).sort(),
    );
  }

  private weigh(sorted: Int32Array): SparseVector {
    const [features, weights]: number[][] = [[], []];
    for (let at = 0; at < sorted.length; at++) {
      const weight = 1 + Math.log((1 + this.size) / (1 + (this.spread[sorted[at]] ?? 0)));
      if (at > 0 && sorted[at] === sorted[at - 1]) weights[weights.length - 1] += weight;
      else {
        features.push(sorted[at]);
        weights.push(weight);
      }
    }
    const length = Math.sqrt(weights.reduce((total, weight) => total + weight * weight, 0));
    return { features: new Int32Array(features), weights: new Float32Array(weights.map((weight) => weight / length)) };
  }
}

/** The most postings that one search may read. The most frequent features are skipped, as the least informative. */
const SEARCH_BUDGET = 12000;

const QUERIES_PER_CALL = 32768;

export function invertedIndex(vectors: SparseVector[], budget = SEARCH_BUDGET): InvertedIndex {
  const size = vectors.reduce((most, { features }) => Math.max(most, features.at(-1) ?? 0), 0) + 1;
  const offsets = new Int32Array(vectors.length + 1);
  for (const [item, { features }] of vectors.entries()) offsets[item + 1] = offsets[item] + features.length;
  const total = offsets[vectors.length];
  const [features, weights] = [new Int32Array(total), new Float32Array(total)];
  for (const [item, vector] of vectors.entries()) {
    features.set(vector.features, offsets[item]);
    weights.set(vector.weights, offsets[item]);
  }
  const [starts, items, itemWeights] = [new Int32Array(size + 1), new Int32Array(total), new Float32Array(total)];
  for (let at = 0; at < total; at++) starts[features[at] + 1]++;
  for (let feature = 0; feature < size; feature++) starts[feature + 1] += starts[feature];
  const next = starts.slice();
  for (let item = 0; item < vectors.length; item++) {
    for (let at = offsets[item]; at < offsets[item + 1]; at++) {
      items[next[features[at]]] = item;
      itemWeights[next[features[at]]++] = weights[at];
    }
  }
  return { offsets, features, weights, starts, items, itemWeights, budget };
}

/** Finds the vectors with the highest dot product, one query at a time. */
export class SparseIndex extends SparseSearcher {
  constructor(vectors: SparseVector[]) {
    super(invertedIndex(vectors));
  }
}

/** Finds the `k` nearest of all `vectors` for each of those from `first` up to `end`. */
export async function nearestSparse(
  cpu: CpuKernels,
  vectors: SparseVector[],
  [first, end]: number[],
  k: number,
  task: Task,
): Promise<Neighbours> {
  const index = invertedIndex(vectors);
  const total = end - first;
  const [found, scores] = [new Int32Array(total * k), new Float32Array(total * k)];
  for (let from = 0; from < total; from += QUERIES_PER_CALL) {
    const done = Math.min(total, from + QUERIES_PER_CALL);
    const lists = { found: found.subarray(from * k, done * k), scores: scores.subarray(from * k, done * k) };
    cpu.nearestSparse({ ...index, ...lists, first: first + from, end: first + done, k });
    await reportAndYield(task, { stage: 'finding neighbours', done, total, unit: 'terms' });
  }
  return { k, found, scores };
}
