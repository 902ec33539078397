// The user's decisions. They are stored by name, since term ids change from run to run.

import type { RuleInput } from '../../discovery/output/rules.js';
import { pairKey } from '../../discovery/pairs.js';
import type { ReviewData, ReviewRow } from '../review-data.js';

export type Decision = 'accepted' | 'rejected';
/** A tombstone. Undoing a decision that came with the page has to be stored, or a reload would bring it back. */
const UNDONE = 'undone';
type Stored = Record<string, Decision | typeof UNDONE>;

export class Decisions {
  private readonly byKey = new Map<string, Decision>();
  private readonly storageKey: string;

  constructor(
    private readonly data: ReviewData,
    private readonly onStorageFailure: () => void,
  ) {
    this.storageKey = `synonymnet-review-${data.id}`;
    for (const decision of ['accepted', 'rejected'] as const)
      for (const [a, b] of data.input[decision]) this.byKey.set(this.keyOf(a, b), decision);
    this.apply(this.stored());
  }

  private keyOf(a: number, b: number): string {
    const { terms } = this.data.input;
    return JSON.stringify([terms[a], terms[b]].sort());
  }

  private stored(): Stored {
    try {
      return JSON.parse(localStorage.getItem(this.storageKey) ?? '{}');
    } catch {
      this.onStorageFailure();
      return {};
    }
  }

  private apply(changes: Stored): void {
    for (const [key, decision] of Object.entries(changes)) {
      if (decision === UNDONE) this.byKey.delete(key);
      else this.byKey.set(key, decision);
    }
  }

  of({ a, b }: ReviewRow): Decision | undefined {
    return this.byKey.get(this.keyOf(a, b));
  }

  set(rows: ReviewRow[], decision?: Decision): void {
    const changes: Stored = Object.fromEntries(rows.map(({ a, b }) => [this.keyOf(a, b), decision ?? UNDONE]));
    this.apply(changes);
    try {
      // Read again first: another tab may have decided other pairs.
      localStorage.setItem(this.storageKey, JSON.stringify({ ...this.stored(), ...changes }));
    } catch {
      this.onStorageFailure();
    }
  }

  named(wanted: Decision): string[][] {
    return [...this.byKey].filter(([, decision]) => decision === wanted).map(([key]) => JSON.parse(key));
  }

  /**
   * The rule input with the current decisions. A pair that scored 1 only because it was accepted loses that if undone.
   */
  applied(): RuleInput {
    const { input } = this.data;
    const numberOf = new Map(input.terms.map((term, number) => [term, number]));
    const pairs = (wanted: Decision): number[][] =>
      this.named(wanted)
        .map((pair) => pair.map((name) => numberOf.get(name) ?? -1))
        .filter((pair) => !pair.includes(-1));
    const undone = new Set(
      input.accepted.filter(([a, b]) => this.byKey.get(this.keyOf(a, b)) !== 'accepted').map(([a, b]) => pairKey(a, b)),
    );
    return {
      ...input,
      accepted: pairs('accepted'),
      rejected: pairs('rejected'),
      links: input.links.filter(([a, b]) => !undone.has(pairKey(a, b))),
      oneWay: input.oneWay.filter(({ from, to }) => !undone.has(pairKey(from, to))),
    };
  }
}
