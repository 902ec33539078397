// Counts the mentions of each concept, by name and by period.

import { connectedGroups, increment, sum } from '../base/collections.js';
import { inNaturalOrder } from '../base/strings.js';
import { listCorpus } from '../formats/corpus/read.js';
import type { SetIndex } from '../linking/mention-index.js';
import { documentsIn, type Tagging, type TagOptions } from './tag-files.js';

interface Tally {
  count: number;
  /** Most frequent first. */
  names: { name: string; count: number; share: number }[];
}

export interface ConceptCount extends Tally {
  name: string;
  /** Where the dictionary has ids. */
  id?: string;
  /** With --period_field: every period of the corpus, in order. */
  periods?: (Tally & { period: string })[];
}

/** For each set, the set that it is counted under. A one-way rule joins its target's set, and the rules that share the target. */
function homesOf({ sets, names, setsOf }: SetIndex): (set: number) => number {
  const links = sets.flatMap((set, at) => {
    const [home] = set.oneWay ? setsOf[names.find(set[0]) as number] : [];
    // A name on the left that has a set of its own too is that set's, and so is the rule's target if it has none.
    return home === undefined || home === at ? [] : [[home, at]];
  });
  const isLeading = (set: number): boolean => !links.some(([, joined]) => joined === set);
  const homes = new Map(
    connectedGroups(links).flatMap((group) =>
      group.map((set) => [set, group.find((one) => !sets[one].oneWay) ?? group.find(isLeading) ?? group[0]] as const),
    ),
  );
  return (set) => homes.get(set) ?? set;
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
  /** By set, period and name. The whole corpus is the period "". */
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
