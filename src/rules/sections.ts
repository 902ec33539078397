// The sections of synonyms.txt, and the section that a rule belongs in.

import { connectedGroups, mean } from '../base/collections.js';
import { type AnnotatedRule, pairsOfRule } from '../formats/solr.js';
import { type Link, linksByPair, pairKey, type Relation } from './pairs.js';

/** By the name that `export --only` takes, each section's heading, in the order of the file. */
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

/** A set is of the field if the mean keyness of its names is above this. */
const FIELD_KEYNESS = 1.5;

/** The section of some terms that the user has not joined. It is that of the loosest relation that holds them together. */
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
