// String and word similarity measures for names, shared by `link`, `discover` and the query rules.

import { range } from '../base/collections.js';
import { editDistance, typingDistance } from '../base/edit-distance.js';
import { abbreviationFit } from '../text/abbreviations.js';
import { commonPrefix, remainders, sameStem } from '../text/difference.js';

/** Longer differences are not compared letter by letter. */
const LONGEST_COMPARED = 60;
export const MAX_TYPOS = 3;
const TWO_SMALL_TYPOS = 1.5;

/** The cost of the typos that turn one string into the other, by `typingDistance`. It is infinite past `most` edits. */
export function typoCost(a: string, b: string, most = MAX_TYPOS): number {
  if (Math.abs(a.length - b.length) > most) return Number.POSITIVE_INFINITY;
  const [x, y] = remainders(a, b);
  if (x.length > LONGEST_COMPARED || editDistance(x, y) > most) return Number.POSITIVE_INFINITY;
  // Keeps the preceding letter, so that `typingDistance` sees doubled letters and knows that this is not the start.
  const before = a.charAt(commonPrefix(a, b) - 1);
  return typingDistance(before + x, before + y);
}

export type Typo = 'dropped' | 'added' | 'replaced' | 'swapped';

/** The one edit that turns `meant` into `typed`, if one is enough. */
export function singleTypo(typed: string, meant: string): Typo | undefined {
  if (Math.abs(typed.length - meant.length) > 1) return undefined;
  const [x, y] = remainders(typed, meant);
  if (x.length + y.length === 1) return x ? 'added' : 'dropped';
  if (x.length === 1 && y.length === 1) return 'replaced';
  return x.length === 2 && y === x[1] + x[0] ? 'swapped' : undefined;
}

/** A string, and the same without each of its letters. Two strings one edit apart share one of these, as in SymSpell. */
export function deletionsOf(text: string): string[] {
  return [text, ...range(text.length).map((at) => text.slice(0, at) + text.slice(at + 1))].filter(Boolean);
}

export const initialsOf = (words: string[]): string =>
  words.map((word) => (/^\d/.test(word) ? word : word[0])).join('');

/** 1 for equal words, less for a form, a typo or a clipping of the word, and 0 for another word. */
function wordSimilarity(a: string, b: string): number {
  if (a === b) return 1;
  if (a.charCodeAt(0) === b.charCodeAt(0)) {
    if (/^\d/.test(a)) return 0;
    if (sameStem(a, b)) return 0.85;
    if (a.startsWith(b) || b.startsWith(a)) return Math.min(a.length, b.length) > 1 ? 0.6 : 0.4;
  }
  if (a.length < 4 || b.length < 4 || Math.abs(a.length - b.length) > 1) return 0;
  const [x, y] = remainders(a, b);
  const length = Math.max(x.length, y.length);
  if (length === 1 || (length === 2 && (a.length > 5 || y === x[1] + x[0]))) return 0.7;
  // A long word may have two small typos far apart, as "hipoglicemia" has.
  return a.length > 8 && a[0] === b[0] && typoCost(a, b, 2) <= TWO_SMALL_TYPOS ? 0.7 : 0;
}

/** Matches each word of `a` to a run of words of `b`, joined ("bookshelf") or as initials. Updates `ofA` and `ofB`. */
function matchRuns(a: string[], b: string[], ofA: number[], ofB: number[]): void {
  for (const [at, word] of a.entries()) {
    for (let start = 0; start < b.length - 1 && ofA[at] < 1; start++) {
      if (word[0] !== b[start][0]) continue;
      let [joined, initials, end] = ['', '', start];
      while (end < b.length && ofB[end] < 1 && joined !== word && initials !== word) {
        joined += b[end];
        // An acronym may leave out short words, such as "of".
        if (b[end].length > 3 || word[initials.length] === b[end][0]) initials += b[end][0];
        end++;
      }
      if (end - start < 2 || (joined !== word && initials !== word)) continue;
      ofA[at] = joined === word ? 1 : 0.8;
      ofB.fill(ofA[at], start, end);
    }
  }
}

/** Aligns two names, and scores each word from 0 to 1 by its best match in the other name. */
export function alignWords(a: string[], b: string[]): [ofA: number[], ofB: number[]] {
  const [ofA, ofB] = [a.map((word) => +b.includes(word)), b.map((word) => +a.includes(word))];
  for (let x = 0; x < a.length; x++) {
    for (let y = 0; y < b.length && ofA[x] < 1; y++) {
      const similarity = ofB[y] < 1 ? wordSimilarity(a[x], b[y]) : 0;
      ofA[x] = Math.max(ofA[x], similarity);
      ofB[y] = Math.max(ofB[y], similarity);
    }
  }
  matchRuns(a, b, ofA, ofB);
  matchRuns(b, a, ofB, ofA);
  return [ofA, ofB];
}

/** How well `short` abbreviates the words, also as a plural. */
export function abbreviates(short: string, words: string[]): number {
  const singular = short.length > 2 && short.endsWith('s') ? abbreviationFit(short.slice(0, -1), words) : 0;
  return Math.max(abbreviationFit(short, words), singular);
}

/** The edit distance, of at most the first `LONGEST_COMPARED` letters of the difference. */
export function editsBetween(a: string, b: string): number {
  const [x, y] = remainders(a, b);
  return editDistance(x.slice(0, LONGEST_COMPARED), y.slice(0, LONGEST_COMPARED));
}
