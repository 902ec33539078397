// Spelling similarity between two names, allowing for typos, reordered words and abbreviation.

import { sum } from '../base/collections.js';
import { editDistance, typingDistance } from '../base/edit-distance.js';
import { abbreviationFit } from '../text/abbreviations.js';
import { remainders, sameStem, seriesMarks } from '../text/difference.js';
import { nameKey } from '../text/tokenizer.js';
import { type SparseVector, sparseDot } from '../vectors/sparse.js';

/** A name's words without case, accents or punctuation, except for the symbols that end "C++" and "C#". */
export function plainWords(name: string): string[] {
  const key = nameKey(name);
  const bare = /[^ -~]/.test(key) ? key.normalize('NFKD').replace(/[\u0300-\u036f]/g, '') : key;
  return bare.replace(/'s\b/g, 's').match(/[\p{L}\p{N}\p{M}]+[+#]*/gu) ?? [bare];
}

export const initialsOf = (words: string[]): string =>
  words.map((word) => (/^\d/.test(word) ? word : word[0])).join('');

export interface Spelled {
  words: string[];
  letters: string;
  /** The words in the order of the alphabet. */
  bag: string;
  initials: string;
  marks: string;
  grams: SparseVector;
  /** Each word's share of the name, by its rarity. */
  shares: number[];
}

export function spelled(words: string[], grams: SparseVector, rarityOf: (word: string) => number): Spelled {
  const rarities = words.map(rarityOf);
  const total = sum(rarities);
  return {
    words,
    letters: words.join(''),
    bag: words.toSorted().join(' '),
    initials: initialsOf(words),
    marks: seriesMarks(words),
    grams,
    shares: rarities.map((rarity) => rarity / total),
  };
}

const MOST_TYPOS = 3;
/** Longer stretches are not compared letter by letter. */
const LONGEST_COMPARED = 16;

/** The cost of the typos that turn one string into the other; infinite where there are too many. */
function typoCost(a: string, b: string): number {
  if (Math.abs(a.length - b.length) > MOST_TYPOS) return Number.POSITIVE_INFINITY;
  const [x, y] = remainders(a, b);
  if (x.length > LONGEST_COMPARED || editDistance(x, y) > MOST_TYPOS) return Number.POSITIVE_INFINITY;
  // The letter before the difference is included, to reveal a doubled letter and that this is not the name's start.
  const before = a.slice(0, a.indexOf(x)).slice(-1);
  return typingDistance(before + x, before + y);
}

type Typo = 'dropped' | 'added' | 'replaced' | 'swapped';

/**
 * The single typo that turns `name` into `query`. The kinds are told apart because any one wrong letter is less likely
 * than a dropped letter.
 */
function singleTypo(query: string, name: string): Typo | undefined {
  if (Math.abs(query.length - name.length) > 1) return undefined;
  const [x, y] = remainders(query, name);
  if (x.length + y.length === 1) return x ? 'added' : 'dropped';
  if (x.length === 1 && y.length === 1) return 'replaced';
  return x.length === 2 && y === x[1] + x[0] ? 'swapped' : undefined;
}

function wordLikeness(a: string, b: string): number {
  if (a === b) return 1;
  if (a.charCodeAt(0) === b.charCodeAt(0) && sameStem(a, b)) return 0.85;
  if (a.length < 4 || b.length < 4 || Math.abs(a.length - b.length) > 1) return 0;
  const [x, y] = remainders(a, b);
  return Math.max(x.length, y.length) <= Math.min(2, a.length / 3) ? 0.7 : 0;
}

/** The share of one name that the other has, in some form. */
function covered(name: Spelled, other: Spelled): number {
  let total = 0;
  for (let at = 0; at < name.words.length; at++) {
    let best = 0;
    for (const word of other.words) if (best < 1) best = Math.max(best, wordLikeness(name.words[at], word));
    total += best * name.shares[at];
  }
  return total;
}

/** How well the words that only one name has, taken as one, abbreviate those that only the other has. */
function abbreviates(short: Spelled, long: Spelled): number {
  if (short.letters.length >= long.letters.length) return 0;
  const letters = short.words.filter((word) => !long.words.includes(word)).join('');
  if (letters.length < 2 || letters.length > 10) return 0;
  const words = long.words.filter((word) => !short.words.includes(word));
  return Math.max(abbreviationFit(letters, words), abbreviationFit(letters.replace(/(?<=..)s$/, ''), words));
}

export interface Likeness {
  query: Spelled;
  name: Spelled;
  grams: number;
  typos: number;
  typo?: Typo;
  ofQuery: number;
  ofName: number;
  fit: number;
}

export function likeness(query: Spelled, name: Spelled): Likeness {
  return {
    query,
    name,
    grams: sparseDot(query.grams, name.grams),
    typos: typoCost(query.letters, name.letters),
    typo: singleTypo(query.letters, name.letters),
    ofQuery: covered(query, name),
    ofName: covered(name, query),
    fit: Math.max(abbreviates(query, name), abbreviates(name, query)),
  };
}

export const SPELLING_FEATURES: Record<string, (pair: Likeness) => number | boolean> = {
  grams: ({ grams }) => grams,
  gramsSquared: ({ grams }) => grams * grams,
  sameLetters: ({ query, name }) => query.letters === name.letters,
  sameBag: ({ query, name }) => query.bag === name.bag,
  fewSlips: ({ typos }) => Math.max(0, 1 - typos / MOST_TYPOS),
  dropped: ({ typo }) => typo === 'dropped',
  added: ({ typo }) => typo === 'added',
  replaced: ({ typo }) => typo === 'replaced',
  swapped: ({ typo }) => typo === 'swapped',
  slipsForLength: ({ typos, name }) => Math.max(0, 1 - (3 * typos) / name.letters.length),
  ofQuery: ({ ofQuery }) => ofQuery,
  ofName: ({ ofName }) => ofName,
  ofBoth: ({ ofQuery, ofName }) => (ofQuery * ofName) ** 2,
  wholeName: ({ ofName }) => ofName > 0.8,
  sameHead: ({ query, name }) => wordLikeness(query.words.at(-1) as string, name.words.at(-1) as string),
  abbreviation: ({ fit }) => fit * fit,
  initials: ({ query, name }) =>
    query.words.length !== name.words.length && (query.letters === name.initials || query.initials === name.letters),
  otherNumber: ({ query, name }) => query.marks !== name.marks && query.marks !== '' && name.marks !== '',
  numberInName: ({ query, name }) => query.marks === '' && name.marks !== '',
  numberInQuery: ({ query, name }) => query.marks !== '' && name.marks === '',
  shortQuery: ({ query }) => query.letters.length <= 4,
};
