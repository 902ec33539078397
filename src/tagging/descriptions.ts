// Zero-shot disambiguation: compares a mention's context with each set's names and description in the dictionary.
import { memoised } from '../base/collections.js';
import { dot, rowOf } from '../base/matrix.js';
import type { NameEncoder } from '../linking/encoder.js';
import { wordNet } from '../text/wordnet.js';
import { encodePassages, encodeTexts, quoteAround } from '../training/uses.js';
import type { ContextScorer } from './chooser.js';
import type { MentionIndex } from './find-mentions.js';

/** The inverse temperature that turns a rescaled cosine into a logit. */
const SHARPNESS = 15;
/** The lowest similarity given to "not a mention". A set must fit the context better than this to outscore it. */
const MIN_FIT = 0.12;
/** Subtracted from the similarity of a word's general WordNet senses, which compete with the sets. */
const GENERAL_MARGIN = 0.1;
/** A WordNet sense whose gloss is at least this similar to a set is taken to be that set, and does not compete. */
const SAME_SENSE = 0.45;
/** Added to the logit of a set that the document also mentions by another, unambiguous name. */
const NAMED = 2;
const [MAX_NAMES, MAX_SENSES, MAX_CACHED] = [6, 5, 50_000];

export function descriptionScorer(
  encoder: NameEncoder,
  index: MentionIndex,
  descriptions?: readonly string[],
): ContextScorer {
  // e5's cosines lie between 0.7 and 1, and MiniLM's between 0 and 1.
  const floor = Math.max(0, (encoder.floor() - 0.25) / 0.75);
  const fit = (x: Float32Array, y: Float32Array): number => (dot(x, y) - floor) / (1 - floor);
  const known = new Map<string, Float32Array>();
  const encodeNew = (texts: string[]): void => {
    if (known.size > MAX_CACHED) known.clear();
    const fresh = [...new Set(texts)].filter((text) => !known.has(text));
    const vectors = encodeTexts(encoder.network, fresh);
    for (const [row, text] of fresh.entries()) known.set(text, rowOf(vectors, row));
  };
  const vectorOf = (text: string): Float32Array => known.get(text) as Float32Array;
  const profileOf = (set: number): string =>
    [index.sets[set].slice(0, MAX_NAMES).join(', '), descriptions?.[set]].filter(Boolean).join(': ');
  const glossesOf = memoised((word: string): string[] =>
    wordNet()
      .meaningsInAnyForm(word)
      .slice(0, MAX_SENSES)
      .map(({ sense }) => `${sense.names.join(', ')}: ${sense.gloss}`),
  );

  return (text, candidates, open) => {
    const named = new Map(candidates.flatMap(({ sets, term }) => (sets.length === 1 ? [[sets[0], term]] : [])));
    const quotes = open.map((candidate) => quoteAround(text, candidate));
    const passages = encodePassages(encoder.network, quotes);
    const glosses = quotes.map(({ term }) => glossesOf(term.toLowerCase()));
    encodeNew([...open.flatMap(({ sets }) => sets.map(profileOf)), ...glosses.flat()]);
    return open.map(({ sets, term }, at) => {
      const [passage, profiles] = [rowOf(passages, at), sets.map((set) => vectorOf(profileOf(set)))];
      const others = glosses[at]
        .map(vectorOf)
        .filter((gloss) => profiles.every((profile) => fit(gloss, profile) < SAME_SENSE));
      const isNamed = (set: number): boolean => named.has(set) && named.get(set) !== term;
      return {
        sets: profiles.map(
          (profile, place) => SHARPNESS * fit(passage, profile) + NAMED * Number(isNamed(sets[place])),
        ),
        none: SHARPNESS * Math.max(MIN_FIT, ...others.map((gloss) => fit(passage, gloss) - GENERAL_MARGIN)),
      };
    });
  };
}
