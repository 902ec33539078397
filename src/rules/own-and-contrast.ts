// The constraints that follow from the user's own rules, and from names that contrast. A review's are in apply-decisions.ts, and
// those of `discover`'s checks in discovery/results/rule-input.ts.

import { append, groupBy } from '../base/collections.js';
import { pairsOfRule, type Rule } from '../formats/solr.js';
import { contrasts } from '../names/identifiers.js';
import type { Constraint } from './constraints.js';
import { type Link, pairKey, pairOf } from './pairs.js';
import { MIN_SUPPORT } from './sets.js';

/** At most this many names of a group are compared with each other, which keeps the work linear. */
const MAX_COMPARED = 30;

/** A set is a join. A one-way rule is a direction for each of its pairs, and keeps the names of each side apart. */
export function ownRuleConstraints(rules: Rule<number>[]): Constraint[] {
  const [source, oneWay] = ['user' as const, rules.filter(({ from }) => from)];
  // After "iphone => phone" and "galaxy => phone", a rule "iphone, galaxy" would undo what the user has told apart.
  const siblings = Array.from(groupBy(oneWay, ({ to }) => to.join()).values(), (withOneTarget) => [
    ...new Set(withOneTarget.flatMap(({ from = [], to }) => [...to, ...from])),
  ]);
  return [
    ...rules.flatMap(({ from, to }): Constraint[] => (from ? [] : [{ kind: 'join', terms: to, source }])),
    ...oneWay.flatMap((rule) =>
      pairsOfRule(rule).map(
        (terms): Constraint => ({ kind: 'direction', terms, keeps: rule.to.includes(terms[0]), source }),
      ),
    ),
    ...siblings.filter(({ length }) => length > 1).map((terms): Constraint => ({ kind: 'apart', terms, source })),
  ];
}

/**
 * Keeps apart opposites ("hypertension", "hypotension") and names with different numbers. Two names can meet in a set through
 * a third without being each other's candidates, so all the neighbours of a term are compared. `joined` are the stated sets.
 */
export function contrastConstraints(names: string[], links: Link[], joined: number[][]): Constraint[] {
  const neighbours = new Map<number, number[]>();
  const supported = links.filter(({ score }) => score >= MIN_SUPPORT).map(({ a, b }) => [a, b]);
  for (const group of [...joined, ...supported])
    for (const term of group) for (const other of group.slice(0, MAX_COMPARED)) append(neighbours, term, other);
  const compared = new Set<number>();
  for (const near of neighbours.values())
    for (const [a, b] of pairsOfRule({ to: [...new Set(near)].slice(0, MAX_COMPARED) })) compared.add(pairKey(a, b));
  return Array.from(compared, pairOf)
    .filter(([a, b]) => contrasts(names[a], names[b]))
    .map((terms) => ({ kind: 'apart', terms, source: 'contrast' }));
}
