// Writes rules in the plain formats of `export`. Every format reads back as the same sets.
// The formats are named in `EXPORT_SETTINGS`, in discovery/settings.ts.

import { append, groupBy, isNew } from '../../base/collections.js';
import { type AnnotatedRule, annotatedLines, type Rule, rulesAsSets, SOLR_MARK, solrName, solrRule } from '../solr.js';
import { csvRow } from '../table.js';
import { EXPORT_HEADER } from './headings.js';
import { looksLikeSolr } from './recognise.js';

const lines = (list: string[]): string => list.map((line) => `${line}\n`).join('');

/** If unusual names would make the file be detected as another format, a first-line comment marks it as Solr. */
function solrFile(rules: string[]): string {
  return lines(looksLikeSolr(rules.map((text, at) => ({ text, number: at + 1 }))) ? rules : [SOLR_MARK, ...rules]);
}

export const asSolr = (rules: AnnotatedRule[]): string => solrFile(rules.flatMap(annotatedLines));

/**
 * Flattens sets to [name, variant] rows. A set starts with a [name, name] row if it has only one name, if another set
 * has the same first name and would merge with it, or if one of its rows could be mistaken for the header.
 */
function pairsOf(sets: string[][]): string[][] {
  const byName = groupBy(sets, ([name]) => name.toLowerCase());
  return sets.flatMap((set) => {
    const opens =
      set.length === 1 || set[0] === EXPORT_HEADER[0] || (byName.get(set[0].toLowerCase()) as string[][]).length > 1;
    return set.slice(opens ? 0 : 1).map((variant) => [set[0], variant]);
  });
}

export function asMapping(rules: Rule[]): string {
  const [single, several] = [true, false].map((wanted) =>
    rules.filter(({ from, to }) => (!from || to.length === 1) === wanted),
  );
  return solrFile([
    ...pairsOf(rulesAsSets(single)).map(([name, variant]) => `${solrName(variant)}=>${solrName(name)}`),
    ...several.flatMap(({ from = [], to }) => from.map((name) => `${solrName(name)}=>${solrRule(to)}`)),
  ]);
}

export const asCsv = (rules: Rule[]): string => lines([EXPORT_HEADER, ...pairsOf(rulesAsSets(rules))].map(csvRow));

export function asSyn(rules: Rule[], scoreOf: (a: string, b: string) => number): string {
  const entries = new Map<string, string[]>();
  const firstNames = new Map<string, string[]>();
  for (const { from, to } of rules)
    for (const name of from ?? to) {
      for (const other of to) if (other !== name) append(entries, name, other);
      if (!from) append(firstNames, name, to[0]);
    }
  // Readers take a set's first entry as its preferred name. An object would reorder numeric keys, so none is used.
  const [seen, written] = [new Set<string>(), [] as string[]];
  const write = (name: string): void => {
    if (!isNew(seen, name)) return;
    for (const first of firstNames.get(name) ?? []) write(first);
    const scores = [...new Set(entries.get(name))].map(
      (other) => `    ${JSON.stringify(other)}: ${scoreOf(name, other)}`,
    );
    written.push(`  ${JSON.stringify(name)}: {\n${scores.join(',\n')}\n  }`);
  };
  for (const name of entries.keys()) write(name);
  return written.length > 0 ? `{\n${written.join(',\n')}\n}\n` : '{}\n';
}
