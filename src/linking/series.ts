// What a dictionary shows about numbers and labels: whether "type 1" and "type 2" are one entry to it, or two.

import { groupBy, memoised } from '../base/collections.js';
import type { IdentifierDifference } from '../names/identifiers.js';
import { compareIdentifiers, differs } from '../names/identifiers.js';
import { skeletonOf, spell } from '../names/spelling.js';
import type { NameIndex } from './name-index.js';

/** The sets among the candidates whose numbers, signs or labels do not fit the query's. */
export function doubtfulSets(index: NameIndex, text: string, candidates: number[]): Set<number> {
  const { setOf } = index;
  const query = spell(text);
  const differenceOf = memoised((name: number) => compareIdentifiers(query, index.nameAt(name)));
  if (!candidates.some((name) => differs(differenceOf(name)))) return new Set();
  const series = index.seriesOf(query);
  const anyPair = (holds: (x: number, y: number, difference: IdentifierDifference) => boolean): boolean =>
    series.some((x, at) =>
      series.slice(0, at).some((y) => holds(x, y, compareIdentifiers(index.nameAt(x), index.nameAt(y)))),
    );
  // Look-alikes in different sets show that the identifier matters. Then even a name that only lacks it is in doubt.
  const matters = anyPair((x, y, difference) => setOf[x] !== setOf[y] && differs(difference));
  if (!matters && anyPair((_, __, { conflict }) => conflict)) return new Set();
  const fits = (name: number): boolean => !differs(differenceOf(name));
  const doubtful = [...groupBy(candidates, (name) => setOf[name])].filter(([, names]) => {
    // A set's names in the query's series say more than its other names.
    const skeleton = skeletonOf(query.words);
    const alike = names.filter((name) => skeletonOf(index.nameAt(name).words) === skeleton);
    const telling = alike.length > 0 ? alike : names;
    return !telling.some(fits) && (matters || telling.some((name) => differenceOf(name).conflict));
  });
  return new Set(doubtful.map(([set]) => set));
}

/** In a list without sets: whether two names are different members of a series, or one is the heading of the other's series. */
export function areDistinctMembers(index: NameIndex, a: number, b: number): boolean {
  const [x, y] = [index.nameAt(a), index.nameAt(b)];
  const difference = compareIdentifiers(x, y);
  if (!differs(difference) || skeletonOf(x.words) !== skeletonOf(y.words)) return false;
  const longer = difference.onlyA.length > 0 ? x : y;
  return (
    difference.conflict || index.seriesOf(x).some((other) => compareIdentifiers(longer, index.nameAt(other)).conflict)
  );
}
