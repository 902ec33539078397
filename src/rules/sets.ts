import { append, mean } from '../base/collections.js';
import { pairKey } from '../discovery/pairs.js';

export interface SetInput {
  /** [term, term, probability, index into `RELATIONS`] */
  links: number[][];
  known: number[][];
  accepted: number[][];
  rejected: number[][];
  /** Pairs that look alike and are seldom the same. They share a set only on their own score, never through a third name. */
  contrasts: number[][];
  /** Pairs that only the user can put in one set. */
  apart?: number[][];
  /** The least probability of a link that ties a name to another group. */
  support: number;
}

export const keysOf = (pairs: number[][]): Set<number> => new Set(pairs.map(([a, b]) => pairKey(a, b)));

const tables = new WeakMap<number[][], Map<number, number[]>>();

/** By `pairKey`. The table is cached, since a review makes the rules again after every decision. */
export function linksByPair(links: number[][]): Map<number, number[]> {
  if (!tables.has(links)) tables.set(links, new Map(links.map((link) => [pairKey(link[0], link[1]), link])));
  return tables.get(links) as Map<number, number[]>;
}

/** Adds the accepted pairs that no set holds, each as a clique of accepted pairs. A new set within such a clique goes. */
function withAcceptedPairs(sets: number[][], accepted: number[][], isKnown: (set: number[]) => boolean): number[][] {
  const [all, keys] = [new Set(sets), keysOf(accepted)];
  const [setsOf, partners] = [new Map<number, number[][]>(), new Map<number, number[]>()];
  for (const set of sets) for (const term of set) append(setsOf, term, set);
  for (const [a, b] of accepted) {
    append(partners, a, b);
    append(partners, b, a);
  }
  for (const [a, b] of accepted) {
    if (setsOf.get(a)?.some((set) => set.includes(b))) continue;
    const clique = [a, b];
    for (const other of partners.get(a) ?? [])
      if (clique.every((term) => keys.has(pairKey(term, other)))) clique.push(other);
    for (const set of clique.flatMap((term) => setsOf.get(term) ?? []))
      if (set.every((term) => clique.includes(term)) && !isKnown(set)) all.delete(set);
    for (const term of clique) append(setsOf, term, clique);
    all.add(clique);
  }
  return [...all];
}

/**
 * Clusters terms into sets by greedy average linkage, which avoids chaining. Two groups merge when the mean probability
 * over all pairs between them reaches `threshold`, and more than one link supports it. An accepted pair asserts itself and
 * nothing more, so it is left out of that mean. Known sets can grow, but two of them merge only if every pair is accepted.
 */
export function groupIntoSets(
  { links, known, accepted, rejected, contrasts, apart = [], support }: SetInput,
  threshold: number,
): number[][] {
  const [byPair, isAccepted, refused] = [linksByPair(links), keysOf(accepted), keysOf(rejected)];
  const probabilityOf = (key: number): number => (isAccepted.has(key) ? 1 : (byPair.get(key)?.[2] ?? 0));
  const unlike = keysOf([
    ...rejected,
    ...apart,
    ...contrasts.filter(([a, b]) => probabilityOf(pairKey(a, b)) < threshold),
  ]);

  type Group = { members: number[]; known: boolean };
  const groups = new Set<Group>();
  const groupOf = new Map<number, Group>();
  const open = (members: number[], isKnown: boolean): Group => {
    const group = { members, known: isKnown };
    for (const term of members) if (!groupOf.has(term)) groupOf.set(term, group);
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

  // A rejection within a known set breaks it into parts, which keep the set's other pairs.
  for (const set of known) {
    const placed = new Set<number>();
    for (const first of set) {
      if (placed.has(first)) continue;
      const members = [first];
      for (const term of set)
        if (term !== first && !members.some((other) => refused.has(pairKey(term, other)))) members.push(term);
      for (const term of members) placed.add(term);
      open(members, true);
    }
  }

  const strength = (x: Group, y: Group): number => {
    if (x === y) return -1;
    const between = x.members.flatMap((a) => y.members.flatMap((b) => (a === b ? [] : [pairKey(a, b)])));
    const undecided = between.filter((key) => !isAccepted.has(key));
    if (undecided.length === 0) return 1;
    if ((x.known && y.known) || undecided.some((key) => unlike.has(key))) return -1;
    const found = undecided.map(probabilityOf).sort((a, b) => b - a);
    if (undecided.length < between.length) return (found.at(-1) as number) < support ? -1 : mean(found);
    // The names of a known set may be unlike each other, so a newcomer has to match only the nearer half.
    const counted = found.slice(0, x.known || y.known ? Math.max(2, Math.ceil(found.length / 2)) : found.length);
    const tiedBy = (group: Group, other: Group): number =>
      group.members.filter((a) => other.members.some((b) => probabilityOf(pairKey(a, b)) >= support)).length;
    if (tiedBy(x, y) < Math.min(2, x.members.length) || tiedBy(y, x) < Math.min(2, y.members.length)) return -1;
    return mean(counted);
  };

  const strong = links.filter((link) => link[2] >= threshold).sort((x, y) => y[2] - x[2]);
  for (const [a, b] of [...strong, ...accepted]) if (strength(find(a), find(b)) >= threshold) merge(find(a), find(b));
  const sets = [...groups].filter(({ members }) => members.length > 1);
  const ofKnown = new Set(sets.flatMap((group) => (group.known ? [group.members] : [])));
  return withAcceptedPairs(
    sets.map(({ members }) => members),
    accepted,
    (set) => ofKnown.has(set),
  );
}
