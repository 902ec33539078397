// Applies a log of decisions to the input of the rules: people's verdicts become constraints, and models' answers move scores.

import { type Decision, isPairEntry, type PairEntry } from '../formats/decisions.js';
import { logOdds, sigmoid } from '../learn/logistic.js';
import { nameKey } from '../text/tokenizer.js';
import { acceptedPairs, type Constraint, Constraints, isFromReview } from './constraints.js';
import { formPairFinder } from './forms.js';
import { type RuleInput, termFinder } from './input.js';
import { type ModelRecord, modelRecords, shiftBy } from './model-evidence.js';
import { type Link, linksByPair, MAX_MODEL_SCORE, type OneWayLink, type Pair, pairKey, pairOf } from './pairs.js';
import { type CurrentDecisions, currentDecisions, inTime, verdictIn } from './verdicts.js';

export interface Decided {
  /** The input with the decisions applied. Names that only the decisions introduce are appended to its terms. */
  input: RuleInput;
  /** The decisions in force, by `pairKey`. */
  current: CurrentDecisions<number>;
  models: ModelRecord[];
  /** By `pairKey`, the scores that models' answers have moved. */
  movedScores: Map<number, number>;
  numberOf(name: string): number | undefined;
}

export class Decider {
  private readonly termOf: (name: string) => number | undefined;
  /** The constraints that hold without any review. */
  private readonly unreviewed: Constraints;
  private readonly oneWayLinks: Map<number, OneWayLink>;
  private findFormPairs?: ReturnType<typeof formPairFinder>;
  /** The last rescored links. They are reused while the scores are the same, since caches are keyed on the array. */
  private last?: { moved: string; links: Link[] };

  constructor(private readonly input: RuleInput) {
    this.termOf = termFinder(input.terms);
    this.unreviewed = new Constraints(input.constraints.filter((constraint) => !isFromReview(constraint)));
    this.oneWayLinks = new Map(input.oneWayLinks.map((link) => [pairKey(link.from, link.to), link]));
  }

  /** Gives each name in the log a term number. Unknown names are appended to a copy of the terms' names. */
  private numbering(entries: PairEntry[]): {
    names: string[];
    numberOf: Decided['numberOf'];
    add(name: string): number;
  } {
    const { termOf } = this;
    const [names, added] = [[...this.input.terms.names], new Map<string, number>()];
    // If an entry pairs two forms of the same term, each inflected form in it is numbered as a separate term.
    const separated = new Set(
      entries.flatMap(({ term, candidate }) =>
        termOf(term) === termOf(candidate) ? [term, candidate].map(nameKey) : [],
      ),
    );
    const numberOf = (name: string): number | undefined => {
      const [term, key] = [termOf(name), nameKey(name)];
      return term === undefined || (separated.has(key) && key !== nameKey(names[term])) ? added.get(key) : term;
    };
    const add = (name: string): number => {
      if (numberOf(name) === undefined) added.set(nameKey(name), names.push(name) - 1);
      return numberOf(name) as number;
    };
    // The latest spelling of a new name is the one that is written.
    for (const name of entries.flatMap(({ term, candidate }) => [term, candidate]))
      if (add(name) >= this.input.terms.names.length) names[add(name)] = name;
    return { names, numberOf, add };
  }

  /** The constraints for a "same" without a direction. It keeps the direction of the user's rule or of `discover`. */
  private accepting([a, b]: Pair): Constraint[] {
    const { unreviewed } = this;
    if (unreviewed.isInOwnRule('direction', a, b)) return [];
    const link = this.oneWayLinks.get(pairKey(a, b));
    if (link && !unreviewed.isInOwnRule('join', a, b))
      return [
        {
          kind: 'direction',
          terms: [link.from, link.to],
          keeps: link.keeps,
          isSilentOnReverse: true,
          source: 'review',
        },
      ];
    return [{ kind: 'join', terms: [a, b], source: 'review' }];
  }

  private formPairsOf({ term, candidate }: PairEntry): string[][] {
    this.findFormPairs ??= formPairFinder(this.input.derived?.rules ?? []);
    return this.findFormPairs(term, candidate);
  }

  private constraintsOf(entry: PairEntry, key: number, numberOf: (name: string) => number): Constraint[] {
    const { verdict, rule } = entry;
    if (verdict === 'same' && !rule) return this.accepting(pairOf(key));
    if (verdict === 'same' && rule === 'both') return [{ kind: 'join', terms: pairOf(key), source: 'review' }];
    const limit = (names: string[], source: 'review' | 'form'): Constraint => {
      const terms = names.map(numberOf) as Pair;
      return verdict === 'same'
        ? { kind: 'direction', terms, keeps: rule === 'adds', source }
        : { kind: 'apart', terms, source };
    };
    return [
      limit([entry.term, entry.candidate], 'review'),
      ...this.formPairsOf(entry).map((names) => limit(names, 'form')),
    ];
  }

  apply(log: Decision[]): Decided {
    const { input } = this;
    const { names, numberOf, add } = this.numbering(inTime(log).filter(isPairEntry));
    const current = currentDecisions(log, ({ term, candidate }) => {
      const [a, b] = [add(term), add(candidate)];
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
      if (entry) constraints.push(...this.constraintsOf(entry, key, add));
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
      input: { ...input, terms: { ...input.terms, names }, links: this.last.links, oneWayLinks, constraints },
      current,
      models,
      movedScores,
      numberOf,
    };
  }
}
