// Edits of whole rules, as the answers about pairs that bring them about.

import type { Answer, RuleForm, Verdict } from '../../formats/decisions.js';
import { namesOf, pairsOfRule, type Rule } from '../../formats/solr.js';

const answers = (pairs: [string, string][], verdict: Verdict, rule?: RuleForm): Answer[] =>
  pairs.map(([term, candidate]) => ({ term, candidate, verdict, rule }));

/** All the names stand for each other. */
export const asOneSet = (names: string[]): Answer[] =>
  answers(pairsOfRule({ to: [...new Set(names)] }), 'same', 'both');

export const deleting = (rule: Rule): Answer[] => answers(pairsOfRule(rule), 'different');

/** Names join a set, or the right-hand side of a one-way rule. */
export function adding(rule: Rule, names: string[]): Answer[] {
  const formOf = (term: string): RuleForm => (rule.to.includes(term) ? 'adds' : 'becomes');
  return rule.from
    ? rule.from.flatMap((term) => answers(pairsOfRule({ from: [term], to: names }), 'same', formOf(term)))
    : asOneSet([...rule.to, ...names]);
}

/** The names leave the rule. Of a set, they and the rest each stay together. */
export function splitting(rule: Rule, leaving: string[]): Answer[] {
  const across = pairsOfRule(rule).filter(([a, b]) => leaving.includes(a) !== leaving.includes(b));
  const parts = rule.from ? [] : [leaving, rule.to.filter((name) => !leaving.includes(name))];
  return [...answers(across, 'different'), ...parts.flatMap(asOneSet)];
}

/** A search for each of `sources` also finds the other names, or finds them instead. */
export function directing(rule: Rule, sources: string[], form: 'adds' | 'becomes'): Answer[] {
  const targets = namesOf(rule).filter((name) => !sources.includes(name));
  return answers(pairsOfRule({ from: sources, to: targets }), 'same', form);
}
