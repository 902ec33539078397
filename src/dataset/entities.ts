// A dataset's entities by name, and its synonym sets.

import { connectedGroups, groupBy, range } from '../base/collections.js';
import { TermList } from '../corpus/term-list.js';
import { conceptOf, spokenName } from '../text/entity.js';
import type { Bags } from './bags.js';
import type { Pairs } from './rows.js';

/** Entities that share a name are one term, with the contexts of all of them. */
export interface NamedEntities {
  terms: TermList;
  /** For each term, the token of its first bag. */
  tokens: string[];
  contextsOf: Int32Array[];
  termOfBag: Int32Array;
}

export function byName(bags: Bags): NamedEntities {
  const terms = new TermList();
  const termOfBag = Int32Array.from(range(bags.size), (bag) => terms.add(spokenName(bags.entity(bag))));
  const bagsOf = [...groupBy(range(bags.size), (bag) => termOfBag[bag]).values()];
  return {
    terms,
    tokens: bagsOf.map(([bag]) => bags.entity(bag)),
    contextsOf: bagsOf.map((some) => Int32Array.from(new Set(some.flatMap((bag) => [...bags.contextsOf(bag)])))),
    termOfBag,
  };
}

/** For each bag, the number of its synonym set. Equal concept ids and the pairs labelled 1 join two entities. */
export function setOfEachBag(bags: Bags, ...labelled: Pairs[]): Int32Array {
  const keys = range(bags.size).map((bag) => conceptOf(bags.entity(bag)) ?? bags.entityId(bag));
  const joined = labelled.flatMap(({ left, right, labels }) =>
    range(labels.length).flatMap((pair) => (labels[pair] ? [[keys[left[pair]], keys[right[pair]]]] : [])),
  );
  const groups = connectedGroups([...keys.map((key) => [key]), ...joined]);
  const setOf = new Map(groups.flatMap((members, set) => members.map((key) => [key, set] as const)));
  return Int32Array.from(keys, (key) => setOf.get(key) as number);
}

/** The synonym sets among the `chosen` bags, as terms. A set may have a single term, and a term several sets. */
export function setsAmong(chosen: Iterable<number>, setOfBag: Int32Array, { termOfBag }: NamedEntities): number[][] {
  return Array.from(groupBy(chosen, (bag) => setOfBag[bag]).values(), (members) => [
    ...new Set(members.map((bag) => termOfBag[bag])),
  ]);
}
