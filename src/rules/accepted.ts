// Adds the pairs that a review has accepted to the sets. The terms are clustered first, without these pairs, and each step here
// only adds to the result. That is why answering "same" never takes a pair out of the file.

import { append } from '../base/collections.js';
import { pairKey } from './pairs.js';
import type { Clustering, Group } from './sets.js';

/** Sets, indexed by their terms. */
class SetIndex {
  private readonly byTerm = new Map<number, number[][]>();

  add(set: number[]): void {
    for (const term of set) append(this.byTerm, term, set);
  }

  /** The sets that have all of `terms`. */
  holding(terms: number[]): number[][] {
    const holds = (set: number[], term: number): boolean => !!this.byTerm.get(term)?.includes(set);
    return (this.byTerm.get(terms[0]) ?? []).filter((set) => terms.every((term) => holds(set, term)));
  }
}

/** Returns the clustering's sets followed by `leftOver`, extended so that every accepted pair is in some set. */
export function withAcceptedPairs(clustering: Clustering, leftOver: number[][], accepted: number[][]): number[][] {
  const keys = new Set(accepted.map(([a, b]) => pairKey(a, b)));
  const isAccepted = (a: number, b: number): boolean => keys.has(pairKey(a, b));

  // The union of an accepted pair's two clusters is added as a set if they meet the merge criterion.
  const [bridges, partners] = [new Map<Group, number[][]>(), new Map<number, number[]>()];
  for (const [a, b] of accepted) {
    const [x, y] = [clustering.groupOf(a), clustering.groupOf(b)];
    if (clustering.belongTogether(x, y, isAccepted)) append(bridges, x, [...new Set([...x.members, ...y.members])]);
    append(partners, a, b);
    append(partners, b, a);
  }
  const sets = [...clustering.groups].flatMap((group) => [group.members, ...(bridges.get(group) ?? [])]);
  const [written, added] = [new SetIndex(), new SetIndex()];
  for (const set of sets) written.add(set);

  // Each accepted pair's set is greedily grown into a larger clique of joined terms, so that fewer rules are needed.
  const isJoined = (a: number, b: number): boolean => isAccepted(a, b) || written.holding([a, b]).length > 0;
  for (const pair of accepted) {
    if (added.holding(pair).length > 0) continue;
    const [holder] = written.holding(pair).sort((x, y) => y.length - x.length);
    const set = [...(holder ?? pair)];
    for (const member of set)
      for (const partner of partners.get(member) ?? [])
        if (!set.includes(partner) && set.every((term) => isJoined(term, partner))) set.push(partner);
    if (set.length === holder?.length) added.add(holder);
    else {
      added.add(set);
      sets.push(set);
    }
  }
  const isAbsorbed = (set: number[]): boolean => {
    const [largest] = added.holding(set).sort((x, y) => y.length - x.length);
    return largest !== undefined && largest !== set;
  };
  return [...sets, ...leftOver].filter((set) => set.length > 1 && !isAbsorbed(set));
}
