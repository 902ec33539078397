import { PORTABLE_CPU } from '../backend/cpu.js';
import { range, sum } from '../base/collections.js';
import { addScaled, dot, normalise } from '../base/matrix.js';
import type { Vocabulary } from '../vectors/vocabulary.js';
import type { Contexts } from './contexts.js';

/** The `a` of the SIF weight a / (a + p(word)). Rarer words count almost fully, and common ones hardly at all. */
const RARE_SHARE = 1e-3;

/** Topic vectors: the normalised mean of a text's word vectors, with smooth inverse frequency (SIF) weights. */
export class Topics {
  /** For each word id in the contexts' token table, the row of its vector, or -1 if it has none. */
  private readonly rows: Int32Array;
  private readonly weights: Float32Array;
  private readonly common: Float32Array;

  constructor(
    private readonly contexts: Contexts,
    wordCounts: Int32Array,
    private readonly vocabulary: Vocabulary,
    private readonly cpu = PORTABLE_CPU,
  ) {
    const total = sum(wordCounts);
    this.rows = Int32Array.from(contexts.tokenTable.words, (word) => vocabulary.find(word) ?? -1);
    this.weights = Float32Array.from(wordCounts, (count) => RARE_SHARE / (RARE_SHARE + count / total));
    this.common = this.of(range(this.rows.length), wordCounts);
  }

  private of(words: number[], counts?: Int32Array): Float32Array {
    const { height, width, values } = this.vocabulary.vectors;
    const known = words.filter((word) => word >= 0 && this.rows[word] >= 0);
    const rows = new Int32Array(known.length);
    const weights = new Float32Array(known.length);
    const total = new Float32Array(width);
    for (let at = 0; at < known.length; at++) {
      rows[at] = this.rows[known[at]];
      weights[at] = this.weights[known[at]] * (counts ? counts[known[at]] : 1);
    }
    this.cpu.addRows({ height, width, values, rows, weights, total });
    return normalise(total);
  }

  /** The topic of some words, minus its projection on the corpus's mean, so unrelated texts have a cosine near 0. */
  ofWords(words: string[]): Float32Array {
    return this.apart(this.of(words.map((word) => this.contexts.tokenTable.find(word) ?? -1)));
  }

  /** Removes the projection on the corpus's mean from a topic, in place, and normalises it again. */
  apart(topic: Float32Array): Float32Array {
    addScaled(topic, this.common, -dot(topic, this.common));
    return normalise(topic);
  }

  /** The topic of some contexts, without the entity token of each. The corpus's mean is not removed. */
  ofContexts(ids: Iterable<number>): Float32Array {
    const { tokens, entityAt } = this.contexts;
    const words: number[] = [];
    for (const id of ids) {
      const context = tokens.get(id);
      for (let at = 0; at < context.length; at++) if (at !== entityAt.at(id)) words.push(context[at]);
    }
    return this.of(words);
  }
}
