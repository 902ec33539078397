// Detects look-alikes that name different things, such as members of a series ("type 1", "type 2") and opposites.

import { groupBy, memoised } from '../base/collections.js';
import { editsBetween, singleTypo } from '../names/compare.js';
import { compareIdentifiers, differs, type IdentifierDifference, substitutedWords } from '../names/identifiers.js';
import { type Spelling, skeletonOf } from '../names/spelling.js';
import { unitOf } from '../names/units.js';
import { areOpposites, sameStem, unshared } from '../text/difference.js';
import { wordNet } from '../text/wordnet.js';
import type { NameIndex } from './name-index.js';

/** Whether two names differ only in similar WordNet words with no common sense, such as "nitrite" and "nitrate". */
function areOtherWords(a: Spelling, b: Spelling): boolean {
  const [x, y] = substitutedWords(a, b) ?? [];
  if (!x || !y || a.words.length < 2 || Math.min(x.length, y.length) < 5) return false;
  if (sameStem(x, y) || editsBetween(x, y) > 1) return false;
  const [ofX, ofY] = [x, y].map((word) => wordNet().meaningsOf(word));
  return ofX.length > 0 && ofY.length > 0 && !ofX.some(({ sense }) => ofY.some((other) => other.sense === sense));
}

/** The sets that have only opposites or look-alikes of the query among the candidates, such as "north" for "south". */
function oppositeSets(index: NameIndex, query: Spelling, candidates: number[]): number[] {
  const isOpposite = (candidate: number): boolean => {
    const name = index.nameAt(candidate);
    if (areOtherWords(query, name)) return true;
    const [onlyQuery, onlyName] = [unshared(query.words, name.words), unshared(name.words, query.words)];
    // "spirin" is more likely a typo than the opposite of "aspirin", unless the dictionary has that word.
    const isTypo = singleTypo(query.letters, name.letters) && onlyQuery.every((word) => index.countOf(word) === 0);
    return (
      onlyQuery.length + onlyName.length <= 3 &&
      query.letters !== name.letters &&
      !isTypo &&
      areOpposites(onlyQuery, onlyName)
    );
  };
  return [...groupBy(candidates, (name) => index.setOf[name])].flatMap(([set, names]) =>
    names.every(isOpposite) ? [set] : [],
  );
}

/** The sets among the candidates whose numbers, signs or labels do not fit the query's. */
function otherMembers(index: NameIndex, query: Spelling, candidates: number[]): number[] {
  const { setOf } = index;
  const differenceOf = memoised((name: number) => compareIdentifiers(query, index.nameAt(name)));
  if (!candidates.some((name) => differs(differenceOf(name)))) return [];
  const series = index.seriesOf(query);
  const anyPair = (holds: (x: number, y: number, difference: IdentifierDifference) => boolean): boolean =>
    series.some((x, at) =>
      series.slice(0, at).some((y) => holds(x, y, compareIdentifiers(index.nameAt(x), index.nameAt(y)))),
    );
  // If the series spans several sets, identifiers matter, so a name that merely lacks one is doubtful too.
  const matters = anyPair((x, y, difference) => setOf[x] !== setOf[y] && differs(difference));
  if (!matters && anyPair((_, __, { conflict }) => conflict)) return [];
  const fits = (name: number): boolean => !differs(differenceOf(name));
  const doubtful = [...groupBy(candidates, (name) => setOf[name])].filter(([, names]) => {
    // A set is judged by its names in the query's series, if it has any, and otherwise by all its candidates.
    const skeleton = skeletonOf(query.words);
    const alike = names.filter((name) => skeletonOf(index.nameAt(name).words) === skeleton);
    const telling = alike.length > 0 ? alike : names;
    return !telling.some(fits) && (matters || telling.some((name) => differenceOf(name).conflict));
  });
  return doubtful.map(([set]) => set);
}

/**
 * "3.1" and "3.10" are equal as numbers but differ as versions. Where different sets have the two, this returns
 * the candidates whose digits are not written as in the query.
 */
export function otherVersions(index: NameIndex, query: Spelling, candidates: number[]): number[] {
  const typed = query.decimals.join();
  const asTyped = typed ? candidates.filter((name) => index.nameAt(name).decimals.join() === typed) : [];
  const isTwin = (x: number, y: number): boolean =>
    index.setOf[x] !== index.setOf[y] && index.nameAt(x).letters === index.nameAt(y).letters;
  return candidates.filter((name) => !asTyped.includes(name) && asTyped.some((other) => isTwin(name, other)));
}

/** The sets among the candidates that look like the query and most likely are something else. */
export function doubtfulSets(index: NameIndex, query: Spelling, candidates: number[]): Set<number> {
  return new Set([...otherMembers(index, query, candidates), ...oppositeSets(index, query, candidates)]);
}

/** Whether two names differ only as the versions "3.1" and "3.10" do. Numbers with a unit are values, not versions. */
function areOtherVersions(a: Spelling, b: Spelling): boolean {
  // A part of a version has no leading zero, so "0.50" and "3.05" are values.
  const isVersion = (decimal: string): boolean => !decimal.split('.').some((part) => part.startsWith('0'));
  const [x, y] = [a, b].map(({ decimals }) => decimals.find(isVersion));
  return !!x && !!y && x !== y && a.letters === b.letters && !a.words.some(unitOf);
}

/** Whether two names must not be grouped: they are distinct look-alikes, or one names the other's whole series. */
export function areDistinctMembers(index: NameIndex, a: number, b: number): boolean {
  const [x, y] = [index.nameAt(a), index.nameAt(b)];
  if (areOtherWords(x, y) || areOtherVersions(x, y)) return true;
  const difference = compareIdentifiers(x, y);
  if (!differs(difference) || skeletonOf(x.words) !== skeletonOf(y.words)) return false;
  const longer = difference.onlyA.length > 0 ? x : y;
  return (
    difference.conflict || index.seriesOf(x).some((other) => compareIdentifiers(longer, index.nameAt(other)).conflict)
  );
}
