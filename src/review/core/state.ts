// A review at one moment: the discovery's pairs, and the rules that the decisions so far make of them.

import { append, groupBy } from '../../base/collections.js';
import { type Answer, type Decision, isPairEntry, type PairEntry, type Stamp } from '../../formats/decisions.js';
import { namesOf, pairsOfRule } from '../../formats/solr.js';
import { type Decided, Decider } from '../../rules/apply-decisions.js';
import { isFromReview } from '../../rules/constraints.js';
import { makeRules } from '../../rules/make-rules.js';
import { linksByPair, pairKey, pairOf } from '../../rules/pairs.js';
import type { SectionedRule } from '../../rules/sections.js';
import { isConflict, type PairVerdicts, verdictIn } from '../../rules/verdicts.js';
import type { ReviewData, ReviewRow } from './types.js';

export const keyOfRow = ({ a, b }: ReviewRow): number => pairKey(a, b);

/** The data and indexes of a review that do not depend on the decisions. */
export class ReviewBase {
  readonly decider: Decider;
  readonly rowsByKey: Map<number, ReviewRow>;
  /** For each term, the index in `quotes` of one of its contexts. */
  readonly contextOf = new Map<number, number>();
  /** The last result of `ReviewState.unreviewedPairs`, which changes only with the threshold and with models' answers. */
  unreviewed?: { links: unknown; threshold: number; pairs: Set<number> };

  constructor(readonly data: ReviewData) {
    this.decider = new Decider(data.input);
    this.rowsByKey = new Map(data.rows.map((row) => [keyOfRow(row), row]));
    for (const { a, b, contexts } of data.rows)
      for (const [side, term] of [a, b].entries()) if (contexts[side] >= 0) this.contextOf.set(term, contexts[side]);
  }
}

export class ReviewState {
  readonly decided: Decided;
  readonly terms: string[];
  readonly threshold: number;
  readonly rules: SectionedRule[];
  /** The `pairKey`s that the rules join, apart from those that the user's own rules had joined already. */
  readonly newPairs: Set<number>;
  /** The `pairKey`s that follow a verdict on other forms of their names. */
  readonly settledByForms: Set<number>;
  private readonly rulesByTerm = new Map<number, SectionedRule[]>();

  constructor(
    readonly base: ReviewBase,
    readonly log: Decision[],
  ) {
    this.decided = base.decider.apply(log);
    this.terms = this.decided.input.terms.names;
    this.threshold = this.decided.current.threshold ?? base.data.threshold;
    this.rules = makeRules(this.decided.input, this.threshold);
    for (const rule of this.rules.filter(({ isDerived }) => !isDerived))
      for (const term of this.numbersOf(namesOf(rule))) append(this.rulesByTerm, term, rule);
    this.newPairs = this.newPairsOf(this.rules);
    const ofForms = this.decided.input.constraints.filter(({ source }) => source === 'form');
    this.settledByForms = new Set(ofForms.map(({ terms: [a, b] }) => pairKey(a, b)));
  }

  private numbersOf(names: string[]): number[] {
    return [...new Set(names.map((name) => this.decided.numberOf(name) as number))];
  }

  private newPairsOf(rules: SectionedRule[]): Set<number> {
    const userSetsByTerm = new Map<number, number[][]>();
    for (const names of this.base.data.input.ownRules.map(namesOf))
      for (const term of names) append(userSetsByTerm, term, names);
    const pairs = new Set<number>();
    for (const { from, to } of rules.filter(({ isDerived }) => !isDerived))
      for (const [a, b] of pairsOfRule({ from: from && this.numbersOf(from), to: this.numbersOf(to) }))
        if (!userSetsByTerm.get(a)?.some((names) => names.includes(b))) pairs.add(pairKey(a, b));
    return pairs;
  }

  /** What `newPairs` would be if no person had decided anything. */
  unreviewedPairs(): Set<number> {
    const { base, threshold } = this;
    const { input } = this.decided;
    if (base.unreviewed?.links !== input.links || base.unreviewed.threshold !== threshold) {
      const constraints = input.constraints.filter((constraint) => !isFromReview(constraint));
      const rules = makeRules({ ...input, constraints }, threshold);
      base.unreviewed = { links: input.links, threshold, pairs: this.newPairsOf(rules) };
    }
    return base.unreviewed.pairs;
  }

