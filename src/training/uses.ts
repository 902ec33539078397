// Encodes a name's occurrences with a transformer: as its states in the passage, or as the passage without it.
import type { Matrix } from '../base/matrix.js';
import type { Quote, Span } from '../base/strings.js';
import type { Network } from '../model/network.js';
import { bareNames, meanEncodings } from './encode.js';

/** The number of characters that are quoted on each side of a span, which is about 20 words. */
const REACH = 120;

/** The passage around a span, cut at white space. */
export function quoteAround(text: string, { start, end }: Span): Quote {
  const [before, after] = [text.slice(Math.max(0, start - REACH), start), text.slice(end, end + REACH)];
  return {
    before: (start > REACH ? before.replace(/^\S*\s/, '') : before).replace(/\s+/g, ' '),
    term: text.slice(start, end).replace(/\s+/g, ' '),
    after: (end + REACH < text.length ? after.replace(/\s\S*$/, '') : after).replace(/\s+/g, ' '),
  };
}

/** A unit vector for each text, pooled as the model was trained. */
export const encodeTexts = (network: Network, texts: string[]): Matrix => meanEncodings(network, bareNames(texts));

/** Removes the term and its plural from a passage, since a rare word would dominate the sentence vector. */
export function withoutTerm({ before, term, after }: Quote): string {
  const stem = term.replace(/(?<=\p{L}{3})s$/u, '').replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');
  return `${before} ${after}`.replace(new RegExp(`(?<!\\p{L})${stem}s?(?!\\p{L})`, 'giu'), '');
}

export const encodePassages = (network: Network, quotes: Quote[]): Matrix =>
  encodeTexts(network, quotes.map(withoutTerm));

/** Mean-pools each term's word pieces to a unit vector. The text on each side is passed as one long "word". */
export function encodeInPassages(network: Network, quotes: Quote[]): Matrix {
  const parts = quotes.flatMap(({ before, term, after }) => [before.trim(), term, after.trim()]);
  const tokens = { get: (use: number): Int32Array => Int32Array.of(3 * use, 3 * use + 1, 3 * use + 2) };
  const entityAt = { at: () => 1 };
  const source = { contexts: { tokens, entityAt, spoken: (part: number): string => parts[part] }, withoutName: true };
  return meanEncodings(network, { source, contexts: quotes.map((_, use) => [use]) });
}
