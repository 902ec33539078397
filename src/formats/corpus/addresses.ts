// URLs, mail addresses and host names, in which a word is not to be replaced.

import type { Span } from '../../base/strings.js';

const URL_SIGNS = String.raw`[^\s<>"'“”。，、）]`;
const ADDRESS = new RegExp(
  [
    String.raw`(?:[a-zA-Z][a-zA-Z\d+]{1,15}:\/\/|www\.|mailto:|doi:|urn:)${URL_SIGNS}+`,
    String.raw`[\w.%+-]{1,64}@[\w-]{1,63}(?:\.[\w-]{1,63})+`,
    String.raw`(?:[\w-]{1,63}\.){1,6}(?:(?:com|org|net|edu|gov|io|info|co\.uk)\b(?:[/:?]${URL_SIGNS}+)?|[a-z]{2,3}\/${URL_SIGNS}+)`,
  ]
    .map((form) => `(?<![\\w])${form}`)
    .join('|'),
  'g',
);
const isSpace = (text: string, at: number): boolean => !(text.charCodeAt(at) > 32);

/** Keeps the spans that overlap no address, or that cover a whole one. `spans` must be in order. */
export function outsideAddresses<Found extends Span>(text: string, spans: Found[]): Found[] {
  // Addresses are looked for only around the spans, and in each stretch without spaces only once.
  const addresses: Span[] = [];
  let [searched, next] = [0, 0];
  return spans.filter(({ start, end }) => {
    if (end > searched) {
      let [from, to] = [Math.max(start, searched), end];
      while (from > searched && !isSpace(text, from - 1)) from--;
      while (!isSpace(text, to)) to++;
      searched = to;
      if (to - from > end - start + 1)
        for (const { 0: found, index } of text.slice(from, to).matchAll(ADDRESS))
          addresses.push({ start: from + index, end: from + index + found.replace(/[.,;:!?)\]]{1,5}$/, '').length });
    }
    while (addresses[next]?.end <= start) next++;
    const address = addresses[next];
    return !address || address.start >= end || (start <= address.start && address.end <= end);
  });
}
