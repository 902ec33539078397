// Where the page keeps its decisions: on the disk through `synonymnet review`, or in the browser when it is opened as a file.

import { messageOf } from '../../base/errors.js';
import { type Decision, fromVersion1, isDecision, newAmong, united } from '../../formats/decisions.js';
import { ask } from '../../service/page/request.js';
import type { ReviewData, Versions } from '../core/types.js';

const POLL_MS = 1500;
const NAME_KEY = 'synonymnet-reviewer';
export const NAMELESS = 'review.html';

export abstract class Store {
  /** All decisions, including the unsaved ones. The array is replaced on every change, and never mutated. */
  entries: Decision[];
  unsaved: Decision[] = [];
  problem = '';
  onChange = (): void => {};

  constructor(
    public data: ReviewData,
    public by: string,
    /** Where decisions are saved, as the status line shows it, such as "on disk". */
    readonly place: string,
  ) {
    this.entries = data.decisions;
  }

  abstract add(entries: Decision[]): void;
}

export class ServedStore extends Store {
  private isBusy = false;

  private constructor(
    data: ReviewData,
    by: string,
    private versions: Versions,
  ) {
    super(data, by, 'on disk');
    setInterval(() => this.synchronise(), POLL_MS);
  }

  static async open(): Promise<ServedStore> {
    const { data, by, versions } = await ask<{ data: ReviewData; by: string; versions: Versions }>('data');
    return new ServedStore(data, by, versions);
  }

  add(entries: Decision[]): void {
    this.entries = united(this.entries, entries);
    this.unsaved = [...this.unsaved, ...entries];
    this.onChange();
    void this.synchronise();
  }

  /** Sends what is unsaved. With nothing to send, it fetches what other tabs and programs have decided. */
  private async synchronise(): Promise<void> {
    if (this.isBusy) return;
    this.isBusy = true;
    const before = [this.entries, this.problem, this.data];
    try {
      if (this.unsaved.length === 0) await this.fetchChanges();
      while (this.unsaved.length > 0) {
        const sent = this.unsaved;
        await ask(`decisions?id=${this.data.id}`, sent);
        this.unsaved = this.unsaved.slice(sent.length);
        this.onChange();
      }
      this.problem = '';
    } catch (error) {
      this.problem = `${messageOf(error)} ${this.unsaved.length > 0 ? 'Your last decisions are not saved. Keep this tab open and start' : 'Start'} "synonymnet review" again.`;
    }
    this.isBusy = false;
    if ([this.entries, this.problem, this.data].some((value, at) => value !== before[at])) this.onChange();
  }

  private async fetchChanges(): Promise<void> {
    const { versions, decisions } = await ask<{ versions: Versions; decisions?: Decision[] }>(
      `decisions?version=${this.versions.log}`,
    );
    const data =
      versions.results === this.versions.results ? undefined : (await ask<{ data: ReviewData }>('data')).data;
    // Decisions made during the fetch refer to the old data, so the new data waits until they are saved.
    if (data && this.unsaved.length > 0) return;
    // The server's log is authoritative, so decisions that were deleted from the file are dropped here too.
    const entries = united(data?.decisions ?? decisions ?? this.entries, this.unsaved);
    if (entries.length !== this.entries.length || newAmong(this.entries, entries).length > 0) this.entries = entries;
    [this.data, this.versions] = [data ?? this.data, versions];
  }
}

export class BrowserStore extends Store {
  private readonly prefix: string;

  constructor(data: ReviewData) {
    super(data, NAMELESS, 'in this browser');
    this.prefix = `synonymnet-review-${data.id}`;
    this.load();
    this.attempt(() => this.rename(localStorage.getItem(NAME_KEY) ?? ''));
    addEventListener('storage', () => {
      this.load();
      this.onChange();
    });
  }

  /** Sets the reviewer's name, which an offline page has no other way to learn. */
  rename(name: string): void {
    this.by = name.trim() || NAMELESS;
    this.attempt(() => localStorage.setItem(NAME_KEY, name.trim()));
  }

  private attempt(work: () => void): boolean {
    try {
      work();
      return true;
    } catch {
      this.problem = 'This browser cannot keep these decisions. Download them before you leave.';
      return false;
    }
  }

  private load(): void {
    this.attempt(() => {
      // The first two releases kept one object under the prefix. It has no times, so any other decision is newer.
      const old = Object.entries<string>(JSON.parse(localStorage.getItem(this.prefix) ?? '{}'));
      const [accepted, rejected, undone] = ['accepted', 'rejected', 'undone'].map((wanted) =>
        old.flatMap(([pair, decision]) => (decision === wanted ? [JSON.parse(pair)] : [])),
      );
      const given = new Set(this.data.decisions.map(({ action }) => action));
      const undoings = fromVersion1({ accepted: undone, rejected: undone }, this.by).flatMap(({ action, time, by }) =>
        given.has(action) ? [{ action: `undo-${action}`, time, by, undo: action }] : [],
      );
      const keys = Object.keys(localStorage).filter((key) => key.startsWith(`${this.prefix}-`));
      const stored = keys.sort().flatMap((key) => JSON.parse(localStorage.getItem(key) as string));
      this.entries = united(this.entries, [
        ...fromVersion1({ accepted, rejected }, 'this browser'),
        ...undoings,
        ...stored.filter(isDecision),
      ]);
    });
  }

  /** Each addition has a key of its own, so that two tabs never write over each other. */
  add(entries: Decision[]): void {
    this.entries = united(this.entries, entries);
    const key = `${this.prefix}-${Date.now()}-${entries[0].action}`;
    if (!this.attempt(() => localStorage.setItem(key, JSON.stringify(entries))))
      this.unsaved = [...this.unsaved, ...entries];
    this.onChange();
  }
}
