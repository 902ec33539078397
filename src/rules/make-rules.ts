// The rule builder: from scored links and constraints to the rules of a synonym file. `discover`, `export`, `review` and the
// review page all call it, so they agree on every line.

import { groupBy, memoised } from '../base/collections.js';
import { leftOf, type Rule } from '../formats/solr.js';
import { withAcceptedPairs } from './accepted.js';
import { withAnnotations } from './annotations.js';
import { acceptedPairs, type Constraint, Constraints, isFromReview } from './constraints.js';
import { derivedRules } from './derived.js';
import { discountEveryday } from './everyday.js';
import { LAYOUTS } from './file-layouts.js';
import type { RuleInput } from './input.js';
import { termFinder } from './numbering.js';
import { type Link, linksByPair, type OneWayLink, pairKey } from './pairs.js';
import { splitByConstraints } from './restrict.js';
import { SECTION_NAMES, type SectionedRule, type SectionName, sectionFinder } from './sections.js';
import { Clustering } from './sets.js';

/** Whether a constraint comes from the verdict "same", with or without a direction. */
const isAcceptance = (constraint: Constraint): boolean => isFromReview(constraint) && constraint.kind !== 'apart';

/**
 * Drops each contrast whose pair scores at least `threshold`, and returns the other constraints twice: with the "same"
 * verdicts, and without them. The clustering obeys only the second, so that a "same" cannot break up a set.
 */
function constraintsAt(
  given: Constraint[],
  links: Link[],
  threshold: number,
): [all: Constraints, withoutSame: Constraints] {
  const byPair = linksByPair(links);
  const hasLapsed = ({ source, terms: [a, b] }: Constraint): boolean =>
    source === 'contrast' && (byPair.get(pairKey(a, b))?.score ?? 0) >= threshold;
  const all = new Constraints(given.filter((constraint) => !hasLapsed(constraint)));
  return [all, all.all.some(isAcceptance) ? new Constraints(all.all.filter((one) => !isAcceptance(one))) : all];
}

/**
 * The sets that the held-out metrics score, with no one-way rules. If `overlapping`, the left-over pairs are sets too.
 */
export function makeSets(links: Link[], constraints: Constraint[], threshold: number, overlapping = false): number[][] {
  const [, withoutSame] = constraintsAt(constraints, links, threshold);
  const clustering = new Clustering(links, withoutSame, threshold);
  return withAcceptedPairs(clustering, overlapping ? clustering.leftOverPairs() : [], acceptedPairs(constraints));
}

/** The user's one-way rules without the `isTakenOut` pairs. An affected rule is split into one per left-hand term. */
function ownOneWayRules({ ownRules }: RuleInput, isTakenOut: (a: number, b: number) => boolean): Rule<number>[] {
  return ownRules.flatMap(({ from, to }) => {
    if (!from) return [];
    const lines = from.map((term) => ({ from: [term], to: to.filter((other) => !isTakenOut(term, other)) }));
    if (lines.every((line) => line.to.length === to.length)) return [{ from, to }];
    return lines.filter((line) => line.to.some((term) => term !== line.from[0]));
  });
}

/** The one-way links that get a rule: those whose direction a review has stated, and those whose score is enough. */
function chosenOneWayLinks(
  input: RuleInput,
  constraints: Constraints,
  threshold: number,
  rewrittenByUser: Set<number>,
): OneWayLink[] {
  const links = new Map(input.oneWayLinks.map((link) => [pairKey(link.from, link.to), link]));
  for (const constraint of constraints.all) {
    if (constraint.kind !== 'direction' || constraint.source !== 'review') continue;
    const [from, to] = constraint.terms;
    const key = pairKey(from, to);
    const { relation } = links.get(key) ?? linksByPair(input.links).get(key) ?? { relation: 'synonym' as const };
    links.set(key, { from, to, score: 1, keeps: constraint.keeps, relation });
  }
  return [...links.values()].filter(({ from, to, score }) =>
    constraints.isStated(from, to)
      ? constraints.verdictOn(from, to)?.kind === 'direction'
      : score >= threshold && !rewrittenByUser.has(from),
  );
}

