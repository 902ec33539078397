// Assigns entities to the train, validation and test splits, and draws each split's triplets.
import { groupBy, range } from '../../base/collections.js';
import { InputError } from '../../base/errors.js';
import type { Random } from '../../base/random.js';
import { counted } from '../../base/strings.js';
import type { Contexts } from '../../corpus/contexts.js';
import type { Split } from '../folder.js';

export interface Entity {
  token: string;
  /** Undefined for a term that is in no known set. */
  concept?: string;
  /** All the concepts that the entity's name can refer to. */
  senses: ReadonlySet<string>;
  /** Ids in `source`. */
  contexts: Int32Array;
  source: Contexts;
}

/** The entity indices of an anchor, a positive (its synonym) and a negative. */
export type Triple = [number, number, number];

const PARTNERS = 6;
const NEGATIVE_TRIES = 50;

export function mayBeSynonyms(a: Entity, b: Entity): boolean {
  return a.token === b.token || [...a.senses].some((concept) => b.senses.has(concept));
}

export function groupsOf(entities: Entity[]): number[][] {
  return [...groupBy(range(entities.length), (index) => entities[index].concept ?? index).values()];
}

/**
 * Draws a share of the sets for each split in `shares`, and leaves the rest for training. Whole sets go to one split, so
 * that no concept is in two. Entities without a synonym are drawn in the same shares.
 */
export function splitGroups(
  entities: Entity[],
  shares: [Split, number][],
  random: Random,
): Partial<Record<Split, number[][]>> {
  const groups = random.shuffle(groupsOf(entities));
  const [sets, singles] = [groups.filter((group) => group.length > 1), groups.filter((group) => group.length === 1)];
  const splits = shares.length + 1;
  // A split's negatives come from entities without a synonym, or else from a second set.
  const fewest = singles.length >= splits ? 1 : 2;
  if (sets.length < fewest * splits) {
    throw new InputError(
      `there are too few synonyms for three splits: ${counted(sets.length, 'set')} with two names in the text, and ${fewest * splits} are needed`,
      'Add text, or give more known sets with --synonyms. synonymnet discover works without any.',
    );
  }
  const cut = (list: number[][], least: number): number[][][] => {
    const rest = [...list];
    const drawn = shares.map(([, share], at) => {
      const most = rest.length - least * (shares.length - at);
      return rest.splice(0, Math.min(most, Math.max(least, Math.round(share * list.length))));
    });
    return [...drawn, rest];
  };
  const [setParts, singleParts] = [cut(sets, fewest), cut(singles, 2 - fewest)];
  const names = [...shares.map(([split]) => split), 'train'];
  return Object.fromEntries(names.map((split, at) => [split, [...setParts[at], ...singleParts[at]]]));
}

/** Returns all pairs of a small set. In a large one, each member is paired with `PARTNERS` others. */
function pairsWithin(members: number[]): [number, number][] {
  const pairs: [number, number][] = [];
  for (let i = 0; i < members.length; i++) {
    for (let j = i + 1; j < members.length; j++) {
      if (j - i <= PARTNERS / 2 || members.length - (j - i) <= PARTNERS / 2) pairs.push([members[i], members[j]]);
    }
  }
  return pairs;
}

/** `nearTo` gives an entity's neighbours within the split; `hardShare` of the negatives come from those. */
export function drawTriples(
  entities: Entity[],
  groups: number[][],
  hardShare: number,
  nearTo: (entity: number) => number[],
  random: Random,
): Triple[] {
  const pool = groups.flat();
  const triples = groups.flatMap((group) =>
    pairsWithin(random.shuffle([...group])).flatMap((pair): Triple[] => {
      const [anchor, synonym] = random.shuffle(pair);
      const differs = (other: number): boolean =>
        !mayBeSynonyms(entities[anchor], entities[other]) && !mayBeSynonyms(entities[synonym], entities[other]);
      const hard = random.next() < hardShare ? nearTo(anchor).filter(differs) : [];
      const negative =
        hard.length > 0
          ? random.pick(hard)
          : range(NEGATIVE_TRIES)
              .map(() => random.pick(pool))
              .find(differs);
      return negative === undefined ? [] : [[anchor, synonym, negative]];
    }),
  );
  if (triples.length > 0) return random.shuffle(triples);
  throw new InputError(
    'there are too few synonyms for three splits: the sets of one split all share names',
    'Add text or sets, or try another --seed.',
  );
}
