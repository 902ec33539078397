import { IntLists, Lexicon } from '../base/collections.js';

/** The n-grams of 2 to 4 characters within each word, which is padded with a space on both sides. */
export function characterGrams(name: string): string[] {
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

/** A sparse vector of length 1, with its features in rising order. */
export interface SparseVector {
  features: Int32Array;
  weights: Float32Array;
}

export function sparseDot(a: SparseVector, b: SparseVector): number {
  let total = 0;
  for (let i = 0, j = 0; i < a.features.length && j < b.features.length; ) {
    if (a.features[i] === b.features[j]) total += a.weights[i++] * b.weights[j++];
    else if (a.features[i] < b.features[j]) i++;
    else j++;
  }
  return total;
}

/** Names as tf-idf vectors over some features of theirs. */
export class TfIdf {
  readonly vectors: SparseVector[];
  /** In how many names each feature occurs. */
  readonly spread: Int32Array;
  private readonly lexicon = new Lexicon();
  private readonly size: number;

  constructor(
    names: string[],
    private readonly featuresOf: (name: string) => string[] = characterGrams,
  ) {
    const lists = new IntLists();
    for (const name of names) lists.add(featuresOf(name).map((feature) => this.lexicon.add(feature)));
    this.size = names.length;
    this.spread = new Int32Array(this.lexicon.size);
    for (let name = 0; name < lists.size; name++)
      for (const feature of new Set(lists.get(name))) this.spread[feature]++;
    this.vectors = names.map((_, name) => this.weigh(lists.get(name)));
  }

  /** For a name that was not among them. Features that none of them has still count towards its length. */
  vectorOf(name: string): SparseVector {
    const unseen = new Lexicon();
    return this.weigh(
      Int32Array.from(
        this.featuresOf(name),
        (feature) => this.lexicon.find(feature) ?? this.lexicon.size + unseen.add(feature),
      ),
    );
  }

  private weigh(occurrences: Int32Array): SparseVector {
    const sorted = occurrences.toSorted();
    const features = sorted.filter((feature, at) => feature !== sorted[at - 1]);
    const weights = new Float32Array(features.length);
    let at = 0;
    for (const feature of sorted) {
      if (features[at] !== feature) at++;
      weights[at] += 1 + Math.log((1 + this.size) / (1 + (this.spread[feature] ?? 0)));
    }
    const length = Math.sqrt(weights.reduce((total, weight) => total + weight * weight, 0));
    return { features, weights: weights.map((weight) => weight / length) };
  }
}
