// The vectors of a term's uses.

import { range } from '../base/collections.js';
import { addScaled, dot, type Matrix, normalise, rowOf } from '../base/matrix.js';
import type { Quote } from '../corpus/contexts.js';
import type { Topics } from '../corpus/topics.js';
import type { NameEncoder } from '../linking/encoder.js';
import { wordsOf } from '../text/tokenizer.js';
import { encodeInPassages, encodePassages, encodeTexts, withoutTerm } from '../training/uses.js';

/** Each gives unit vectors. */
export interface UseEncoder {
  /** What stands around the term. Uses are grouped into senses by this. */
  ofContexts(quotes: Quote[]): Float32Array[];
  /** The term as it is used there, which is a second view for measuring change. */
  ofTerms(quotes: Quote[]): Float32Array[];
  /** Words by themselves, to compare with contexts. */
  ofWords(words: string[]): Float32Array[];
}

/** An encoder whose unrelated words have a higher cosine, such as e5, has its common direction removed. */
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
    ofContexts: (quotes) => rowsOf(encodePassages(network, quotes)),
    ofTerms: (quotes) => rowsOf(encodeInPassages(network, quotes)),
    ofWords: (words) => rowsOf(encodeTexts(network, words)),
  };
}

/** Without a transformer, a use is the topic of the words around it. */
export function byTopics(topics: Topics): UseEncoder {
  const ofTexts = (texts: string[]): Float32Array[] => texts.map((text) => topics.ofWords(wordsOf(text)));
  const ofContexts = (quotes: Quote[]): Float32Array[] => ofTexts(quotes.map(withoutTerm));
  return { ofContexts, ofTerms: ofContexts, ofWords: ofTexts };
}
