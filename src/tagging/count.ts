// Counts the mentions of each concept, by name and by period.

import { increment, isNew, memoised, sum } from '../base/collections.js';
import { inNaturalOrder } from '../base/strings.js';
import { listCorpus } from '../formats/corpus/read.js';
import type { MentionIndex } from './find-mentions.js';
import { documentsIn, type Tagging, type TagOptions } from './tag-files.js';

interface Tally {
  count: number;
  /** Most frequent first. */
  names: { name: string; count: number; share: number }[];
}

export interface ConceptCount extends Tally {
  name: string;
  /** Present only if the dictionary has ids. */
  id?: string;
  /** With --period_field: every period of the corpus, in order. */
  periods?: (Tally & { period: string })[];
}

/**
 * For each set, the set that it is counted under. A one-way rule joins its target's set. If it keeps its typed name, as in
 * "tuner => tuner, radio", that name's own set joins too, unless the name has several targets.
 */
function homesOf({ sets, names, setsOf }: MentionIndex): (set: number) => number {
  const setsWith = (name: string): number[] => setsOf[names.find(name) as number];
  const joins = new Map<number, number>();
  for (const [at, set] of sets.entries()) {
    if (!set.oneWay) continue;
    if (setsWith(set[0])[0] !== at) joins.set(at, setsWith(set[0])[0]);
    for (const all of set.slice(1).map(setsWith)) {
      const others = all.filter((other) => other !== at);
      if (others.length === 1 && !sets[others[0]].oneWay && sets[others[0]].every((name) => set.includes(name)))
        joins.set(others[0], at);
    }
  }
  return memoised((set: number) => {
    const seen = new Set<number>();
    let home = set;
    while (joins.has(home) && isNew(seen, home)) home = joins.get(home) as number;
    // If the rules form a cycle, its sets are all counted under the one with the lowest index.
    return joins.has(home) ? Math.min(...[...seen].slice([...seen].indexOf(home))) : home;
  });
}

function tallyOf(byName: Map<string, number> = new Map()): Tally {
  const count = sum(byName.values());
  return {
    count,
    names: Array.from(byName, ([name, mentions]) => ({ name, count: mentions, share: mentions / count })).sort(
      (a, b) => b.count - a.count,
    ),
  };
}

/** Most frequent first. Sets that never occur are left out. */
export async function countInFiles(
  inputs: string[],
  { index, choose }: Tagging,
  options: TagOptions,
): Promise<ConceptCount[]> {
  /** Mention counts, keyed by set, period and name. The period "" holds the totals for the whole corpus. */
  const tallies = new Map<number, Map<string, Map<string, number>>>();
  const [homeOf, periods] = [homesOf(index), new Set<string>()];
  const add = (set: number, period: string, name: string): void => {
    const byPeriod = tallies.get(set) ?? tallies.set(set, new Map()).get(set);
    increment(byPeriod?.get(period) ?? (byPeriod?.set(period, new Map()).get(period) as Map<string, number>), name);
  };
  for await (const documents of documentsIn(listCorpus(inputs, options), options)) {
    for (const { text, period } of documents) {
      if (period) periods.add(period);
      const candidates = index.candidates(text);
      const choices = choose?.(text, candidates);
      for (const [at, { start, end, term, sets }] of candidates.entries()) {
        const set = choices ? choices[at].set : sets[0];
        if (set === null) continue;
        const name = term === undefined ? text.slice(start, end) : index.names.names[term];
        add(homeOf(set), '', name);
        if (period) add(homeOf(set), period, name);
      }
    }
  }
  const inOrder = inNaturalOrder([...periods]);
  return Array.from(
    tallies,
    ([set, byPeriod]): ConceptCount => ({
      name: index.sets[set][0],
      ...(index.ids && { id: index.ids[set] }),
      ...tallyOf(byPeriod.get('')),
      ...(inOrder.length > 0 && { periods: inOrder.map((period) => ({ period, ...tallyOf(byPeriod.get(period)) })) }),
    }),
  ).sort((a, b) => b.count - a.count || (a.name < b.name ? -1 : 1));
}
