import { pairKey } from '../pairs.js';
export interface SetInput {
  /** [term, term, probability] */
  links: number[][];
  known: number[][];
  accepted: number[][];
  rejected: number[][];
  /**
   * Pairs that look alike and are seldom the same. They share a set only on their own score, never through a third
   * name.
   */
  contrasts: number[][];
  /** Pairs that only the user can put in one set. */
  apart?: number[][];
  /** The least probability of a link that ties a name to another group. */
  support: number;
}

/**
 * Clusters terms into sets by greedy average linkage, which avoids chaining. Two groups merge when the mean probability
 * over all pairs between them reaches `threshold`, and more than one link supports it. Known sets can grow, but two of
 * them never merge.
 */
export function groupIntoSets(
  { links, known, accepted, rejected, contrasts, apart = [], support }: SetInput,
  threshold: number,
): number[][] {
  const keys = (pairs: number[][]): Set<number> => new Set(pairs.map(([a, b]) => pairKey(a, b)));
  const probabilities = new Map([...links, ...accepted].map(([a, b, probability = 1]) => [pairKey(a, b), probability]));
  const doubted = contrasts.filter(([a, b]) => (probabilities.get(pairKey(a, b)) ?? 0) < threshold);
  const [refused, unlike] = [keys(rejected), keys([...rejected, ...apart, ...doubted])];
  const between = (x: number[], y: number[]): number[] => x.flatMap((a) => y.map((b) => pairKey(a, b)));

  type Group = { members: number[]; known: boolean };
  const groups = new Set<Group>();
  const groupOf = new Map<number, Group>();
  const alsoIn = new Map<number, Group[]>();
  const open = (members: number[], isKnown: boolean): Group => {
    const group = { members, known: isKnown };
    for (const term of members) {
      if (groupOf.has(term)) alsoIn.set(term, [...(alsoIn.get(term) ?? []), group]);
      else groupOf.set(term, group);
    }
    groups.add(group);
    return group;
  };
  const find = (term: number): Group => groupOf.get(term) ?? open([term], false);
  const merge = (x: Group, y: Group): void => {
    for (const term of y.members) if (groupOf.get(term) === y) groupOf.set(term, x);
    x.members = [...new Set([...x.members, ...y.members])];
    x.known ||= y.known;
    groups.delete(y);
  };

  for (const set of known) {
    const members: number[] = [];
    for (const term of set) if (!members.some((other) => refused.has(pairKey(term, other)))) members.push(term);
    open(members, true);
  }
  for (const [a, b] of accepted) {
    const [x, y] = [find(a), find(b)];
    if ([x, ...(alsoIn.get(a) ?? [])].some(({ members }) => members.includes(b))) continue;
    // Where the user's other decisions keep the two groups apart, the pair becomes a set of its own.
    if ((x.known && y.known) || between(x.members, y.members).some((key) => refused.has(key))) open([a, b], true);
    else merge(x, y);
  }

  const strength = (x: Group, y: Group): number => {
    if (x === y || (x.known && y.known)) return -1;
    const pairs = between(x.members, y.members);
    if (pairs.some((key) => unlike.has(key))) return -1;
    const found = pairs.map((key) => probabilities.get(key) ?? 0).sort((a, b) => b - a);
    // The names of a known set may be unlike each other, so a newcomer has to match only the nearer half.
    const counted = found.slice(0, x.known || y.known ? Math.max(2, Math.ceil(found.length / 2)) : found.length);
    const tiedBy = (group: Group, other: Group): number =>
      group.members.filter((a) => other.members.some((b) => (probabilities.get(pairKey(a, b)) ?? 0) >= support)).length;
    if (tiedBy(x, y) < Math.min(2, x.members.length) || tiedBy(y, x) < Math.min(2, y.members.length)) return -1;
    return counted.reduce((total, probability) => total + probability, 0) / counted.length;
  };
  const strong = links.filter(([, , probability]) => probability >= threshold).sort((x, y) => y[2] - x[2]);
  for (const [a, b] of strong) if (strength(find(a), find(b)) >= threshold) merge(find(a), find(b));
  return [...groups].map(({ members }) => members).filter((members) => members.length > 1);
}
