// Synonyms in everyday language, such as "huge" and "enormous", are many, and add little to a search in a field. They
// therefore need a higher score than the field's own.

import type { Link } from './pairs.js';

/** A pair is everyday language if the mean keyness of its names is at most this. */
const MAX_KEYNESS = 0.5;
/** The odds of an everyday pair are multiplied by this factor. */
const ODDS_FACTOR = 0.3;

export const isEveryday = ({ a, b, relation }: Omit<Link, 'score'>, keyness: number[]): boolean =>
  relation === 'synonym' && (keyness[a] + keyness[b]) / 2 <= MAX_KEYNESS;

const withOdds = (probability: number, factor: number): number =>
  (factor * probability) / (factor * probability + 1 - probability);

/** The score that an everyday pair needs in order to reach `threshold`. */
export const everydayThreshold = (threshold: number): number => withOdds(threshold, 1 / ODDS_FACTOR);

const cache = new WeakMap<Link[], Link[]>();

/** The links with everyday pairs discounted. The result is cached, so that `linksByPair` can cache its table too. */
export function discountEveryday(links: Link[], keyness: number[]): Link[] {
  const discounted = (link: Link): Link =>
    link.score < 1 && isEveryday(link, keyness) ? { ...link, score: withOdds(link.score, ODDS_FACTOR) } : link;
  if (!cache.has(links)) cache.set(links, links.map(discounted));
  return cache.get(links) as Link[];
}
