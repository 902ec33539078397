import { sum } from '../base/collections.js';
import type { Contexts } from '../dataset/contexts.js';
import type { Vocabulary } from '../dataset/vocabulary.js';
import { addScaled, normalise } from './dense.js';

/** Words rarer than this count almost fully, and common ones hardly at all. */
const RARE_SHARE = 1e-3;

/** What some text is about: the direction of the weighted mean of its words' vectors. */
export class Topics {
  private readonly vectors: (Float32Array | undefined)[];
  private readonly weights: Float32Array;

  constructor(
    private readonly contexts: Contexts,
    wordCounts: Int32Array,
    private readonly vocabulary: Vocabulary,
  ) {
    const total = sum(wordCounts);
    this.vectors = contexts.lexicon.words.map((word) => vocabulary.vector(word));
    this.weights = Float32Array.from(wordCounts, (count) => RARE_SHARE / (RARE_SHARE + count / total));
  }

  private of(words: Iterable<number>): Float32Array {
    const topic = new Float32Array(this.vocabulary.vectors.width);
    for (const word of words) {
      const vector = this.vectors[word];
      if (vector) addScaled(topic, vector, this.weights[word]);
    }
    return normalise(topic);
  }

  ofWords(words: string[]): Float32Array {
    return this.of(words.map((word) => this.contexts.lexicon.find(word) ?? -1));
  }

  /** Without the contexts' own entity. */
  ofContexts(ids: Iterable<number>): Float32Array {
    const { tokens, entityAt } = this.contexts;
    return this.of([...ids].flatMap((id) => [...tokens.get(id)].toSpliced(entityAt.at(id), 1)));
  }
}
