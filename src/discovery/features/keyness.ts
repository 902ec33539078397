// Keyness tells a term of the field from general English: it is the log of how much commoner a name is in the text than in
// general text. The general text is SemCor, whose counts come with WordNet.

import { indices, sum } from '../../base/collections.js';
import type { Entry } from '../../text/lexicon.js';
import type { Evidence } from '../stages/evidence.js';

/** About the number of tokens that WordNet's counts were taken from. */
const GENERAL_TOKENS = 450_000;
/** The count that a name is given if SemCor does not have it. One that WordNet lacks too is taken to be rarer still. */
const UNSEEN = { listed: 0.3, unlisted: 0.1 };

/** `entryOf` gives a term's entry in WordNet. */
export function keynessOf(
  { counts, wordCounts }: Evidence,
  entryOf: (term: number) => Entry,
): (term: number) => number {
  const tokens = sum(wordCounts);
  return (term) => {
    const { meanings } = entryOf(term);
    const general = sum(meanings.map(({ seen }) => seen)) + UNSEEN[meanings.length > 0 ? 'listed' : 'unlisted'];
    return Math.log(((counts[term] ?? 0) + 1) / tokens / (general / GENERAL_TOKENS));
  };
}

/** A thesaurus is one of the general language if it has this share of the text's commonest terms. */
const GENERAL_THESAURUS = { commonest: 200, share: 0.5 };
const KEYNESS_IF_UNLISTED = 4;

/** Other languages have no counts. A name that a general thesaurus lists is taken as general, and any other as the field's. */
export function keynessByThesaurus(
  { counts }: Evidence,
  entryOf: (term: number) => Entry,
): ((term: number) => number) | undefined {
  const isListed = (term: number): boolean => entryOf(term).meanings.length > 0;
  const commonest = indices(counts.length)
    .sort((a, b) => counts[b] - counts[a])
    .subarray(0, GENERAL_THESAURUS.commonest);
  if (commonest.filter(isListed).length < GENERAL_THESAURUS.share * GENERAL_THESAURUS.commonest) return undefined;
  return (term) => (isListed(term) ? 0 : KEYNESS_IF_UNLISTED);
}
