// Cuts a rule down to what the constraints allow, and keeps all its other pairs.

import { append, groupBy } from '../base/collections.js';
import { namesOf, pairsOfRule, type Rule } from '../formats/solr.js';
import type { Constraints } from './constraints.js';

/** A greedy edge clique cover: every item, and every pair that `mayShare` permits, is in some part. */
export function cliqueCover<Item>(items: Item[], mayShare: (a: Item, b: Item) => boolean): Item[][] {
  const [parts, partsOf] = [[] as Item[][], new Map<Item, Item[][]>()];
  const grow = (part: Item[]): void => {
    const seeds = [...part];
    for (const item of items)
      if (!seeds.includes(item) && part.every((other) => mayShare(other, item))) part.push(item);
    for (const item of part) append(partsOf, item, part);
    parts.push(part);
  };
  for (const item of items) if (!partsOf.has(item)) grow([item]);
  const isCovered = (a: Item, b: Item): boolean => !!partsOf.get(a)?.some((part) => partsOf.get(b)?.includes(part));
  for (const [at, a] of items.entries())
    for (const b of items.slice(at + 1)) if (!isCovered(a, b) && mayShare(a, b)) grow([a, b]);
  return parts;
}

/** A one-way rule without the directions that are not allowed. Names that keep the same targets stay on one line. */
function withAllowedTargets(from: string[], to: string[], allows: (from: string, to: string) => boolean): Rule[] {
  const targetsOf = (name: string): string[] => to.filter((other) => other === name || allows(name, other));
  return Array.from(groupBy(from, (name) => targetsOf(name).join('\n')).values(), (names) => ({
    from: names,
    to: targetsOf(names[0]),
  }));
}

/** Splits a rule into rules that have only its allowed directions. `makeRules` applies this to every rule. */
export function splitByConstraints<Given extends Rule>(
  rule: Given,
  constraints: Constraints,
  termOf: (name: string) => number | undefined,
): Given[] {
  if (!constraints.limitsAny(new Set(namesOf(rule).flatMap((name) => termOf(name) ?? [])))) return [rule];
  const ask = (question: 'allows' | 'isStated', from: string, to: string): boolean | undefined => {
    const [a, b] = [termOf(from), termOf(to)];
    return a === undefined || b === undefined || a === b ? undefined : constraints[question](a, b);
  };
  const allows = (from: string, to: string): boolean => ask('allows', from, to) ?? true;
  // A direction that a person has stated has a rule of its own already.
  const isOneWay = (from: string, to: string): boolean =>
    allows(from, to) && !allows(to, from) && !ask('isStated', from, to);
  const parts: Rule[] = rule.from
    ? withAllowedTargets(rule.from, rule.to, allows)
    : [
        ...cliqueCover(rule.to, (a, b) => allows(a, b) && allows(b, a)).map((to) => ({ to })),
        ...withAllowedTargets(rule.to, rule.to, isOneWay),
      ];
  return parts.filter((part) => pairsOfRule(part).length > 0).map((part) => ({ ...rule, ...part }));
}
