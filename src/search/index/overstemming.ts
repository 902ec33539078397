// Detects overstemming, where a stemmer conflates a word with other, commoner words.

const OVERSTEMMED = { factor: 4, least: 20 };

/**
 * Whether a search for `word` would mostly find other words with its stem, as "squared" finds "square". `withStem` counts the
 * matches of the stem, and `typed` those of the name that the word is added to.
 */
export function isOverstemmed(
  word: string,
  withStem: number,
  countOf: (form: string) => number,
  typed: number,
): boolean {
  const forms = [word, `${word}s`, word.replace(/s$/, ''), word.replace(/es$/, ''), word.replace(/ies$/, 'y')];
  return withStem >= OVERSTEMMED.least && withStem > OVERSTEMMED.factor * Math.max(typed, ...forms.map(countOf));
}