  /** The rule that joins the pair. */
  ruleOf({ a, b }: { a: number; b: number }): SectionedRule | undefined {
    const joins = (rule: SectionedRule): boolean =>
      !!this.rulesByTerm.get(b)?.includes(rule) &&
      (!rule.from || this.numbersOf(rule.from).some((term) => term === a || term === b));
    return this.rulesByTerm.get(a)?.find(joins);
  }

  /** The pair's row. A pair without one, such as two names joined through a third, gets a row without signals. */
  rowOf(key: number): ReviewRow {
    const { rowsByKey, contextOf, data } = this.base;
    const [a, b] = pairOf(key);
    return (
      rowsByKey.get(key) ?? {
        a,
        b,
        score: linksByPair(data.input.links).get(key)?.score ?? 0,
        relation: 'synonym',
        mentions: [a, b].map((term) => data.input.terms.counts[term] ?? 0),
        signals: [],
        contexts: [a, b].map((term) => contextOf.get(term) ?? -1),
      }
    );
  }

  /** Every candidate, and every other pair that is in the file or decided. */
  allRows(): ReviewRow[] {
    const keys = new Set([...this.newPairs, ...this.decided.current.pairs.keys()]);
    return [
      ...this.base.data.rows,
      ...[...keys].flatMap((key) => (this.base.rowsByKey.has(key) ? [] : [this.rowOf(key)])),
    ];
  }

  verdictsOn(row: ReviewRow): PairVerdicts | undefined {
    return this.decided.current.pairs.get(keyOfRow(row));
  }

  /** 1 if a person has answered "same" to the pair, and 0 for another verdict. Answers in bulk give no label. */
  labelOf(key: number): number | undefined {
    const entry = verdictIn(this.decided.current.pairs.get(key));
    return entry && !entry.bulk ? Number(entry.verdict === 'same') : undefined;
  }

  /** The score, after any models' answers. */
  scoreOf(row: ReviewRow): number {
    return this.decided.movedScores.get(keyOfRow(row)) ?? row.score;
  }

  keyOfNames(names: string[]): number | undefined {
    const [a, b] = names.map((name, at) => this.decided.numberOf(name, names[1 - at]));
    return a === undefined || b === undefined ? undefined : pairKey(a, b);
  }

  /** The pairs on which people disagree without having seen each other's verdict. */
  conflicts(): PairEntry[][] {
    return [...this.decided.current.pairs.values()].filter(isConflict).map(({ people }) => people);
  }

  /** Turns a person's answers into log entries, which replace the pairs' current verdicts and any in `later`. */
  entriesFor(answers: Answer[], stamp: Stamp & { bulk?: boolean }, later: Decision[] = []): PairEntry[] {
    const keyOf = ({ term, candidate }: Answer): number => this.keyOfNames([term, candidate]) ?? -1;
    const recent = groupBy(later.filter(isPairEntry), keyOf);
    return answers.map((answer) => {
      const key = keyOf(answer);
      const seen = key < 0 ? [] : [...(this.decided.current.pairs.get(key)?.people ?? []), ...(recent.get(key) ?? [])];
      const replaces = [...new Set(seen.map(({ action }) => action))];
      // Saying "same" again keeps the direction that the pair has been given.
      const { term, candidate, rule } =
        (answer.verdict === 'same' && !answer.rule && seen.at(-1)?.rule && seen.at(-1)) || answer;
      return { ...stamp, term, candidate, verdict: answer.verdict, rule, ...(replaces.length > 0 && { replaces }) };
    });
  }
}

/** The models that said the opposite of the person. */
export function dissentIn(verdicts?: PairVerdicts): PairEntry[] {
  const person = verdictIn(verdicts);
  const differs = ({ verdict }: PairEntry): boolean =>
    verdict !== 'unsure' && (verdict === 'same') !== (person?.verdict === 'same');
  return (person && verdicts?.models.filter(differs)) ?? [];
}
