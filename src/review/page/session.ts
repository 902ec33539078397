// The page's model: the store's decisions, what follows from them, and the ways to decide.

import {
  type Answer,
  type Decision,
  isPairEntry,
  newAmong,
  newStamp,
  type PairEntry,
  type Stamp,
} from '../../formats/decisions.js';
import { estimatePrecision, type PrecisionEstimate } from '../core/precision.js';
import { questionsOf } from '../core/queue.js';
import { keyOfRow, ReviewBase, ReviewState } from '../core/state.js';
import type { ReviewRow } from '../core/types.js';
import type { Store } from './store.js';

/** If the last refresh took at least this long, the next one is debounced by `PAUSE_MS`. */
const INSTANT_MS = 30;
const PAUSE_MS = 250;

export class Session {
  state!: ReviewState;
  questions!: ReviewRow[];
  estimate!: PrecisionEstimate;
  onChange = (): void => {};
  private lastCost = 0;
  private lastTime = '';
  private timer = 0;
  private added?: { entries: Decision[]; recent: Decision[] };
  /** The ids of the actions made in this tab. */
  private readonly own = new Set<string>();

  constructor(readonly store: Store) {
    this.refresh();
    store.onChange = (): void => {
      clearTimeout(this.timer);
      if (this.lastCost < INSTANT_MS) this.refresh();
      else if (this.isStale) this.timer = window.setTimeout(() => this.refresh(), PAUSE_MS);
      this.onChange();
    };
  }

  get isStale(): boolean {
    return this.state?.base.data !== this.store.data || this.state.log !== this.store.entries;
  }

  /** The state after every decision so far. */
  refresh(): ReviewState {
    if (!this.isStale) return this.state;
    const [{ data, entries }, start] = [this.store, performance.now()];
    this.state = new ReviewState(this.state?.base.data === data ? this.state.base : new ReviewBase(data), entries);
    this.questions = questionsOf(this.state);
    this.estimate = estimatePrecision(this.state);
    this.lastCost = performance.now() - start;
    this.onChange();
    return this.state;
  }

  /** The entries that `state` does not have yet. */
  private get recent(): Decision[] {
    if (!this.isStale) return [];
    const { entries } = this.store;
    if (this.added?.entries !== entries) this.added = { entries, recent: newAmong(this.state.log, entries) };
    return this.added.recent;
  }

  /** A person's last answer on the pair. */
  answerTo(row: ReviewRow): PairEntry | undefined {
    const isOnRow = (entry: PairEntry): boolean =>
      !entry.model && this.state.keyOfNames([entry.term, entry.candidate]) === keyOfRow(row);
    return this.recent.filter(isPairEntry).findLast(isOnRow) ?? this.state.verdictsOn(row)?.people.at(-1);
  }

  isSaved({ action }: Stamp): boolean {
    return !this.store.unsaved.some((entry) => entry.action === action);
  }

  /** Makes a stamp for a new action. Its time is strictly later than that of this page's previous action. */
  private stamp(): Stamp {
    const stamp = newStamp(this.store.by);
    this.own.add(stamp.action);
    this.lastTime = stamp.time > this.lastTime ? stamp.time : new Date(Date.parse(this.lastTime) + 1).toISOString();
    return { ...stamp, time: this.lastTime };
  }

  entriesFor(answers: Answer[], bulk?: boolean): PairEntry[] {
    return this.state.entriesFor(answers, { ...this.stamp(), bulk }, this.recent);
  }

  decide(answers: Answer[]): void {
    if (answers.length > 0) this.store.add(this.entriesFor(answers));
  }

  setThreshold(threshold: number): void {
    this.store.add([{ ...this.stamp(), threshold }]);
  }

  /** Undoes an action, or brings back one that was undone. */
  toggle(action: string): void {
    const { actions, undone } = this.refresh().decided.current;
    const undoers = [...actions.values()].flatMap(([entry]) =>
      'undo' in entry && entry.undo === action && !undone.has(entry.action) ? [entry.action] : [],
    );
    const isUndone = undone.has(action);
    this.store.add((isUndone ? undoers : [action]).map((undo) => ({ ...this.stamp(), undo })));
    this.refresh();
  }

  /** Undoes this tab's last action that still stands, and gives its entries. Older ones are undone under History. */
  undoLast(): Decision[] {
    const { actions, undone } = this.refresh().decided.current;
    const last = [...actions.values()].findLast(
      ([entry]) => this.own.has(entry.action) && !('undo' in entry) && !undone.has(entry.action),
    );
    if (last) this.toggle(last[0].action);
    return last ?? [];
  }
}
