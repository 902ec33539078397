// From links to the lines of a synonym file. The review page runs this too, so that its download is synonyms.txt.

import { append, groupBy } from '../base/collections.js';
import { ruledPairs } from '../discovery/labels.js';
import { pairKey, RELATIONS, type Relation } from '../discovery/pairs.js';
import type { AnnotatedRule, Rule } from '../formats/solr.js';
import { withAnnotations } from './annotations.js';
import { type Derived, derivedRules } from './derived.js';
import type { SectionName } from './section-names.js';
import { type SectionedRule, type SectionInput, sectionFinder, sortedRules } from './sections.js';
import { groupIntoSets, keysOf, type SetInput } from './sets.js';

export interface OneWayLink {
  from: number;
  to: number;
  score: number;
  /** Whether a search goes on looking for `from` as well. */
  keeps: boolean;
  /** Undefined for a rule from the query log. */
  relation?: Relation;
}

export interface RuleInput extends SetInput, SectionInput {
  terms: string[];
  counts: number[];
  oneWay: OneWayLink[];
  /** The user's one-way rules, and the pairs that only the user may put in one set. */
  userRules: Required<Rule<number>>[];
  apart: number[][];
  /** The pairs that a review has given a direction. */
  directed?: OneWayLink[];
  /** By term, its other forms, and whether they are written beside it. */
  forms: Record<number, string[]>;
  writesForms: boolean;
  /** Whether a pair above the threshold that no set holds becomes a set of its own. */
  overlapping: boolean;
  /** Results of the first two releases keep their order, and get no comments. */
  unsorted?: boolean;
  derived?: Derived;
  annotated?: AnnotatedRule[];
}

/**
 * Synonyms in everyday language, such as "huge" and "enormous", are many, and add little to a search in a field. A pair whose
 * mean keyness is this low therefore counts with smaller odds.
 */
const EVERYDAY = { keyness: 0.5, odds: 0.3 };

export const isEveryday = ({ keyness }: SectionInput, a: number, b: number, relation: Relation): boolean =>
  relation === 'synonym' && (keyness[a] + keyness[b]) / 2 <= EVERYDAY.keyness;

const withOdds = (probability: number, factor: number): number =>
  (factor * probability) / (factor * probability + 1 - probability);

/** The score that such a pair needs. */
export const everydayThreshold = (threshold: number): number => withOdds(threshold, 1 / EVERYDAY.odds);

const weighed = new WeakMap<number[][], number[][]>();

function weighedLinks(input: RuleInput): number[][] {
  const weigh = (link: number[]): number[] =>
    link[2] < 1 && isEveryday(input, link[0], link[1], RELATIONS[link[3]])
      ? link.with(2, withOdds(link[2], EVERYDAY.odds))
      : link;
  if (!weighed.has(input.links)) weighed.set(input.links, input.links.map(weigh));
  return weighed.get(input.links) as number[][];
}

/** Each with its most frequent name first. */
export function makeSets(given: RuleInput, threshold: number): number[][] {
  const input = { ...given, links: weighedLinks(given) };
  const { counts, oneWay, apart, known } = input;
  const directed = keysOf([...oneWay.map(({ from, to }) => [from, to]), ...ruledPairs({ oneWay: input.userRules })]);
  const blocked = keysOf([...apart, ...input.rejected]);
  const accepted = input.accepted.filter(([a, b]) => !directed.has(pairKey(a, b)));
  const sets = groupIntoSets({ ...input, accepted }, threshold);
  // Rules do not chain, so "a, b" beside "a, c" says nothing of b and c.
  if (input.overlapping) {
    const setsOf = new Map<number, number[][]>();
    for (const set of sets) for (const term of set) append(setsOf, term, set);
    const isKnown = new Set(known.flat());
    for (const [a, b, score] of input.links.filter((link) => link[2] >= threshold)) {
      const isLeftOut =
        !setsOf.get(a)?.some((set) => set.includes(b)) &&
        !blocked.has(pairKey(a, b)) &&
        !(isKnown.has(a) && isKnown.has(b));
      if (score < 1 && isLeftOut) sets.push([a, b]);
    }
  }
  return sets.map((set) => set.sort((x, y) => (counts[y] ?? 0) - (counts[x] ?? 0) || x - y));
}

