// Clusters terms into sets, by greedy average linkage under constraints.

import { append, mean } from '../base/collections.js';
import { type Constraints, ownSets } from './constraints.js';
import { type Link, linksByPair, type Pair, pairKey } from './pairs.js';
import { cliqueCover } from './restrict.js';

/** The lowest score of a link that counts as support for merging two groups. */
export const MIN_SUPPORT = 0.15;

export interface Group {
  members: number[];
  /** Whether it has grown from one of the user's own sets, those of `--synonyms`. */
  hasOwnSet: boolean;
}

/**
 * Links are taken from the strongest down. Two groups merge when the mean score over all pairs between them reaches the
 * threshold, and two members of each (or its only one) have a link to the other, so that one wrong link cannot chain two sets together.
 */
export class Clustering {
  /** The clusters in order of creation, including singletons. */
  readonly groups = new Set<Group>();
  private readonly byTerm = new Map<number, Group>();
  private readonly byPair: Map<number, Link>;

  constructor(
    private readonly links: Link[],
    private readonly constraints: Constraints,
    private readonly threshold: number,
  ) {
    this.byPair = linksByPair(links);
    // A rejection within one of the user's sets breaks it into parts, which keep the set's other pairs.
    for (const terms of ownSets(constraints.all)) {
      const isWhole = !constraints.limitsAny(new Set(terms));
      for (const part of isWhole ? [[...terms]] : cliqueCover(terms, (a, b) => constraints.mayShareSet(a, b)))
        this.open(part, true);
    }
    // Older results store a pair that `--decisions` accepted with a score of 1, in place of the model's.
    const wasAccepted = (a: number, b: number): boolean => this.scoreOf([a, b]) === 1 && constraints.mayShareSet(a, b);
    for (const { a, b } of links.filter(({ score }) => score >= threshold).sort((x, y) => y.score - x.score)) {
      const [x, y] = [this.groupOf(a), this.groupOf(b)];
      if (!(x.hasOwnSet && y.hasOwnSet) && this.belongTogether(x, y, wasAccepted)) this.merge(x, y);
    }
  }

  private open(members: number[], hasOwnSet: boolean): Group {
    const group = { members, hasOwnSet };
    for (const term of members) if (!this.byTerm.has(term)) this.byTerm.set(term, group);
    this.groups.add(group);
    return group;
  }

  private merge(x: Group, y: Group): void {
    for (const term of y.members) if (this.byTerm.get(term) === y) this.byTerm.set(term, x);
    x.members = [...new Set([...x.members, ...y.members])];
    x.hasOwnSet ||= y.hasOwnSet;
    this.groups.delete(y);
  }

  private scoreOf([a, b]: Pair): number {
    return this.byPair.get(pairKey(a, b))?.score ?? 0;
  }

  groupOf(term: number): Group {
    return this.byTerm.get(term) ?? this.open([term], false);
  }

  /** The merge criterion. Two of the user's sets meet it only if every pair between them is accepted. */
  belongTogether(x: Group, y: Group, isAccepted: (a: number, b: number) => boolean): boolean {
    if (x === y) return false;
    const between = x.members.flatMap((a) => y.members.flatMap((b): Pair[] => (a === b ? [] : [[a, b]])));
    const [accepted, open] = [true, false].map((wanted) => between.filter(([a, b]) => isAccepted(a, b) === wanted));
    if (open.length === 0) return true;
    if ((x.hasOwnSet && y.hasOwnSet) || !open.every(([a, b]) => this.constraints.mayShareSet(a, b))) return false;
    const scores = open.map((pair) => this.scoreOf(pair)).sort((p, q) => q - p);
    if (accepted.length > 0) {
      // A verdict says nothing of the other pairs, so they must pass on their own scores. An accepted pair's own score
      // joins their mean only if it reaches the threshold, so that accepting a pair never lowers the mean below it.
      const helpful = accepted
        .map((pair) => this.scoreOf(pair))
        .filter((score) => score >= this.threshold && score < 1);
      return scores.every((score) => score >= MIN_SUPPORT) && mean([...scores, ...helpful]) >= this.threshold;
    }
    const isSupported = (group: Group, other: Group): boolean =>
      group.members.filter((a) => other.members.some((b) => this.scoreOf([a, b]) >= MIN_SUPPORT)).length >=
      Math.min(2, group.members.length);
    // The names of a user's set may be unlike each other, so only the better half of the scores is averaged.
    const counted = x.hasOwnSet || y.hasOwnSet ? scores.slice(0, Math.max(2, Math.ceil(scores.length / 2))) : scores;
    return isSupported(x, y) && isSupported(y, x) && mean(counted) >= this.threshold;
  }

  /** The pairs above the threshold that no group holds. Rules do not chain, so "a, b" beside "a, c" says nothing of b and c. */
  leftOverPairs(): number[][] {
    const groupsOf = new Map<number, Group[]>();
    for (const group of this.groups) for (const term of group.members) append(groupsOf, term, group);
    const inOwnSet = new Set(ownSets(this.constraints.all).flat());
    return this.links
      .filter(({ score }) => score >= this.threshold && score < 1)
      .filter(({ a, b }) => !groupsOf.get(a)?.some(({ members }) => members.includes(b)))
      .filter(({ a, b }) => this.constraints.mayShareSet(a, b) && !(inOwnSet.has(a) && inOwnSet.has(b)))
      .map(({ a, b }) => [a, b]);
  }
}
