// Converts a map from each word to its synonyms into synonym sets.

import { append, groupBy } from '../../base/collections.js';

export type WordMap = Map<string, string[]>;

/** Makes a set from each entry, and drops duplicate sets. */
export function entriesAsSets(map: WordMap): string[][] {
  const sets = [...map].map(([word, synonyms]) => [...new Set([word, ...synonyms])]);
  return [...groupBy(sets, (set) => JSON.stringify(set.toSorted())).values()].map(([first]) => first);
}

/**
 * Finds cliques of words that all list each other, so that a word in two sets does not merge them. Synonyms that
 * do not list a word back form another set, with that word first.
 */
export function mutualSets(map: WordMap): string[][] {
  const listed = new Map([...map].map(([word, synonyms]) => [word, new Set(synonyms)]));
  const places = new Map([...map.keys()].map((word, at) => [word, at]));
  const placeOf = (word: string): number => places.get(word) as number;
  const isMutual = (a: string, b: string): boolean => a !== b && !!listed.get(a)?.has(b) && !!listed.get(b)?.has(a);
  const setsOf = new Map<string, Set<string>[]>();
  const sets: string[][] = [];
  for (const [word, synonyms] of map) {
    const covered = new Set(setsOf.get(word)?.flatMap((set) => [...set]));
    for (const other of synonyms) {
      if (covered.has(other) || !isMutual(word, other)) continue;
      const set = [word, other];
      const [fewer] = [synonyms, map.get(other) as string[]].sort((a, b) => a.length - b.length);
      for (const next of fewer) if (set.every((member) => isMutual(member, next))) set.push(next);
      const members = new Set(set);
      for (const member of set) {
        covered.add(member);
        append(setsOf, member, members);
      }
      sets.push(set.sort((a, b) => placeOf(a) - placeOf(b)));
    }
    const oneSided = synonyms.filter((other) => other !== word && !isMutual(word, other));
    if (oneSided.length > 0 || !setsOf.has(word)) sets.push([word, ...oneSided]);
  }
  return sets;
}
