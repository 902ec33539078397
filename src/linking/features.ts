// The spelling features of a query paired with a dictionary name.

import { wordsIn } from '../base/strings.js';
import type { Features } from '../learn/features.js';
import { abbreviates, alignWords, initialsOf, MAX_TYPOS, singleTypo, type Typo, typoCost } from '../names/compare.js';
import { compareIdentifiers, type IdentifierDifference } from '../names/identifiers.js';
import { type Spelling, spell } from '../names/spelling.js';

/** A parsed name, with precomputed values that several features use. */
export interface LinkedName extends Spelling {
  /** The words in alphabetical order. */
  bag: string;
  initials: string;
  /** The letters of its words that are not generic. */
  core: string;
  /** Each word's factor on its idf weight. It is below 1 for function words, legal forms and words in brackets. */
  emphasis: number[];
}

/** Function words and legal forms. They are listed because a small dictionary's idf would not discount them. */
export const GENERIC_WORDS = new Set(
  wordsIn(`the of and for in at de la le der del inc incorporated ltd limited llc llp plc liability co company corp corporation
    gmbh ag kg sa sarl srl spa bv nv ab oy pty pte holding holdings group`),
);
const [GENERIC, BRACKETED] = [0.2, 0.5];

export function linkedName(name: string): LinkedName {
  const spelling = spell(name);
  const { words } = spelling;
  const outside = name.includes('(') ? spell(name.replace(/ \([^()]*\)/g, '')).words : words;
  const emphasis = words.map((word) => (GENERIC_WORDS.has(word) ? GENERIC : outside.includes(word) ? 1 : BRACKETED));
  const core = words.filter((word) => !GENERIC_WORDS.has(word)).join('') || spelling.letters;
  return { ...spelling, bag: words.toSorted().join(' '), initials: initialsOf(words), core, emphasis };
}

/** The statistics for idf: the number of sets in the dictionary (`names`), and how many of them have a word. */
export interface WordCounts {
  names: number;
  countOf(word: string): number;
}

/** How much of one name the other name covers, with words weighted by inverse document frequency. */
interface Coverage {
  /** The matched share of the total weight. */
  share: number;
  /** The matched weight, where a word that occurs in only one set weighs 1. */
  information: number;
  /** The document frequency of the rarest matched word that is not generic. */
  minNames: number;
  /** The largest weight of an unmatched word, and the number of unmatched words that are not generic. */
  lost: number;
  lostWords: number;
  /** Whether an unmatched, non-generic word occurs in the dictionary, where it may distinguish one set from another. */
  lostKnown: boolean;
  hasFirst: boolean;
}

function coverage({ words, emphasis }: LinkedName, matches: number[], { names, countOf }: WordCounts): Coverage {
  const found = {
    share: 0,
    information: 0,
    minNames: Number.POSITIVE_INFINITY,
    lost: 0,
    lostWords: 0,
    lostKnown: false,
  };
  let total = 0;
  for (let at = 0; at < words.length; at++) {
    const count = countOf(words[at]);
    const weight = (emphasis[at] * Math.log(1 + names / Math.max(1, count))) / Math.log(1 + names);
    total += weight;
    found.information += matches[at] * weight;
    if (matches[at] === 0) found.lost = Math.max(found.lost, weight);
    if (emphasis[at] === GENERIC) continue;
    if (matches[at] > 0.6) found.minNames = Math.min(found.minNames, Math.max(1, count));
    if (matches[at] === 0) found.lostWords++;
    found.lostKnown ||= matches[at] === 0 && count > 0;
  }
  const first = Math.max(0, emphasis.indexOf(1));
  return { ...found, share: found.information / total, hasFirst: matches[first] > 0 };
}

/** How well the words unique to `short`, joined together, abbreviate the words unique to `long`. */
function restAbbreviates(short: LinkedName, long: LinkedName): number {
  if (short.letters.length >= long.letters.length) return 0;
  const letters = short.words.filter((word) => !long.words.includes(word)).join('');
  if (letters.length < 2 || letters.length > 10) return 0;
  const unsharedWords = long.words.filter((word) => !short.words.includes(word));
  return abbreviates(letters, unsharedWords);
}