/** The rules between terms, with their names and sections: the user's one-way rules, the sets, and the other one-way rules. */
function rulesOfTerms(
  input: RuleInput,
  sets: number[][],
  constraints: Constraints,
  threshold: number,
): SectionedRule[] {
  const { names, counts, keyness } = input.terms;
  const forms = input.style.writesForms ? input.terms.forms : {};
  const plain = (terms: number[]): string[] => terms.map((term) => names[term]);
  const withForms = (terms: number[]): string[] => [
    ...new Set([...plain(terms), ...terms.flatMap((term) => forms[term] ?? [])]),
  ];
  const sectionOf = sectionFinder(input.links, keyness);

  const own = ownOneWayRules(input, (a, b) => constraints.verdictOn(a, b) !== undefined);
  // A term on the left of one of the user's one-way rules gets no discovered one, unless a verdict has cancelled the user's.
  const isCancelled = (a: number, b: number): boolean =>
    ['join', 'apart'].includes(constraints.verdictOn(a, b)?.kind ?? '');
  const rewrittenByUser = new Set(ownOneWayRules(input, isCancelled).flatMap(leftOf));

  const inSets = new Set(sets.flat());
  const formsAlone = Object.keys(forms)
    .map(Number)
    .filter((term) => !inSets.has(term) && !rewrittenByUser.has(term) && forms[term].length > 0);
  const twoWay = [...sets, ...formsAlone.map((term) => [term])].map((set): SectionedRule => {
    const byCount = set.toSorted((x, y) => (counts[y] ?? 0) - (counts[x] ?? 0) || x - y);
    const hasOwnPair = set.some((a) => set.some((b) => a !== b && constraints.isInOwnRule('join', a, b)));
    return { to: withForms(byCount), section: hasOwnPair ? 'own' : sectionOf(byCount) };
  });

  const { compareNames } = LAYOUTS[input.style.layout];
  const byLeft = groupBy(chosenOneWayLinks(input, constraints, threshold, rewrittenByUser), ({ from }) => from);
  const oneWay = Array.from(byLeft, ([from, links]): SectionedRule => {
    const targets = links.map(({ to }) => to).sort((x, y) => compareNames(names[x], names[y]));
    const [{ to, relation }] = links;
    const isOwn = targets.some((target) => constraints.isInOwnRule('direction', from, target));
    return {
      from: withForms([from]),
      to: withForms(links.some(({ keeps }) => keeps) ? [from, ...targets] : targets),
      section: isOwn ? 'own' : relation ? sectionOf([from, to], relation) : 'logs',
    };
  });

  return [
    ...own.map(({ from = [], to }): SectionedRule => ({ from: plain(from), to: plain(to), section: 'own' })),
    ...twoWay,
    ...oneWay,
  ];
}

/** Builds the rules at a threshold, and returns those of `sections` in the order of the file. */
export function makeRules(
  input: RuleInput,
  threshold: number,
  sections: SectionName[] = SECTION_NAMES,
): SectionedRule[] {
  const links = discountEveryday(input.links, input.terms.keyness);
  const [constraints, withoutSame] = constraintsAt(input.constraints, links, threshold);
  const termOf = memoised(termFinder(input.terms));
  const split = (rule: SectionedRule): SectionedRule[] => splitByConstraints(rule, constraints, termOf);

  const clustering = new Clustering(links, withoutSame, threshold);
  const leftOver = input.style.overlapping ? clustering.leftOverPairs() : [];
  const rulesUnder = memoised((given: Constraints) =>
    rulesOfTerms(input, withAcceptedPairs(clustering, leftOver, acceptedPairs(given.all)), given, threshold),
  );
  const rules = rulesUnder(constraints).flatMap(split);
  const derived = input.derived ? derivedRules(input.derived, rules, rulesUnder(withoutSame), sections) : [];
  const all = [...(input.annotated ? withAnnotations(rules, input.annotated) : rules), ...derived.flatMap(split)];
  return LAYOUTS[input.style.layout].order(all).filter(({ section }) => sections.includes(section));
}
