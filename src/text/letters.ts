// ASCII replacements for special Latin letters, and the names of the Greek letters.

import { wordsIn } from '../base/strings.js';

/** Letters that Unicode does not decompose into a base letter and an accent. */
const PLAIN_LETTERS: Record<string, string> = Object.fromEntries(
  wordsIn('ł:l ø:o æ:ae œ:oe đ:d ð:d þ:th ß:ss ı:i ħ:h ŧ:t ŋ:n ə:e ς:σ').map((pair) => pair.split(':')),
);
const GREEK_LETTERS = 'αβγδεζηθικλμνξοπρστυφχψω';
export const GREEK_NAMES =
  wordsIn(`alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho
  sigma tau upsilon phi chi psi omega`);

/** Replaces each of `PLAIN_LETTERS`, as "ø" by "o". The text must be in lower case. */
export const withPlainLetters = (text: string): string =>
  text.replace(/[łøæœđðþßıħŧŋəς]/g, (letter) => PLAIN_LETTERS[letter]);

/** "beta" for "β". Anything but one Greek letter in lower case is left as it is. */
export const greekNameOf = (letter: string): string =>
  (letter.length === 1 && GREEK_NAMES[GREEK_LETTERS.indexOf(letter)]) || letter;