/** The user's one-way rules, without some pairs. */
export function withoutPairs(userRules: RuleInput['userRules'], refused: Set<number>): RuleInput['userRules'] {
  return userRules.flatMap((rule) => {
    const apart = rule.from.map((name) => ({
      from: [name],
      to: rule.to.filter((other) => !refused.has(pairKey(name, other))),
    }));
    return apart.every(({ to }) => to.length === rule.to.length)
      ? [rule]
      : apart.filter(({ from, to }) => to.some((name) => name !== from[0]));
  });
}

export function makeRules(input: RuleInput, threshold: number): SectionedRule[] {
  const [{ terms }, forms] = [input, input.writesForms ? input.forms : {}];
  const sectionOf = sectionFinder(input);
  const userRules = withoutPairs(input.userRules, keysOf(input.rejected));
  // Where the user has said what becomes of a name, no other one-way rule does.
  const ruled = keysOf(ruledPairs({ oneWay: input.userRules }));
  const isEdited = ({ from, to }: OneWayLink): boolean => ruled.has(pairKey(from, to));
  const isRuled = new Set([...userRules, ...(input.directed ?? []).filter(isEdited)].flatMap(({ from }) => from));
  const sets = makeSets(input, threshold);
  const [accepted, refused] = [keysOf(input.accepted), keysOf([...input.rejected, ...input.apart])];
  const links = input.oneWay.filter(
    ({ from, to, score }) =>
      !refused.has(pairKey(from, to)) &&
      (accepted.has(pairKey(from, to)) || (score >= threshold && !isRuled.has(from))),
  );
  const oneWay = [...groupBy([...links, ...(input.directed ?? [])], ({ from }) => from)].map(([from, all]) => ({
    from: [from],
    to: [
      ...(all.some(({ keeps }) => keeps) ? [from] : []),
      ...all.map(({ to }) => to).sort((x, y) => (input.unsorted ? 0 : terms[x] < terms[y] ? -1 : 1)),
    ],
    section: (all.some(isEdited)
      ? 'own'
      : all[0].relation
        ? sectionOf([from, all[0].to], all[0].relation)
        : 'logs') as SectionName,
  }));
  const knownSetsOf = new Map<number, number[][]>();
  for (const set of input.known) for (const term of set) append(knownSetsOf, term, set);
  const isOwn = (set: number[]): boolean =>
    set.some((a) => knownSetsOf.get(a)?.some((known) => known.some((b) => b !== a && set.includes(b))));
  const inSets = new Set(sets.flat());
  const ofFormsAlone = Object.keys(forms)
    .map(Number)
    .filter((term) => !inSets.has(term) && !isRuled.has(term) && forms[term].length > 0)
    .map((term) => [term]);
  const named = (list: number[]): string[] => [
    ...new Set([...list.map((term) => terms[term]), ...list.flatMap((term) => forms[term] ?? [])]),
  ];
  const plain = (list: number[]): string[] => list.map((term) => terms[term]);
  const rules: SectionedRule[] = [
    ...userRules.map(({ from, to }) => ({ from: plain(from), to: plain(to), section: 'own' as const })),
    ...[...sets, ...ofFormsAlone].map((set) => ({ to: named(set), section: isOwn(set) ? 'own' : sectionOf(set) })),
    ...oneWay.map(({ from, to, section }) => ({ from: named(from), to: named(to), section })),
  ];
  if (input.unsorted) return rules;
  const derived = input.derived ? derivedRules(rules, input.derived, input.rejected.map(plain)) : [];
  return sortedRules([...(input.annotated ? withAnnotations(rules, input.annotated) : rules), ...derived]);
}
