// WordNet's glosses as anchors for a term's senses, as in the Lesk algorithm. Two topics of one sense tend to be nearest to
// the same gloss. The glosses are only evidence: senses come from the text, and may be ones that WordNet lacks.

import { dot } from '../base/matrix.js';
import { softmaxWithNone } from '../learn/conditional-logit.js';
import { wordNet } from '../text/wordnet.js';
import { withoutTerm } from '../training/uses.js';
import type { UseEncoder } from './use-vectors.js';

const INVERSE_TEMPERATURE = 20;
/** A context that has less than this cosine with every gloss most likely has a sense that WordNet lacks. */
const UNLISTED_COSINE = 0.15;

/** A unit vector for each sense that WordNet lists for an English term. Like a context, a gloss is read without the term. */
export function glossesOf(term: string, encoder: UseEncoder): Float32Array[] {
  const texts = wordNet()
    .meaningsInAnyForm(term)
    .map(({ sense }) => withoutTerm({ before: sense.names.join(', '), term, after: sense.gloss }));
  return encoder.ofWords(texts);
}

/** The probability of each gloss given a context, and last that of an unlisted sense. */
export function glossDistribution(context: Float32Array, glosses: Float32Array[]): number[] {
  const listed = softmaxWithNone(
    Float64Array.from(glosses, (gloss) => INVERSE_TEMPERATURE * (dot(context, gloss) - UNLISTED_COSINE)),
  );
  return [...listed, listed.reduce((rest, probability) => Math.max(0, rest - probability), 1)];
}
