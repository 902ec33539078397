// The vector of a use, by which uses are grouped into senses.

import { addScaled, normalise, rowOf } from '../base/matrix.js';
import type { Quote } from '../corpus/contexts.js';
import type { Topics } from '../corpus/topics.js';
import type { Network } from '../model/network.js';
import { wordsOf } from '../text/tokenizer.js';
import { encodeInPassages, encodePassages, encodeTexts } from '../training/uses.js';

export interface UseVectors {
  /** The term as it is used here. */
  term: Float32Array;
  /** That, and what the passage is about. */
  whole: Float32Array;
}

export interface UseEncoder {
  ofUses(quotes: Quote[]): UseVectors[];
  /** Words by themselves, to compare with `whole`. */
  ofWords(words: string[]): Float32Array[];
}

export function byTransformer(network: Network): UseEncoder {
  return {
    ofUses(quotes) {
      const [terms, passages] = [encodeInPassages(network, quotes), encodePassages(network, quotes)];
      return quotes.map((_, use) => {
        const [term, whole] = [rowOf(terms, use), rowOf(passages, use)];
        addScaled(whole, term, 1);
        return { term, whole: normalise(whole) };
      });
    },
    ofWords(words) {
      const vectors = encodeTexts(network, words);
      return words.map((_, row) => rowOf(vectors, row));
    },
  };
}

/** Without a transformer, a use is the topic of the words around it. */
export function byTopics(topics: Topics): UseEncoder {
  return {
    ofUses: (quotes) =>
      quotes.map(({ before, after }) => {
        const topic = topics.ofWords(wordsOf(`${before} ${after}`));
        return { term: topic, whole: topic };
      }),
    ofWords: (words) => words.map((word) => topics.ofWords(wordsOf(word))),
  };
}
