// Constraints on the rules: the one way to force, forbid or direct the rule for a pair, whatever the scores say.
// They extend the must-link and cannot-link constraints of constrained clustering (Wagstaff and Cardie, 2000) by a direction.

import { append, isNew } from '../base/collections.js';
import { type Pair, pairKey } from './pairs.js';

/**
 * Where a constraint comes from. People state the first two, and the others are inferred.
 *
 * - `review`: a person's verdict on the pair.
 * - `user`: a rule of `--synonyms`.
 * - `form`: a verdict on other forms of the two names, such as their singulars.
 * - `discovery`: a check of `discover`, which found a name ambiguous or protected, or a direction harmful.
 * - `contrast`: the names are opposites or differ in a number. It is ignored if the pair's score reaches the threshold.
 */
export type Source = 'review' | 'user' | 'form' | 'discovery' | 'contrast';

/** With `join`, the terms must be in one two-way rule. With `apart`, no rule may lead from any of them to another. */
interface OnGroup {
  kind: 'join' | 'apart';
  terms: number[];
  source: Source;
}

/** A rule may lead only from the first term to the second. Where a person has stated this, that rule must be written. */
interface Direction {
  kind: 'direction';
  terms: Pair;
  /** Whether the rule keeps the first term: "a => a, b" rather than "a => b". */
  keeps: boolean;
  /** Set for a "same" without a direction: it forces the proposed rule, but does not forbid the reverse direction. */
  isSilentOnReverse?: true;
  source: Source;
}

export type Constraint = OnGroup | Direction;

/** Whether a constraint comes from a verdict in a review, on the pair itself or on other forms of its names. */
export const isFromReview = ({ source }: Constraint): boolean => source === 'review' || source === 'form';

const joinsOf = (constraints: Constraint[], wanted: Source): number[][] =>
  constraints.filter(({ kind, source }) => kind === 'join' && source === wanted).map(({ terms }) => terms);

export const acceptedPairs = (constraints: Constraint[]): number[][] => joinsOf(constraints, 'review');
export const ownSets = (constraints: Constraint[]): number[][] => joinsOf(constraints, 'user');

const isStated = ({ source }: Constraint): boolean => source === 'review' || source === 'user';

/**
 * The precedence among the constraints on one pair. A review's verdict decides alone. Without one, any of the user's rules can
 * permit something. Without those, every inferred constraint has to permit it.
 */
function permitted(given: Constraint[], permits: (constraint: Constraint) => boolean): boolean {
  for (const wanted of ['review', 'user']) {
    const stated = given.filter(({ source }) => source === wanted);
    if (stated.length > 0) return stated.some(permits);
  }
  return given.every(permits);
}

/** An index of constraints, by pair. */
export class Constraints {
  private readonly byPair = new Map<number, Constraint[]>();
  /** Constraints on more than two terms are indexed by term, since a large group has too many pairs to list. */
  private readonly onGroups = new Map<number, Constraint[]>();
  /** By term, its `apart` and `direction` constraints. */
  private readonly limits = new Map<number, Constraint[]>();

  constructor(readonly all: Constraint[]) {
    for (const constraint of all) {
      const [a, b] = constraint.terms;
      if (constraint.terms.length > 2) for (const term of constraint.terms) append(this.onGroups, term, constraint);
      else append(this.byPair, pairKey(a, b), constraint);
      if (constraint.kind !== 'join') for (const term of constraint.terms) append(this.limits, term, constraint);
    }
  }

  /** Every constraint on a pair, including those that another overrides. */
  given(a: number, b: number): Constraint[] {
    const ofPair = this.byPair.get(pairKey(a, b)) ?? [];
    const [ofA, ofB] = [this.onGroups.get(a), this.onGroups.get(b)];
    return ofA && ofB ? [...ofPair, ...ofA.filter((one) => ofB.includes(one))] : ofPair;
  }

  /** The constraint that a person's verdict puts on the pair, if there is one. */
  verdictOn(a: number, b: number): Constraint | undefined {
    return this.byPair.get(pairKey(a, b))?.find(({ source }) => source === 'review');
  }

  /** Whether a review or one of the user's rules says what becomes of the pair. */
  isStated(a: number, b: number): boolean {
    return this.given(a, b).some(isStated);
  }

  /** Whether one of the user's sets, or of their one-way rules, has the pair, even if a verdict overrides it. */
  isInOwnRule(kind: 'join' | 'direction', a: number, b: number): boolean {
    return this.given(a, b).some((constraint) => constraint.kind === kind && constraint.source === 'user');
  }

  /** Whether a rule may lead from one term to the other. */
  allows(from: number, to: number): boolean {
    const isForward = ({ terms }: Constraint): boolean => terms[0] === from;
    const relevant = this.given(from, to).filter((one) => !('isSilentOnReverse' in one) || isForward(one));
    return permitted(relevant, (one) => one.kind === 'join' || (one.kind === 'direction' && isForward(one)));
  }

  mayShareSet(a: number, b: number): boolean {
    return permitted(this.given(a, b), ({ kind }) => kind === 'join');
  }

  /** A quick check of whether any `apart` or `direction` constraint holds between two of these terms. */
  limitsAny(terms: Set<number>): boolean {
    const seen = new Set<Constraint>();
    return [...terms].some((term) => this.limits.get(term)?.some((constraint) => !isNew(seen, constraint)));
  }
}
