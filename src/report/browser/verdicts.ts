// The reviewer's decisions. They are kept by name, since term numbers change from run to run.

import type { RuleInput } from '../../discovery/output/rules.js';
import { pairKey } from '../../discovery/pairs.js';
import type { ReviewData, ReviewRow } from '../review-data.js';

export type Verdict = 'accepted' | 'rejected';
/** A decision that came with the page has to be taken back in so many words, or a reload would bring it back. */
const UNDONE = 'undone';
type Stored = Record<string, Verdict | typeof UNDONE>;

export class Verdicts {
  private readonly byKey = new Map<string, Verdict>();
  private readonly storageKey: string;

  constructor(
    private readonly data: ReviewData,
    private readonly onStorageFailure: () => void,
  ) {
    this.storageKey = `synonymnet-review-${data.id}`;
    for (const verdict of ['accepted', 'rejected'] as const)
      for (const [a, b] of data.input[verdict]) this.byKey.set(this.keyOf(a, b), verdict);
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
    for (const [key, verdict] of Object.entries(changes)) {
      if (verdict === UNDONE) this.byKey.delete(key);
      else this.byKey.set(key, verdict);
    }
  }

  of({ a, b }: ReviewRow): Verdict | undefined {
    return this.byKey.get(this.keyOf(a, b));
  }

  set(rows: ReviewRow[], verdict?: Verdict): void {
    const changes: Stored = Object.fromEntries(rows.map(({ a, b }) => [this.keyOf(a, b), verdict ?? UNDONE]));
    this.apply(changes);
    try {
      // Read again first: another tab may have decided other pairs.
      localStorage.setItem(this.storageKey, JSON.stringify({ ...this.stored(), ...changes }));
    } catch {
      this.onStorageFailure();
    }
  }

  named(wanted: Verdict): string[][] {
    return [...this.byKey].filter(([, verdict]) => verdict === wanted).map(([key]) => JSON.parse(key));
  }

  /** The page's input under today's decisions. A pair that scored 1 only for having been accepted loses that score. */
  applied(): RuleInput {
    const { input } = this.data;
    const numberOf = new Map(input.terms.map((term, number) => [term, number]));
    const pairs = (wanted: Verdict): number[][] =>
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
