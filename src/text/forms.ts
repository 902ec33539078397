// Groups the inflected forms of a word.

import { commonPrefix, commonSuffix } from './difference.js';

/** The parts of `Language` and `Lexicon` used here. This file also runs in the review page, which cannot load those. */
interface Stemmer {
  code: string;
  stem(word: string): string;
}
interface WordList {
  hasWord(word: string): boolean;
  shareAs(word: string, ...parts: ('noun' | 'verb' | 'adjective')[]): number | undefined;
}

/** A suffix, and its possible replacements in the base form. The first that gives a known word is used. */
type Endings = [ending: RegExp, ...plain: string[]][];

const PLURALS: Endings = [
  [/(?<=..)ies$/, 'y', 'ie'],
  [/(?<=\w{3}s)es$/, 'is'],
  [/(?<=\w{2}[^su])s$/, ''],
  [/(?<=..[sxzo]|.[cs]h)es$/, ''],
  [/(?<=..u)s$/, ''],
  [/(?<=..)ves$/, 'f', 'fe'],
  [/(?<=\w{3})ices$/, 'ix', 'ex'],
  [/(?<=\w{4})ae$/, 'a'],
  [/(?<=\w{5})a$/, 'um', 'on'],
  [/(?<=\w{4})i$/, 'us'],
  [/(?<=^|..)men$/, 'man'],
  [/(?<=^[ml])ice$/, 'ouse'],
  [/(?<=^f)eet$/, 'oot'],
  [/(?<=^t)eeth$/, 'ooth'],
  [/(?<=child)ren$/, ''],
];
const VERB_FORMS: Endings = [
  [/(?<=..)ied$/, 'y'],
  [/(?<=..(.))\1(ed|ing)$/, ''],
  [/(?<=..)(ed|ing)$/, 'e', ''],
];

/** Each verb, with its irregular forms that are not commonly other words too. */
const IRREGULAR_VERBS = `arise arose arisen, become became, begin began begun, bite bitten, blow blew blown, break broke, bring brought,
  build built, buy bought, catch caught, choose chose chosen, come came, deal dealt, dig dug, draw drew drawn, drink drank, drive drove driven,
  eat ate eaten, fall fallen, feed fed, fight fought, fly flew flown, forbid forbade, forget forgot forgotten, freeze froze, get got gotten,
  give gave, go went gone, grow grew grown, hang hung, hear heard, hide hid, hold held, keep kept, know knew, lay laid, make made, mean meant,
  meet met, override overrode overridden, overwrite overwrote overwritten, pay paid, rewrite rewrote rewritten, ride rode ridden, rise risen,
  run ran, say said, see seen, seek sought, sell sold, send sent, shake shook shaken, show shown, shrink shrank shrunk, sing sang sung,
  sink sank sunk, sleep slept, speak spoken, spend spent, spin spun, stand stood, steal stolen, strike struck, swim swam, take took taken,
  teach taught, tell told, throw threw thrown, understand understood, wake woke woken, wear wore worn, write wrote written`;
const IRREGULAR_BASES = new Map(
  IRREGULAR_VERBS.split(/,\s+/).flatMap((verb) => {
    const [base, ...forms] = verb.split(' ');
    return forms.map((form) => [form, base]);
  }),
);

function plainForms(word: string, endings: Endings): string[] {
  return endings.flatMap(([ending, ...plain]) =>
    ending.test(word) ? plain.map((other) => word.replace(ending, other)) : [],
  );
}

/** The regular plural of an English noun, or the singular of a plural. It is undefined if the word is rarely a noun. */
export function otherNumberOf(word: string, lexicon: WordList): string | undefined {
  const isNoun = (form: string): boolean => (lexicon.shareAs(form, 'noun') ?? 0) >= 0.3;
  const singular = word.endsWith('s') ? plainForms(word, PLURALS).find(isNoun) : undefined;
  if (singular || !isNoun(word) || !/^[a-z]{2,}$/.test(word)) return singular;
  if (/(shelf|leaf|knife|half|wolf|loaf|calf|scarf|thief|wife|^life)$/.test(word)) return word.replace(/fe?$/, 'ves');
  return /[^aeiou]y$/.test(word) ? `${word.slice(0, -1)}ies` : /([sxz]|[cs]h)$/.test(word) ? `${word}es` : `${word}s`;
}

