// The vectors of a term's uses.

import { range } from '../base/collections.js';
import { addScaled, dot, type Matrix, normalise, rowOf } from '../base/matrix.js';
import type { Quote } from '../base/strings.js';
import type { Topics } from '../corpus/topics.js';
import type { NameEncoder } from '../linking/encoder.js';
import { wordsOf } from '../text/tokenizer.js';
import { encodeInPassages, encodePassages, encodeTexts, withoutTerm } from '../training/uses.js';

/** Two views of one use, each a unit vector. */
export interface UseVectors {
  /** What stands around the term. */
  context: Float32Array;
  /** The term's own states there. */
  term: Float32Array;
}

/** A sum of unit vectors, from which the mean cosines within it and with another sum follow. */
export class UnitSum {
  total = new Float32Array(0);
  count = 0;

  add(vector: Float32Array): void {
    if (this.count++ === 0) this.total = vector.slice();
    else addScaled(this.total, vector, 1);
  }

  /** The mean cosine of two different members. Unlike the squared length of their mean, it has no bias in a small sample. */
  get coherence(): number {
    const { total, count } = this;
    return count < 2 ? 1 : Math.max(1e-3, (dot(total, total) - count) / (count * (count - 1)));
  }

  meanCosineWith(other: UnitSum): number {
    return dot(this.total, other.total) / (this.count * other.count);
  }
}

export interface UseEncoder {
  /** `term` is read in place of each use's own form, so that a shift from "nail" to "nailed" is no shift of sense. */
  ofUses(quotes: Quote[], term: string): UseVectors[];
  /** Unit vectors of words or phrases by themselves, to compare with contexts. */
  ofWords(words: string[]): Float32Array[];
}

/** Where unrelated words have a cosine above this, as with e5, the encoder's common direction is removed. */
const ANISOTROPIC = 0.5;

export function byTransformer(encoder: NameEncoder): UseEncoder {
  const { network } = encoder;
  const common = encoder.floor() > ANISOTROPIC ? encoder.commonDirection() : undefined;
  const rowsOf = (matrix: Matrix): Float32Array[] =>
    range(matrix.height).map((row) => {
      const vector = rowOf(matrix, row);
      if (common) addScaled(vector, common, -dot(vector, common));
      return normalise(vector);
    });
  return {
    ofUses(quotes, term) {
      const inListedForm = quotes.map((quote) => ({ ...quote, term }));
      const terms = rowsOf(encodeInPassages(network, inListedForm));
      return rowsOf(encodePassages(network, quotes)).map((context, use) => ({ context, term: terms[use] }));
    },
    ofWords: (words) => rowsOf(encodeTexts(network, words)),
  };
}

/** Without a transformer, both views of a use are the topic of the words around it. */
export function byTopics(topics: Topics): UseEncoder {
  const ofTexts = (texts: string[]): Float32Array[] => texts.map((text) => topics.ofWords(wordsOf(text)));
  return {
    ofUses: (quotes) => ofTexts(quotes.map(withoutTerm)).map((context) => ({ context, term: context })),
    ofWords: ofTexts,
  };
}
