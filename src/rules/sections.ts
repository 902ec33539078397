// The sections of synonyms.txt. The review page runs this too.

import { connectedGroups, mean } from '../base/collections.js';
import { pairKey, RELATIONS, type Relation } from '../discovery/pairs.js';
import { type AnnotatedRule, annotatedLines, type Rule, SOLR_MARK, solrLine } from '../formats/solr.js';
import { SECTION_NAMES, SECTIONS, type SectionName } from './section-names.js';
import { linksByPair } from './sets.js';

export interface SectionedRule extends AnnotatedRule {
  section: SectionName;
  /** It comes from no pair of terms, and only a search engine needs it. */
  isDerived?: boolean;
  /** Its place among the user's rules, if their file has comments. */
  place?: number;
}

/** A set is of the field if the mean keyness of its names is above this. */
const FIELD_KEYNESS = 1.5;

export interface SectionInput {
  /** [term, term, probability, index into `RELATIONS`] */
  links: number[][];
  /** For each term; empty where there is no general text to compare with. */
  keyness: number[];
}

/** The section of some names that the user has not joined. It is that of the loosest relation that holds them together. */
export function sectionFinder({ links, keyness }: SectionInput): (names: number[], relation?: Relation) => SectionName {
  const byPair = linksByPair(links);
  return (names, given) => {
    const pairs = names.flatMap((a, at) => names.slice(0, at).map((b) => [a, b]));
    const isHeldBy = (...allowed: Relation[]): boolean =>
      connectedGroups(
        pairs.filter(([a, b]) => allowed.includes(given ?? RELATIONS[byPair.get(pairKey(a, b))?.[3] ?? 0])),
      )[0]?.length === names.length;
    if (names.length === 1 || isHeldBy('form', 'spelling')) return 'spellings';
    if (isHeldBy('form', 'spelling', 'abbreviation')) return 'abbreviations';
    return mean(names.map((term) => keyness[term])) <= FIELD_KEYNESS ? 'general' : 'field';
  };
}

/**
 * By section, and within each by name, so that a rerun gives a small diff. The order does not depend on the locale. Rules
 * that have a `place` keep it, since the user's comments may speak of several.
 */
export function sortedRules(rules: SectionedRule[]): SectionedRule[] {
  const keyed = rules.map((rule) => {
    const line = solrLine(rule);
    return {
      rule,
      key: `${SECTION_NAMES.indexOf(rule.section)}${String(rule.place ?? 'z').padStart(9, rule.place === undefined ? 'z' : '0')}${line.toLowerCase()}\n${line}`,
    };
  });
  return keyed.sort((x, y) => (x.key < y.key ? -1 : Number(x.key > y.key))).map(({ rule }) => rule);
}

/** The file as the first two releases wrote it. */
export const plainFile = (rules: Rule[]): string => rules.map((rule) => `${solrLine(rule)}\n`).join('');

/** Sorted rules as a Solr file, with a comment above each section. */
export function sectionedFile(rules: SectionedRule[]): string {
  const lines = rules.flatMap((rule, at) => [
    ...(rule.section === rules[at - 1]?.section ? [] : ['', `# ${SECTIONS[rule.section]}`]),
    ...annotatedLines(rule),
  ]);
  return rules.length > 0 ? `${[SOLR_MARK, ...lines].join('\n')}\n` : '';
}
