// Translates edits of whole rules into verdicts on pairs.

import type { Answer, RuleForm, Verdict } from '../../formats/decisions.js';
import { namesOf, pairsOfRule, type Rule } from '../../formats/solr.js';

const answers = (pairs: [string, string][], verdict: Verdict, rule?: RuleForm): Answer[] =>
  pairs.map(([term, candidate]) => ({ term, candidate, verdict, rule }));

/** Makes the names one two-way set. */
export const asOneSet = (names: string[]): Answer[] =>
  answers(pairsOfRule({ to: [...new Set(names)] }), 'same', 'both');

export const deleting = (rule: Rule): Answer[] => answers(pairsOfRule(rule), 'different');

/** Adds names to a set, or to the right-hand side of a one-way rule. */
export function adding(rule: Rule, names: string[]): Answer[] {
  const formOf = (term: string): RuleForm => (rule.to.includes(term) ? 'adds' : 'becomes');
  return rule.from
    ? rule.from.flatMap((term) => answers(pairsOfRule({ from: [term], to: names }), 'same', formOf(term)))
    : asOneSet([...rule.to, ...names]);
}

/** Splits names off a rule. If the rule is a set, both parts remain sets. */
export function splitting(rule: Rule, leaving: string[]): Answer[] {
  const across = pairsOfRule(rule).filter(([a, b]) => leaving.includes(a) !== leaving.includes(b));
  const parts = rule.from ? [] : [leaving, rule.to.filter((name) => !leaving.includes(name))];
  return [...answers(across, 'different'), ...parts.flatMap(asOneSet)];
}

/** Makes one-way rules from `sources` to the rule's other names. With "adds", each source is kept too. */
export function directing(rule: Rule, sources: string[], form: 'adds' | 'becomes'): Answer[] {
  const targets = namesOf(rule).filter((name) => !sources.includes(name));
  return answers(pairsOfRule({ from: sources, to: targets }), 'same', form);
}