export interface Likeness {
  query: LinkedName;
  name: LinkedName;
  grams: number;
  typos: number;
  typo?: Typo;
  ofQuery: Coverage;
  ofName: Coverage;
  sameHead: number;
  fit: number;
  identifiers: IdentifierDifference;
}

export function likeness(query: LinkedName, name: LinkedName, grams: number, counts: WordCounts): Likeness {
  const [inName, inQuery] = alignWords(query.words, name.words);
  const identifiers = compareIdentifiers(query, name);
  // A difference in a number or a sign is never treated as a typo.
  const mayBeTypo =
    !identifiers.conflict &&
    ![...identifiers.onlyA, ...identifiers.onlyB].some(({ kind }) => kind === 'number' || kind === 'sign');
  return {
    query,
    name,
    grams,
    typos: mayBeTypo ? typoCost(query.letters, name.letters) : Number.POSITIVE_INFINITY,
    typo: mayBeTypo ? singleTypo(query.letters, name.letters) : undefined,
    ofQuery: coverage(query, inName, counts),
    ofName: coverage(name, inQuery, counts),
    sameHead: Math.min(inName[inName.length - 1], inQuery[inQuery.length - 1]),
    fit: Math.max(restAbbreviates(query, name), restAbbreviates(name, query)),
    identifiers,
  };
}

export const SPELLING_FEATURES: Features<[Likeness]> = {
  grams: ({ grams }) => grams,
  gramsSquared: ({ grams }) => grams * grams,
  sameLetters: ({ query, name }) => query.letters === name.letters,
  sameBag: ({ query, name }) => query.bag === name.bag,
  sameCore: ({ query, name }) => query.core === name.core,
  fewTypos: ({ typos }) => Math.max(0, 1 - typos / MAX_TYPOS),
  dropped: ({ typo }) => typo === 'dropped',
  added: ({ typo }) => typo === 'added',
  replaced: ({ typo }) => typo === 'replaced',
  swapped: ({ typo }) => typo === 'swapped',
  typosForLength: ({ typos, name }) => Math.max(0, 1 - (3 * typos) / name.letters.length),
  ofQuery: ({ ofQuery }) => ofQuery.share,
  ofName: ({ ofName }) => ofName.share,
  ofBoth: ({ ofQuery, ofName }) => (ofQuery.share * ofName.share) ** 2,
  wholeQuery: ({ ofQuery }) => ofQuery.lostWords === 0,
  wholeName: ({ ofName }) => ofName.lostWords === 0,
  /** Each name has a word that the other lacks, as in "Bank of the North" and "Bank of the South". */
  substituted: ({ ofQuery, ofName }) => ofQuery.lostWords > 0 && ofName.lostWords > 0,
  substitutedRarity: ({ ofQuery, ofName }) => Math.min(ofQuery.lost, ofName.lost),
  lostOfQuery: ({ ofQuery }) => ofQuery.lost,
  lostOfName: ({ ofName }) => ofName.lost,
  lostKnownWord: ({ ofQuery }) => ofQuery.lostKnown,
  information: ({ ofName }) => Math.min(2, ofName.information),
  specific: ({ ofName }) => ofName.minNames ** -0.5,
  firstWords: ({ ofQuery, ofName }) => ofQuery.hasFirst && ofName.hasFirst,
  sameHead: ({ sameHead }) => sameHead,
  abbreviation: ({ fit }) => fit * fit,
  initials: ({ query, name }) =>
    query.words.length !== name.words.length && (query.letters === name.initials || query.initials === name.letters),
  conflict: ({ identifiers }) => identifiers.conflict,
  identifierInQuery: ({ identifiers }) => !identifiers.conflict && identifiers.onlyA.length > 0,
  identifierInName: ({ identifiers }) => !identifiers.conflict && identifiers.onlyB.length > 0,
  shortQuery: ({ query }) => query.letters.length <= 4,
};

/** The features that trade places when the query and the name do. */
export const MIRRORED_FEATURES = [
  ['ofQuery', 'ofName'],
  ['wholeQuery', 'wholeName'],
  ['lostOfQuery', 'lostOfName'],
  ['dropped', 'added'],
  ['identifierInQuery', 'identifierInName'],
];
