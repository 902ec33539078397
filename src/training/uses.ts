// Encodes a name's occurrences with a transformer: as its states in the passage, or as the passage without it.
import { IntList, IntLists, range } from '../base/collections.js';
import { type Matrix, zeros } from '../base/matrix.js';
import type { Quote } from '../base/strings.js';
import type { Network } from '../model/network.js';
import { bareNames, meanEncodings } from './encode.js';

/** The number of characters that are quoted on each side of a span, which is about 20 words. */
const REACH = 120;

/** The passage around a span, cut at white space. */
export function quoteAround(text: string, { start, end }: { start: number; end: number }): Quote {
  const [before, after] = [text.slice(Math.max(0, start - REACH), start), text.slice(end, end + REACH)];
  return {
    before: (start > REACH ? before.replace(/^\S*\s/, '') : before).replace(/\s+/g, ' '),
    term: text.slice(start, end).replace(/\s+/g, ' '),
    after: (end + REACH < text.length ? after.replace(/\s\S*$/, '') : after).replace(/\s+/g, ' '),
  };
}

/** A unit vector for each text, pooled as the model was trained. */
export const encodeTexts = (network: Network, texts: string[]): Matrix =>
  texts.length > 0 ? meanEncodings(network, bareNames(texts)) : zeros(0, network.encoder.width);

/** Removes the term and its plural from a passage, since a rare word would dominate the sentence vector. */
export function withoutTerm({ before, term, after }: Quote): string {
  const stem = term.replace(/(?<=\p{L}{3})s$/u, '').replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');
  return `${before} ${after}`.replace(new RegExp(`(?<!\\p{L})${stem}s?(?!\\p{L})`, 'giu'), '');
}

export const encodePassages = (network: Network, quotes: Quote[]): Matrix =>
  encodeTexts(network, quotes.map(withoutTerm));

/** Mean-pools each term's word pieces to a unit vector. The text on each side is passed as one long "word". */
export function encodeInPassages(network: Network, quotes: Quote[]): Matrix {
  const tokens = new IntLists();
  const entityAt = new IntList();
  const parts = quotes.flatMap(({ before, term, after }) => [before.trim(), term, after.trim()]);
  for (const use of quotes.keys()) {
    tokens.add(range(3).map((part) => 3 * use + part));
    entityAt.push(1);
  }
  const source = { contexts: { tokens, entityAt, spoken: (part: number): string => parts[part] }, withoutName: true };
  return meanEncodings(network, { source, contexts: quotes.map((_, use) => [use]) });
}
