// Keyness separates domain terms from general English. It is the log ratio of a name's relative frequency in the text
// to that in a reference corpus. The reference is SemCor, whose counts come with WordNet.

import { indices, sum } from '../../base/collections.js';
import type { Entry } from '../../text/lexicon.js';
import type { Evidence } from '../stages/evidence.js';

/** About the number of tokens that WordNet's counts were taken from. */
const GENERAL_TOKENS = 450_000;
/** The pseudo-count added to a name's SemCor count. It is lower for a name that WordNet does not list. */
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

/** A thesaurus counts as general-purpose if it lists at least this share of the text's most frequent terms. */
const GENERAL_THESAURUS = { commonest: 200, share: 0.5 };
const KEYNESS_IF_UNLISTED = 4;

/** Keyness without reference counts: 0 for a name that a general-purpose thesaurus lists, and high for any other. */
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