/** The regular forms in "-ed" and "-ing" of an English word that is often a verb. */
export function verbFormsOf(word: string, lexicon: WordList): string[] {
  if (!/^[a-z]{3,}$/.test(word) || (lexicon.shareAs(word, 'verb') ?? 0) < 0.15) return [];
  const stem = /^[^aeiou]*[aeiou][^aeiouwxy]$/.test(word) ? word + word.at(-1) : word.replace(/e$/, '');
  return [`${stem.replace(/(?<=[^aeiou])y$/, 'i')}ed`, `${/[eoy]e$/.test(word) ? word : stem}ing`];
}

/** The possible base forms of an English word, if it is a plural or a verb form. */
export const englishBases = (word: string): string[] => [
  ...plainForms(word, [...PLURALS, ...VERB_FORMS]),
  ...(IRREGULAR_BASES.has(word) ? [IRREGULAR_BASES.get(word) as string] : []),
];

/**
 * Gives the same key for all forms of a word. The English stemmer alone would also join "universe" to "university",
 * and separate "virus" from "viruses", so in English the ending must be an inflection of a word that `exists`.
 */
export function formKeys(
  { code, stem }: Stemmer,
  exists: (word: string) => boolean,
  lexicon?: WordList,
): (word: string) => string {
  if (code !== 'eng') return (word) => (word.length > 3 && !/\d/.test(word) ? stem(word) : word);
  const isWord = (word: string): boolean => exists(word) || !!lexicon?.hasWord(word);
  // Keeps "news" apart from "new", which is no noun or verb. A word that is a noun itself, like "building", stays.
  const inflects = (base: string): boolean => isWord(base) && lexicon?.shareAs(base, 'noun', 'verb') !== 0;
  const keyOf = (word: string): string => {
    const singular = plainForms(word, PLURALS).find(inflects);
    if (singular) return keyOf(singular);
    if (lexicon?.shareAs(word, 'noun', 'adjective')) return word;
    return (
      plainForms(word, VERB_FORMS).find((base) => base.length > 2 && inflects(base) && stem(base) === stem(word)) ??
      word
    );
  };
  return keyOf;
}

/** Whether two names differ only in their words' endings. It is laxer than `formKeys`: "delete" goes with "deletion". */
export function areForms({ code, stem }: Stemmer, a: string[], b: string[]): boolean {
  const inflected = (x: string, y: string): boolean => englishBases(x).includes(y);
  // Inflections share a prefix, so most pairs skip the stemmer. "ageing" and "aging" also share a suffix, so they
  // are spelling variants.
  const mayBe = (x: string, y: string): boolean =>
    x[0] === y[0] && commonSuffix(x, y) < 3 && commonPrefix(x, y) >= Math.min(x.length, y.length) / 4;
  const same = (x: string, y: string): boolean =>
    x === y ||
    x === `${y}s` ||
    y === `${x}s` ||
    (code === 'eng' && (IRREGULAR_BASES.get(x) ?? x) === (IRREGULAR_BASES.get(y) ?? y)) ||
    (mayBe(x, y) && (stem(x) === stem(y) || (code === 'eng' && (inflected(x, y) || inflected(y, x)))));
  return a.length === b.length && a.join('') !== b.join('') && a.every((word, at) => same(word, b[at]));
}

const COMPARISONS: Endings = [
  [/(?<=..)i(er|est)$/, 'y'],
  [/(?<=..(.))\1(er|est)$/, ''],
  [/(?<=...)(er|est)$/, '', 'e'],
];

/** The possible base forms of an English word, if it is a comparative or a superlative. */
export const comparedBases = (word: string): string[] => plainForms(word, COMPARISONS);
