// The entries of a log of decisions that are in force: those that nothing has replaced or undone. The review page runs this too.

import { append, groupBy } from '../base/collections.js';
import { type Decision, isPairEntry, type PairEntry } from '../formats/decisions.js';

export interface PairVerdicts {
  /** People's entries that no other entry replaces. The last one counts; if they disagree, the pair is in conflict. */
  people: PairEntry[];
  /** Each model's last answer. */
  models: PairEntry[];
}

export interface CurrentDecisions<Key> {
  pairs: Map<Key, PairVerdicts>;
  threshold?: number;
  /** Every action with its entries, oldest first. */
  actions: Map<string, Decision[]>;
  undone: Set<string>;
}

/** The latest verdict of a person on a pair, ignoring "unsure". */
export function verdictIn(verdicts?: PairVerdicts): PairEntry | undefined {
  return verdicts?.people.findLast(({ verdict }) => verdict !== 'unsure');
}

export function isConflict({ people }: PairVerdicts): boolean {
  const meaningOf = ({ verdict, rule = 'both', term }: PairEntry): string =>
    verdict === 'same' ? `${rule} ${rule === 'both' ? '' : term}` : 'no rule';
  return people.length > 1 && new Set(people.filter(({ verdict }) => verdict !== 'unsure').map(meaningOf)).size > 1;
}

export const inTime = (log: Decision[]): Decision[] =>
  log.toSorted((x, y) => (x.time < y.time ? -1 : Number(x.time > y.time)));

/** Replays a log in time order, so the order of merging matters only for actions with the same timestamp. */
export function currentDecisions<Key>(
  log: Decision[],
  keyOf: (entry: PairEntry) => Key | undefined,
): CurrentDecisions<Key> {
  const sorted = inTime(log);
  const undoers = new Map<string, string[]>();
  for (const entry of sorted) if ('undo' in entry) append(undoers, entry.undo, entry.action);
  // An undo can itself be undone. The depth limit guards against cycles, which only an edited file could have.
  const isUndone = (action: string, depth = 0): boolean =>
    depth < 8 && !!undoers.get(action)?.some((undoer) => !isUndone(undoer, depth + 1));
  const undone = new Set([...undoers.keys()].filter((action) => isUndone(action)));
  const live = sorted.filter(({ action }) => !undone.has(action));

  const pairs = new Map<Key, PairVerdicts>();
  for (const [key, entries] of groupBy(live.filter(isPairEntry), keyOf)) {
    if (key === undefined) continue;
    const replaced = new Set(entries.flatMap(({ replaces = [] }) => replaces));
    pairs.set(key, {
      people: entries.filter(({ model, action }) => !model && !replaced.has(action)),
      models: [...new Map(entries.flatMap((entry) => (entry.model ? [[entry.by, entry]] : []))).values()],
    });
  }
  const threshold = live.findLast((entry) => 'threshold' in entry)?.threshold;
  return { pairs, threshold, actions: groupBy(sorted, ({ action }) => action), undone };
}
