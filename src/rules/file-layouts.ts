// The order and the text of synonyms.txt.

import { annotatedLines, SOLR_MARK, solrLine } from '../formats/solr.js';
import { SECTION_NAMES, SECTIONS, type SectionedRule } from './sections.js';

/** Compares by UTF-16 code unit, so that the order does not depend on the locale. */
const compareText = (x: string, y: string): number => (x < y ? -1 : Number(x > y));

/**
 * Sorts by section and then alphabetically, so that a rerun gives a small diff. Rules that have a `place` come first
 * and keep the user's order, since one of the user's comments may refer to several rules.
 */
function sortedRules(rules: SectionedRule[]): SectionedRule[] {
  const keyed = rules.map((rule) => {
    const [line, section] = [solrLine(rule), SECTION_NAMES.indexOf(rule.section)];
    return { rule, section, place: rule.place ?? Number.MAX_SAFE_INTEGER, text: `${line.toLowerCase()}\n${line}` };
  });
  return keyed
    .sort((x, y) => x.section - y.section || x.place - y.place || compareText(x.text, y.text))
    .map(({ rule }) => rule);
}

/** Sorted rules as a Solr file, with a comment above each section. */
function sectionedText(rules: SectionedRule[]): string {
  const lines = rules.flatMap((rule, at) => [
    ...(rule.section === rules[at - 1]?.section ? [] : ['', `# ${SECTIONS[rule.section]}`]),
    ...annotatedLines(rule),
  ]);
  return rules.length > 0 ? `${[SOLR_MARK, ...lines].join('\n')}\n` : '';
}

interface Writer {
  /** Orders the targets of a one-way rule. */
  compareNames(x: string, y: string): number;
  order(rules: SectionedRule[]): SectionedRule[];
  text(rules: SectionedRule[]): string;
  /** Whether the export for Elasticsearch gives each rule an id. */
  hasIds: boolean;
}

export type Layout = 'sections' | 'plain';

export const LAYOUTS: Record<Layout, Writer> = {
  sections: { compareNames: compareText, order: sortedRules, text: sectionedText, hasIds: true },
  // Folders from the first two releases keep their layout: unsorted, and without comments.
  plain: {
    compareNames: () => 0,
    order: (rules) => rules,
    text: (rules) => rules.map((rule) => `${solrLine(rule)}\n`).join(''),
    hasIds: false,
  },
};
