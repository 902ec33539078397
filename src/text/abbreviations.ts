// The Schwartz-Hearst algorithm for "long form (SF)": the short form's letters occur in the long form, in order.
import { lowerCase, Tokens, wordsOf } from './tokenizer.js';

/** Maps Greek letters to Latin ones, so that "TNF-α" can abbreviate "tumor necrosis factor alpha". */
const latin = (text: string): string => text.replace(/[αβγδεκ]/g, (letter) => 'abgdek'['αβγδεκ'.indexOf(letter)]);
export const lettersOf = (text: string): string => latin(text.replace(/[^\p{L}\p{N}]/gu, ''));

function looksShort(text: string): boolean {
  const letters = lettersOf(text);
  return letters.length >= 2 && letters.length <= 10 && /\p{L}/u.test(letters);
}

/** The number of words at the end of `before` that form the long form of `short`, or 0. Both must be lower case. */
export function longFormLength(before: string[], short: string): number {
  const letters = lettersOf(short);
  const text = latin(before.slice(-Math.min(letters.length + 5, 2 * letters.length)).join(' '));
  let at = text.length;
  for (let letter = letters.length - 1; letter >= 0; letter--) {
    do at = at > 0 ? text.lastIndexOf(letters[letter], at - 1) : -1;
    while (letter === 0 && at > 0 && text[at - 1] !== ' ');
    if (at < 0) return 0;
  }
  const long = text.slice(at);
  const plain = !/[^\p{L}\p{N}\p{M}' /&]/u.test(long) && !long.split(' ').includes(letters);
  return plain && long.length > letters.length + 2 ? long.split(' ').length : 0;
}

/**
 * How well `letters` abbreviates the words, from 0 to 1: the mean of the share of words whose initial it uses and the
 * share of its letters that are initials. It is 0 unless the letters occur in order, starting with the first.
 */
export function abbreviationFit(letters: string, words: string[]): number {
  const long = words.join(' ');
  if (letters[0] !== long[0] || letters.length > 12 || letters.length * 1.5 > long.length) return 0;
  // initials[n]: the most word beginnings that any alignment of the first n letters has covered so far.
  const initials = [0, 1, ...Array<number>(letters.length).fill(-1)];
  for (let at = 1; at < long.length; at++) {
    for (let n = letters.length; n > 1; n--) {
      if (letters[n - 1] === long[at] && initials[n - 1] >= 0)
        initials[n] = Math.max(initials[n], initials[n - 1] + Number(long[at - 1] === ' '));
    }
  }
  const found = initials[letters.length];
  return found < 0 ? 0 : (found / words.length + found / letters.length) / 2;
}

export interface Defined {
  short: string;
  long: string;
}

const QUOTED = /^(?:\p{Ll}+ ){0,3}["“„«'‘] ?(.+?) ?["”“»'’]$/u;
/** "(iv)" numbers a list's item, but "(IV)" may be intravenous. */
const LIST_NUMBER = /^(x{0,3}(i[xv]|v?i{0,3})|I+|VI+)$/;
/** Matches a quantity in brackets, such as "(2-Pack)", which is not an abbreviation. */
const QUANTITY = /^[\d./]+-\p{L}\p{Ll}+\.?$/u;
const tokens = new Tokens();

function define(written: string, before: string, whole: boolean): Defined | undefined {
  const short = (QUOTED.exec(written)?.[1] ?? written).replace(/ ?- ?/g, '-');
  if (
    !/^[\p{L}\p{N}][\p{L}\p{N}&./-]*$/u.test(short) ||
    !looksShort(short) ||
    LIST_NUMBER.test(short) ||
    QUANTITY.test(short)
  )
    return undefined;
  const words = wordsOf(before);
  const first = words.length - longFormLength(words, lowerCase(short));
  if (first === words.length || (whole && first > 0)) return undefined;
  tokens.read(before);
  let index = 0;
  for (let word = 0; word < first; word++) index = tokens.endOfWord(index);
  return { short, long: before.slice(tokens.starts[index]).replace(/\s+/g, ' ') };
}

/** Parses "long form (SF)" or "SF (long form)", given the text before a bracket and the text inside it. */
export function definitionIn(before: string, inside: string): Defined | undefined {
  const [outer, inner] = [before.replace(/["”»’]?\s*$/, ''), inside.trim()];
  return define(inner, outer, false) ?? define(/[^\s"“«‘(]*$/.exec(outer)?.[0] ?? '', inner, true);
}
