// The rules that come from no scored pair: measures, compounds and plurals.

import { append } from '../base/collections.js';
import { leftOf, withoutNames } from '../formats/solr.js';
import type { SectionedRule, SectionName } from './sections.js';

export interface Derived {
  /** The rules for measures and compounds. */
  rules: SectionedRule[];
  /** By name, its plural, or the singular of a plural. */
  plurals: Record<string, string[]>;
}

const lower = (name: string): string => name.toLowerCase();

/** Synonyms are looked up before stemming, so "bathtubs" needs a rule of its own to get what "bathtub" gets. */
function pluralRules(rules: SectionedRule[], plurals: Derived['plurals']): SectionedRule[] {
  const targets = new Map<string, string[]>();
  for (const rule of rules)
    for (const name of leftOf(rule))
      for (const plural of Object.hasOwn(plurals, name) ? plurals[name] : [])
        for (const other of rule.to) if (other !== name) append(targets, plural, other);
  return Array.from(targets, ([plural, others]) => ({
    from: [plural],
    to: [plural, ...new Set(others)],
    section: 'plurals',
  }));
}

/** From a derived rule with one name on its left, drops the targets that `rules` already give that name. */
function withoutRepeats(derived: SectionedRule[], rules: SectionedRule[]): SectionedRule[] {
  const byName = new Map<string, SectionedRule[]>();
  for (const rule of rules) for (const name of leftOf(rule)) append(byName, lower(name), rule);
  return derived.flatMap((rule) => {
    const [typed, ...more] = leftOf(rule);
    if (more.length > 0) return [rule];
    const reached = (byName.get(typed) ?? []).flatMap(({ to }) => to.map(lower));
    const others = rule.to.filter((name) => name !== typed && !reached.includes(lower(name)));
    // Engines merge the rules of one name, so keeping the typed name here would undo a rule that replaces it.
    const to = reached.length === 0 ? rule.to : reached.includes(typed) ? [typed, ...others] : others;
    return others.length > 0 ? [{ ...rule, to }] : [];
  });
}

/**
 * Returns the rules for measures, compounds and plurals. A name that already has a rule gets no one-way rule from here.
 * That is checked in `withoutSame`, the rules as they would be without the "same" verdicts, so that a "same" removes none.
 * Plurals are made for the rules of `sections`, or for all rules if only the plurals are asked for.
 */
export function derivedRules(
  derived: Derived,
  rules: SectionedRule[],
  withoutSame: SectionedRule[],
  sections: SectionName[],
): SectionedRule[] {
  const taken = new Set(withoutSame.flatMap(leftOf).map(lower));
  const own = new Set(withoutSame.flatMap((rule) => (rule.section === 'own' ? leftOf(rule) : [])).map(lower));
  const isFree = (rule: SectionedRule): boolean => leftOf(rule).length > 1 || !taken.has(leftOf(rule)[0]);
  const measuresAndCompounds = derived.rules
    .filter(isFree)
    .flatMap((rule) => withoutNames(rule, (name) => own.has(name) && leftOf(rule).includes(name)));
  for (const name of measuresAndCompounds.flatMap(leftOf)) taken.add(name);
  const isAlone = sections.every((section) => section === 'plurals');
  const followed = rules.filter(({ section }) => isAlone || sections.includes(section));
  const plurals = pluralRules(followed, derived.plurals).filter(isFree);
  return withoutRepeats([...measuresAndCompounds, ...plurals], rules).map((rule) => ({ ...rule, isDerived: true }));
}
