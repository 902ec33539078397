// The rules that come from no pair: measures, compounds and plurals. The review page runs this too.

import { append } from '../base/collections.js';
import { withoutNames } from '../formats/solr.js';
import type { SectionedRule } from './sections.js';

export interface Derived {
  /** The rules for measures and compounds. */
  rules: SectionedRule[];
  /** By name, its plural, or the singular of a plural. */
  plurals: Record<string, string[]>;
}

const leftOf = ({ from, to }: SectionedRule): string[] => from ?? to;
const lower = (name: string): string => name.toLowerCase();

/** Synonyms are looked up before stemming, so "bathtubs" needs a rule of its own to get what "bathtub" gets. */
function pluralRules(rules: SectionedRule[], { plurals }: Derived, isTaken: Set<string>): SectionedRule[] {
  const targets = new Map<string, string[]>();
  for (const rule of rules)
    for (const name of leftOf(rule))
      for (const plural of Object.hasOwn(plurals, name) ? plurals[name] : [])
        for (const other of isTaken.has(plural) ? [] : rule.to) if (other !== name) append(targets, plural, other);
  return Array.from(targets, ([plural, others]) => ({
    from: [plural],
    to: [plural, ...new Set(others)],
    section: 'plurals',
  }));
}

/** Of two names that the user has rejected as a pair, the later one leaves the rule. */
function withoutRejected(rule: SectionedRule, rejectedWith: Map<string, string[]>): SectionedRule[] {
  const typed = leftOf(rule).map(lower);
  return withoutNames(rule, (name) => {
    const earlier = (): string[] => (typed.includes(lower(name)) ? typed.slice(0, typed.indexOf(lower(name))) : typed);
    return !!rejectedWith.get(lower(name))?.some((other) => earlier().includes(other));
  });
}

/** `rejected` are pairs of names. The other rules come first where they have the same name. */
export function derivedRules(rules: SectionedRule[], derived: Derived, rejected: string[][]): SectionedRule[] {
  const rejectedWith = new Map<string, string[]>();
  for (const pair of rejected)
    for (const [name, other] of [pair, pair.toReversed()]) append(rejectedWith, lower(name), lower(other));
  const isTaken = new Set(rules.flatMap(leftOf).map(lower));
  const isOwn = new Set(rules.flatMap((rule) => (rule.section === 'own' ? leftOf(rule) : [])).map(lower));
  const fixed = derived.rules
    .filter((rule) => leftOf(rule).length > 1 || !isTaken.has(leftOf(rule)[0]))
    .flatMap((rule) => withoutNames(rule, (name) => isOwn.has(name) && leftOf(rule).includes(name)));
  for (const name of fixed.flatMap(leftOf)) isTaken.add(name);
  return [...fixed, ...pluralRules(rules, derived, isTaken)]
    .flatMap((rule) => withoutRejected(rule, rejectedWith))
    .map((rule) => ({ ...rule, isDerived: true }));
}
