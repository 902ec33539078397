// Slices of the test data by frequency, spelling and overlap with training, which show weak spots that a mean hides.
import { groupBy } from '../base/collections.js';
import type { Bags } from '../dataset/bags.js';
import { conceptOf } from '../text/entity.js';

/** An entity without an id is its own concept. */
export const conceptKeyOf = (entity: string): string => conceptOf(entity) ?? entity;

/** What decides a synonym pair's slices. */
export interface Traits {
  /** The number of contexts that the test and kNN files have for the rarer of the two. */
  contexts: number;
  /** The cosine of their character n-grams. */
  spelling: number;
  /** Whether the concept occurs in the training split. It is undefined if that split is not available. */
  isSeen?: boolean;
}

export const SLICES: { by: string; slice: string; has(traits: Traits): boolean }[] = [
  { by: 'frequency', slice: 'up to 3 contexts', has: ({ contexts }) => contexts <= 3 },
  { by: 'frequency', slice: '4 to 9 contexts', has: ({ contexts }) => contexts > 3 && contexts < 10 },
  { by: 'frequency', slice: '10 contexts or more', has: ({ contexts }) => contexts >= 10 },
  { by: 'spelling', slice: 'spelled differently', has: ({ spelling }) => spelling < 0.1 },
  { by: 'spelling', slice: 'spelled partly alike', has: ({ spelling }) => spelling >= 0.1 && spelling < 0.5 },
  { by: 'spelling', slice: 'spelled alike', has: ({ spelling }) => spelling >= 0.5 },
  { by: 'training', slice: 'concept seen in training', has: ({ isSeen }) => isSeen === true },
  { by: 'training', slice: 'concept not seen in training', has: ({ isSeen }) => isSeen === false },
];

/** `tested` are the bags of the test and kNN files. No other bag counts, so that `train` and `evaluate` agree. */
export function traitFinder(
  bags: Bags,
  tested: Iterable<number>,
  trained?: Set<string>,
): (pair: number[], spelling: number) => Traits {
  const counts = new Map<number, number>();
  for (const [entity, its] of groupBy(new Set(tested), (bag) => bags.entityId(bag))) {
    const distinct = new Set(its.flatMap((bag) => [...bags.contextsOf(bag)])).size;
    const largest = its.reduce((most, bag) => Math.max(most, bags.cellSizeOf(bag)), distinct);
    counts.set(entity, largest);
  }
  return (pair, spelling) => ({
    contexts: Math.min(...pair.map((bag) => counts.get(bags.entityId(bag)) ?? 0)),
    spelling,
    isSeen: trained?.has(conceptKeyOf(bags.entity(pair[0]))),
  });
}
