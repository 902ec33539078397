// Whether two names agree in their numbers, units, signs, labels and model codes.

import { editDistance } from '../base/edit-distance.js';
import { wordsIn } from '../base/strings.js';
import { areOpposites, unshared } from '../text/difference.js';
import { type Identifier, type Spelling, signOf, spell } from './spelling.js';
import { unitOf } from './units.js';

export interface IdentifierDifference {
  /** Whether the names have clashing identifiers, as "type 1" and "type 2" do. Such names are seldom synonyms. */
  conflict: boolean;
  /** The identifiers that only `a` has, and only `b`. A name that merely lacks one may be a shorter synonym. */
  onlyA: Identifier[];
  onlyB: Identifier[];
}

const NO_DIFFERENCE: IdentifierDifference = { conflict: false, onlyA: [], onlyB: [] };

/** Whether the other name has this identifier in another form: a respelled unit, initials or part of a word. */
function isSpelledOut({ kind, value }: Identifier, name: Spelling, other: Spelling): boolean {
  if (kind === 'number' || kind === 'sign') return false;
  const theirs = other.words.filter((word) => !name.words.includes(word));
  if (unitOf(value) && theirs.some((word) => unitOf(word) === unitOf(value))) return true;
  if (kind === 'code') {
    const initials = theirs.map((word) => word[0]).join('');
    return other.letters.includes(value) || initials.includes(value);
  }
  const isLabel = (word: string): boolean =>
    other.identifiers.some((one) => one.kind === 'letter' && word.startsWith(one.value));
  return theirs.some(
    (word) =>
      (word.startsWith(value) || (word.length <= 4 && word.length > 1 && word.includes(value))) && !isLabel(word),
  );
}

function unmatched(name: Spelling, other: Spelling): Identifier[] {
  const free = [...other.identifiers];
  return name.identifiers.filter((one) => {
    const at = free.findIndex(({ kind, value }) => kind === one.kind && value === one.value);
    if (at >= 0) free.splice(at, 1);
    return at < 0 && !isSpelledOut(one, name, other);
  });
}

/** The same words in the same order, with the numbers in other places: "5 mg per 2 ml" and "2 mg per 5 ml". */
function areNumbersSwapped(a: Spelling, b: Spelling): boolean {
  const isNumber = (word: string): boolean => /^\d/.test(word);
  return (
    a.words.length === b.words.length &&
    a.letters !== b.letters &&
    a.words.every((word, at) => word === b.words[at] || (isNumber(word) && isNumber(b.words[at])))
  );
}

type Qualifier = (word: string, before: string) => string | undefined;
/** A unit qualifies a number, or the unit before it, as in "mg/kg". */
const unitAfterNumber: Qualifier = (word, before) => (/^\d/.test(before) || unitOf(before) ? unitOf(word) : undefined);

/** Whether a word of both names is qualified differently in them: "100 mg" and "100 mcg", or "ER+ PR-" and "ER- PR+". */
function areQualifiedDifferently(a: Spelling, b: Spelling, qualifierOf: Qualifier): boolean {
  const pairsIn = ({ words }: Spelling): string[][] =>
    words.flatMap((word, at) => {
      const qualifier = at > 0 && qualifierOf(word, words[at - 1]);
      return qualifier ? [[words[at - 1], qualifier]] : [];
    });
  const ofA = pairsIn(a);
  if (ofA.length === 0) return false;
  const ofB = pairsIn(b);
  const lacks = (pairs: string[][], [word, qualifier]: string[]): boolean =>
    !pairs.some((pair) => pair[0] === word && pair[1] === qualifier);
  return ofA.some((x) => lacks(ofB, x) && ofB.some((y) => x[0] === y[0] && lacks(ofA, y)));
}

/** The one word that each name has in place of the other's, if that is all they differ in. */
export function substitutedWords(a: Spelling, b: Spelling): [string, string] | undefined {
  if (a.words.length !== b.words.length) return undefined;
  const at = a.words.findIndex((word, place) => word !== b.words[place]);
  const isOnly = at >= 0 && a.words.every((word, place) => place <= at || word === b.words[place]);
  return isOnly ? [a.words[at], b.words[at]] : undefined;
}

/** Words that label the members of a series, as numbers do. */
const SERIES_OF_WORDS = [
  'january february march april may june july august september october november december',
  'monday tuesday wednesday thursday friday saturday sunday',
  'with without',
].map((series) => new Set(wordsIn(series)));

/** Whether the names differ only in a label: a word of `SERIES_OF_WORDS`, or short capitals such as "XL" and "XS". */
function haveOtherLabels(a: Spelling, b: Spelling): boolean {
  const [x, y] = substitutedWords(a, b) ?? [];
  if (!x || !y) return false;
  if (SERIES_OF_WORDS.some((series) => series.has(x) && series.has(y))) return true;
  return (
    (a.capitals.includes(x) || b.capitals.includes(y)) &&
    Math.max(x.length, y.length) <= 4 &&
    x !== `${y}s` &&
    y !== `${x}s` &&
    !(unitOf(x) && unitOf(x) === unitOf(y)) &&
    editDistance(x, y) === 1
  );
}

export function compareIdentifiers(a: Spelling, b: Spelling): IdentifierDifference {
  if (haveOtherLabels(a, b)) return { ...NO_DIFFERENCE, conflict: true };
  if (a.identifiers.length + b.identifiers.length === 0) return NO_DIFFERENCE;
  const [onlyA, onlyB] = [unmatched(a, b), unmatched(b, a)];
  // "I", "V" and "X" are read as numbers, so a label also conflicts with those, as in "group X" and "group Y".
  const clash = (x: Identifier, y: Identifier): boolean =>
    x.kind === y.kind ||
    (x.kind === 'letter' &&
      /^(1|5|10)$/.test(y.value) &&
      onlyA.length + onlyB.length === 2 &&
      a.words.length === b.words.length);
  const conflict =
    onlyA.some((x) => onlyB.some((y) => clash(x, y) || clash(y, x))) ||
    (a.identifiers.length > 0 &&
      b.identifiers.length > 0 &&
      (areNumbersSwapped(a, b) ||
        areQualifiedDifferently(a, b, unitAfterNumber) ||
        areQualifiedDifferently(a, b, signOf)));
  return { conflict, onlyA, onlyB };
}

export const differs = ({ conflict, onlyA, onlyB }: IdentifierDifference): boolean =>
  conflict || onlyA.length + onlyB.length > 0;

/** Whether two similar names are opposites or different members of a series, and so are seldom synonyms. */
export function contrasts(nameA: string, nameB: string): boolean {
  const [a, b] = [spell(nameA), spell(nameB)];
  if (compareIdentifiers(a, b).conflict) return true;
  return a.letters !== b.letters && areOpposites(unshared(a.words, b.words), unshared(b.words, a.words));
}
