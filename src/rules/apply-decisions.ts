// Applies a log of decisions to the input of the rules: people's verdicts become constraints, and models' answers move scores.

import type { Decision, PairEntry } from '../formats/decisions.js';
import { logOdds, sigmoid } from '../learn/logistic.js';
import { acceptedPairs, type Constraint, Constraints, isFromReview } from './constraints.js';
import { formPairFinder, listedForms } from './forms.js';
import type { RuleInput } from './input.js';
import { type ModelRecord, modelRecords, shiftBy } from './model-evidence.js';
import { Numbering, type TermFinder, termFinder } from './numbering.js';
import { type Link, linksByPair, MAX_MODEL_SCORE, type OneWayLink, type Pair, pairKey, pairOf } from './pairs.js';
import { type CurrentDecisions, currentDecisions, verdictIn } from './verdicts.js';

export interface Decided {
  /** The input with the decisions applied. Names that only the decisions introduce are appended to its terms. */
  input: RuleInput;
  /** The decisions in force, by `pairKey`. */
  current: CurrentDecisions<number>;
  models: ModelRecord[];
  /** By `pairKey`, the scores that models' answers have moved. */
  movedScores: Map<number, number>;
  numberOf: Numbering['numberOf'];
}

export class Decider {
  private readonly termOf: TermFinder;
  /** The constraints that hold without any review. */
  private readonly unreviewed: Constraints;
  private readonly oneWayLinks: Map<number, OneWayLink>;
  private readonly listedForms: Map<number, number[]>;
  private findFormPairs?: ReturnType<typeof formPairFinder>;
  /** The last rescored links. They are reused while the scores are the same, since caches are keyed on the array. */
  private last?: { moved: string; links: Link[] };

  constructor(private readonly input: RuleInput) {
    this.termOf = termFinder(input.terms);
    this.unreviewed = new Constraints(input.constraints.filter((constraint) => !isFromReview(constraint)));
    this.oneWayLinks = new Map(input.oneWayLinks.map((link) => [pairKey(link.from, link.to), link]));
    this.listedForms = listedForms(input.links);
  }

  /** A "same" without a direction keeps the direction that the user's own rule, or else `discover`, has given the pair. */
  private accepting([a, b]: Pair): Constraint[] {
    const { unreviewed } = this;
    if (unreviewed.isInOwnRule('direction', a, b)) return [];
    const link = this.oneWayLinks.get(pairKey(a, b));
    const proposed = link
      ? { terms: [link.from, link.to] as Pair, keeps: link.keeps }
      : unreviewed.given(a, b).find((one) => one.kind === 'direction');
    if (!proposed || unreviewed.isInOwnRule('join', a, b)) return [{ kind: 'join', terms: [a, b], source: 'review' }];
    return [{ ...proposed, kind: 'direction', isSilentOnReverse: true, source: 'review' }];
  }

  private constraintsOf(
    { term, candidate, verdict, rule }: PairEntry,
    key: number,
    numbering: Numbering,
  ): Constraint[] {
    if (verdict === 'same' && !rule) return this.accepting(pairOf(key));
    if (verdict === 'same' && rule === 'both') return [{ kind: 'join', terms: pairOf(key), source: 'review' }];
    this.findFormPairs ??= formPairFinder(this.input.derived?.rules ?? []);
    return [[term, candidate], ...this.findFormPairs(term, candidate)].map((names, at): Constraint => {
      const [terms, source] = [numbering.add(names), at === 0 ? ('review' as const) : ('form' as const)];
      return verdict === 'same'
        ? { kind: 'direction', terms, keeps: rule === 'adds', source }
        : { kind: 'apart', terms, source };
    });
  }

  /** A rejection also holds between the two terms' listed forms, except a form that a verdict tells apart from its term. */
  private rejectingForms([a, b]: Pair, { pairs }: Decided['current']): Constraint[] {
    const isRejected = (x: number, y: number): boolean =>
      (verdictIn(pairs.get(pairKey(x, y)))?.verdict ?? 'same') !== 'same';
    const [ofA, ofB] = [a, b].map((term) => [
      term,
      ...(this.listedForms.get(term) ?? []).filter((form) => !isRejected(term, form)),
    ]);
    // Where the two terms are forms of each other, or share a form, the verdict is about those two alone.
    if (this.listedForms.get(a)?.includes(b) || ofA.some((form) => ofB.includes(form))) return [];
    // The first pair is the rejected one, which has its own constraint.
    return ofA.flatMap((x) => ofB.map((y): Constraint => ({ kind: 'apart', terms: [x, y], source: 'form' }))).slice(1);
  }

  apply(log: Decision[]): Decided {
    const { input } = this;
    const numbering = new Numbering(input.terms, this.termOf, log);
    const current = currentDecisions(log, ({ term, candidate }) => {
      const [a, b] = numbering.add([term, candidate]);
      return a === b ? undefined : pairKey(a, b);
    });
    const [models, movedScores] = [modelRecords(current.pairs.values()), new Map<number, number>()];
    const scoreOf = (key: number): number | undefined =>
      (linksByPair(input.links).get(key) ?? this.oneWayLinks.get(key))?.score;
    const constraints = [...this.unreviewed.all];
    for (const [key, verdicts] of [...current.pairs].sort(([x], [y]) => x - y)) {
      const [shift, score = 1] = [shiftBy(verdicts.models, models), scoreOf(key)];
      if (shift !== 0 && score < 1) movedScores.set(key, Math.min(MAX_MODEL_SCORE, sigmoid(logOdds(score) + shift)));
      const entry = verdictIn(verdicts);
      if (entry) constraints.push(...this.constraintsOf(entry, key, numbering));
      if (entry && entry.verdict !== 'same') constraints.push(...this.rejectingForms(pairOf(key), current));
    }

    // Older results store a pair that `--decisions` accepted with a score of 1, which it loses if that is undone.
    const changed = new Map(movedScores);
    for (const key of acceptedPairs(input.constraints).map(([a, b]) => pairKey(a, b)))
      if (scoreOf(key) === 1 && !verdictIn(current.pairs.get(key))) changed.set(key, 0);
    const rescored = <Scored extends { score: number }>(link: Scored, key: number): Scored =>
      changed.has(key) ? { ...link, score: changed.get(key) } : link;
    const moved = [...changed].join();
    if (this.last?.moved !== moved)
      this.last = {
        moved,
        links: moved ? input.links.map((link) => rescored(link, pairKey(link.a, link.b))) : input.links,
      };
    const oneWayLinks = input.oneWayLinks.map((link) => rescored(link, pairKey(link.from, link.to)));
    return {
      input: { ...input, terms: numbering.terms, links: this.last.links, oneWayLinks, constraints },
      current,
      models,
      movedScores,
      numberOf: (name, other) => numbering.numberOf(name, other),
    };
  }
}
