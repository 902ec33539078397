// Turns stored results into the links and constraints that the rule builder reads.

import { groupBy, memoised, range } from '../../base/collections.js';
import { type Decision, united } from '../../formats/decisions.js';
import { isMangled, type Rule } from '../../formats/solr.js';
import { Decider } from '../../rules/apply-decisions.js';
import type { Constraint } from '../../rules/constraints.js';
import type { Layout } from '../../rules/file-layouts.js';
import type { RuleInput } from '../../rules/input.js';
import { makeRules } from '../../rules/make-rules.js';
import { contrastConstraints, ownRuleConstraints } from '../../rules/own-and-contrast.js';
import { type Exclusion, type Link, MIN_LINK_SCORE, type OneWayLink, pairKey, RELATIONS } from '../../rules/pairs.js';
import type { SectionedRule, SectionName } from '../../rules/sections.js';
import type { Knowledge } from '../labels.js';
import { A_BECOMES_B, B_ADDS_A, BOTH_WAYS, NO_RULE, type ScoredPairs } from '../pairs.js';
import { decisionsOf, type Results } from './stored.js';

export function exclusionFinder(
  { terms, a, b, relations, directions, about }: Results,
  withForms = about.writesForms,
): (pair: number) => Exclusion | undefined {
  const hasSigns = memoised((term: number) => !about.plainSets && isMangled(terms[term]));
  return (pair) => {
    if (!withForms && RELATIONS[relations[pair]] === 'form' && Math.min(a[pair], b[pair]) < about.found) return 'form';
    if (directions[pair] === NO_RULE) return about.withheld?.[pairKey(a[pair], b[pair])] ?? 'ambiguous';
    return hasSigns(a[pair]) || hasSigns(b[pair]) ? 'signs' : undefined;
  };
}

export const layoutOf = ({ about }: Results): Layout => (about.unsorted ? 'plain' : 'sections');

export function linkAt({ a, b, scores, relations }: ScoredPairs, pair: number): Link {
  return { a: a[pair], b: b[pair], score: Number(scores[pair].toFixed(4)), relation: RELATIONS[relations[pair]] };
}

/** The constraints of the pairs that `--decisions` has accepted and rejected. */
export const decisionConstraints = ({ accepted, rejected }: Knowledge): Constraint[] => [
  ...accepted.map((terms): Constraint => ({ kind: 'join', terms, source: 'review' })),
  ...rejected.map((terms): Constraint => ({ kind: 'apart', terms, source: 'review' })),
];

/** With `withForms`, the inflected forms of the terms extracted from the text are written too. */
export function ruleInputOf(results: Results, withForms = results.about.writesForms): RuleInput {
  const { terms: names, scores, directions, about } = results;
  const { knowledge, modelScores = {} } = about;
  const [exclusionOf, limitedByText] = [exclusionFinder(results, withForms), new Set(about.limitedByText)];
  const [links, oneWayLinks, ofChecks] = [[] as Link[], [] as OneWayLink[], [] as Constraint[]];
  for (const pair of range(scores.length)) {
    const direction = directions[pair];
    if (direction === BOTH_WAYS && scores[pair] < MIN_LINK_SCORE) continue;
    const link = linkAt(results, pair);
    const [from, to] = direction === B_ADDS_A ? [link.b, link.a] : [link.a, link.b];
    const [key, keeps] = [pairKey(from, to), direction !== A_BECOMES_B];
    if (direction === NO_RULE) ofChecks.push({ kind: 'apart', terms: [from, to], source: 'discovery' });
    // A query-log rule is one-way only for lack of evidence for the reverse, which does not forbid that.
    else if (direction !== BOTH_WAYS && (!(key in about.queries) || limitedByText.has(key)))
      ofChecks.push({ kind: 'direction', terms: [from, to], keeps, source: 'discovery' });
    if (scores[pair] < MIN_LINK_SCORE || exclusionOf(pair)) continue;
    const score = link.score === 1 ? (modelScores[key] ?? 1) : link.score;
    if (direction === BOTH_WAYS) links.push({ ...link, score });
    else oneWayLinks.push({ from, to, score, keeps, relation: key in about.queries ? undefined : link.relation });
  }
  const oneWayByPair = groupBy(oneWayLinks, ({ from, to }) => pairKey(from, to));
  // The log may have a rule for each direction of a pair. Neither then forbids the other.
  const holds = ({ kind, terms: [a, b] }: Constraint): boolean =>
    kind !== 'direction' || !oneWayByPair.get(pairKey(a, b))?.some(({ from }) => from === b);
  // A one-way rule depends only on its own pair's score, so that pair needs no contrast constraint.
  const ofContrasts = contrastConstraints(names, links, [...knowledge.sets, ...knowledge.accepted]).filter(
    ({ terms: [a, b] }) => !oneWayByPair.has(pairKey(a, b)),
  );
  const ownRules: Rule<number>[] = [...knowledge.sets.map((to) => ({ to })), ...(knowledge.oneWay ?? [])];
  const keyness = Array.from(results.keyness, (value) => Number(value.toFixed(2)));
  return {
    terms: { names, counts: [...results.counts], keyness, forms: about.forms },
    links,
    oneWayLinks,
    constraints: [
      ...ownRuleConstraints(ownRules),
      ...ofChecks.filter(holds),
      ...ofContrasts,
      ...decisionConstraints(knowledge),
    ],
    ownRules,
    annotated: about.annotated,
    derived: about.isForSearch || withForms ? about.derived : undefined,
    style: {
      writesForms: withForms,
      overlapping: !about.plainSets && !about.withoutText && !about.ofDataset,
      layout: layoutOf(results),
    },
  };
}

/** The rules of synonyms.txt, after the decisions of `log`. */
export function rulesOf(
  results: Results,
  log: Decision[],
  { threshold, forms, sections }: { threshold?: number; forms?: boolean; sections?: SectionName[] } = {},
): SectionedRule[] {
  const { input, current } = new Decider(ruleInputOf(results, forms)).apply(united(decisionsOf(results), log));
  return makeRules(input, threshold ?? current.threshold ?? results.about.threshold, sections);
}
