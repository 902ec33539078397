import { append, groupBy } from '../base/collections.js';
import { hashIntegers } from '../base/random.js';
import { pairKey } from '../rules/pairs.js';

/** The user's known sets, decisions and rules, with terms as indices. */
export interface Knowledge {
  sets: number[][];
  accepted: number[][];
  rejected: number[][];
  /** The rules with "=>", which keep their direction. */
  oneWay?: { from: number[]; to: number[] }[];
  /** With --run: the sets of the validation split. The run was trained on the others, so only these can be held out. */
  heldOut?: number[][];
}

/**
 * Accepted and rejected pairs are weighted so that neither kind outweighs the other by more than this factor. Accepted
 * pairs alone would raise every score.
 */
const MAX_IMBALANCE = 3;

/** Training labels. A known term's other candidates count as negatives, since few of them are unlisted synonyms. */
export class Labels {
  private readonly setsOf = new Map<number, number[]>();
  private readonly decided = new Map<number, number>();

  /** The training weights of a rejected pair and of an accepted pair. */
  private readonly decisionWeights: number[];

  constructor({ sets, accepted, rejected, oneWay = [] }: Knowledge) {
    // Many people write a set as rules that map its names to one target, so such rules are labelled as a set.
    const toOneTarget = oneWay.filter(({ to }) => to.length === 1);
    const mappings = groupBy(toOneTarget, ({ to }) => to[0]);
    const mapped = [...mappings].map(([target, rules]) => [...new Set([target, ...rules.flatMap(({ from }) => from)])]);
    for (const [index, set] of [...sets, ...mapped].entries())
      if (set.length > 1) for (const term of set) append(this.setsOf, term, index);
    for (const [a, b] of accepted) this.decided.set(pairKey(a, b), 1);
    for (const [a, b] of rejected) this.decided.set(pairKey(a, b), 0);
    const share = (these: unknown[], other: unknown[]): number =>
      Math.min(1, (MAX_IMBALANCE * other.length) / (these.length || 1));
    this.decisionWeights = [share(rejected, accepted), share(accepted, rejected)];
  }

  isKnown(term: number): boolean {
    return this.setsOf.has(term);
  }

  shareSet(a: number, b: number): boolean {
    const others = this.setsOf.get(b);
    return !!others && !!this.setsOf.get(a)?.some((set) => others.includes(set));
  }

  /** 1 where the user has accepted the pair, and 0 where they have rejected it. */
  decision(a: number, b: number): number | undefined {
    return this.decided.size > 0 ? this.decided.get(pairKey(a, b)) : undefined;
  }

  /** The user's decision on the pair if there is one, and else 1 if the terms share a known set. */
  stated(a: number, b: number): number | undefined {
    return this.decision(a, b) ?? (this.shareSet(a, b) ? 1 : undefined);
  }

  /** The label to learn from, if there is one. */
  of(a: number, b: number): number | undefined {
    if (this.decisionWeights[this.decision(a, b) ?? -1] === 0) return undefined;
    return this.stated(a, b) ?? (this.setsOf.has(a) || this.setsOf.has(b) ? 0 : undefined);
  }

  /**
   * A pair counts once for each of its terms that is known. The model then estimates the probability that a candidate
   * is a synonym given that the term has one, whatever share of the sets is known.
   */
  weight(a: number, b: number): number {
    const ofSets = Math.max(1, Number(this.setsOf.has(a)) + Number(this.setsOf.has(b))) / 2;
    return this.decisionWeights[this.decision(a, b) ?? -1] ?? ofSets;
  }

  /** A group id for cross-validation, which is the same for all pairs of one known set. */
  groupOf(a: number, b: number): number {
    return (this.setsOf.get(a) ?? this.setsOf.get(b))?.[0] ?? a;
  }
}

const FOLDS = 4;

const MIN_SETS = 20;

export const foldOfSet = (index: number): number => hashIntegers(index) % FOLDS;

/** Splits off `heldOut`, or else a quarter of the known sets (fold 0), if there are at least `MIN_SETS`. */
export function holdOut(knowledge: Knowledge): { training: Knowledge; held: number[][] } {
  const sets = knowledge.sets.filter((set) => set.length > 1);
  const isHeld = (index: number): boolean => sets.length >= MIN_SETS && foldOfSet(index) === 0;
  const held = knowledge.heldOut ?? sets.filter((_, index) => isHeld(index));
  const hidden = new Set(held.flat());
  const visible = (lists: number[][]): number[][] => lists.filter((list) => !list.some((term) => hidden.has(term)));
  return {
    held,
    training: {
      ...knowledge,
      sets: visible(sets),
      accepted: visible(knowledge.accepted),
      rejected: visible(knowledge.rejected),
    },
  };
}
