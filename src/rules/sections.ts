// The sections of synonyms.txt, and the section that a rule belongs in.

import { connectedGroups, mean } from '../base/collections.js';
import { type AnnotatedRule, pairsOfRule } from '../formats/solr.js';
import { type Link, linksByPair, pairKey, type Relation } from './pairs.js';

/** The sections' headings in the order of the file, keyed by the names that `export --only` takes. */
export const SECTIONS = {
  own: 'Your own rules',
  field: 'Synonyms of the field',
  abbreviations: 'Abbreviations',
  spellings: 'Spellings',
  general: 'General words',
  logs: 'Rules from logs',
  measures: 'Measures and units',
  plurals: 'Plurals',
};
export type SectionName = keyof typeof SECTIONS;
export const SECTION_NAMES = Object.keys(SECTIONS) as SectionName[];

export interface SectionedRule extends AnnotatedRule {
  section: SectionName;
  /** Whether it is for a measure, a compound or a plural. Only a search engine needs those. */
  isDerived?: boolean;
  /** Its position among the user's rules, if their file has comments. */
  place?: number;
}

/** A set counts as domain-specific (the section `field`) if the mean keyness of its names is above this. */
const FIELD_KEYNESS = 1.5;

/** Chooses a discovered rule's section: spellings or abbreviations if such pairs connect it, else by keyness. */
export function sectionFinder(links: Link[], keyness: number[]): (terms: number[], relation?: Relation) => SectionName {
  const byPair = linksByPair(links);
  return (terms, given) => {
    const relationOf = ([a, b]: number[]): Relation => given ?? byPair.get(pairKey(a, b))?.relation ?? 'synonym';
    const isHeldBy = (...allowed: Relation[]): boolean =>
      connectedGroups(pairsOfRule({ to: terms }).filter((pair) => allowed.includes(relationOf(pair))))[0]?.length ===
      terms.length;
    if (terms.length === 1 || isHeldBy('form', 'spelling')) return 'spellings';
    if (isHeldBy('form', 'spelling', 'abbreviation')) return 'abbreviations';
    return mean(terms.map((term) => keyness[term])) <= FIELD_KEYNESS ? 'general' : 'field';
  };
}
