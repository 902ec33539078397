// Lists of terms, and synonym sets in the forms that people keep them in.
import { Readable } from 'node:stream';
import { groupBy } from '../base/collections.js';
import { InputError, quoted } from '../base/errors.js';
import { text } from '../base/settings.js';
import { counted } from '../base/task.js';
import { parseSolr } from './solr.js';
import { isRecord, type Line, parseJson, readLines, type TextOptions } from './text.js';

export const TERMS_SETTING = { terms: text(undefined, 'File with a term on each line') };
export const SYNONYMS_SETTING = {
  synonyms: text(undefined, 'Known synonyms: Solr rules, two-column CSV or TSV, .syn or OBO'),
};

const MAX_NAME_LENGTH = 1000;
const tidy = (name: string): string =>
  name
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim()
    .normalize('NFC');

export async function readTerms(path: string, options: TextOptions = {}): Promise<string[]> {
  const terms: string[] = [];
  let withColumns = 0;
  for (const { text: line, number } of await readLines(path, options)) {
    const [cell, ...others] = line.trim().split('\t');
    if (others.length > 0) withColumns++;
    // A spreadsheet wraps a cell that holds a comma or a quote.
    const term = tidy(/^"([^"]|"")*"$/.test(cell) ? cell.slice(1, -1).replaceAll('""', '"') : cell);
    if (term.length > MAX_NAME_LENGTH)
      throw new InputError(`${path}:${number} is too long for a term`, 'Put one term on each line.');
    if (term) terms.push(term);
  }
  if (terms.length === 0) throw new InputError(`${path} has no terms`, 'Put one term on each line.');
  if (withColumns > 0)
    options.onNotice?.(`${path}: of ${counted(withColumns, 'line')} with tabs, the first column is the term`);
  return terms;
}

function parseSyn(lines: Line[], path: string): string[][] {
  const json = parseJson(lines.map((line) => line.text).join('\n'), path) as Record<string, unknown>;
  const sets = Object.entries(json).map(([word, synonyms]) => {
    if (isRecord(synonyms) && Object.values(synonyms).every((score) => typeof score === 'number'))
      return [word, ...Object.keys(synonyms)];
    if (Array.isArray(synonyms) && synonyms.every((name) => typeof name === 'string')) return [word, ...synonyms];
    throw new InputError(
      `${path}: the entry ${quoted(word)} is not a list of synonyms`,
      'Write {"word": {"synonym": score}}.',
    );
  });
  // Each member of a set lists all the others.
  return [...groupBy(sets, (set) => JSON.stringify(set.toSorted())).values()].map(([first]) => first);
}

function parseObo(lines: Line[]): string[][] {
  const unescaped = (value: string): string =>
    value.replace(/\\(.)/g, (_, sign) => ('ntW'.includes(sign) ? ' ' : sign));
  const stanzas = lines
    .map((line) => line.text.trim())
    .join('\n')
    .split(/^(?=\[\w+\]$)/m);
  return stanzas
    .filter((stanza) => stanza.startsWith('[Term]') && !/^is_obsolete: *true/m.test(stanza))
    .map((stanza) => {
      const name = /^name: *(.*?)(?: +!.*)?$/m.exec(stanza)?.[1] ?? '';
      const exact = stanza.matchAll(/^(?:synonym: *"((?:[^"\\]|\\.)*)" +EXACT|exact_synonym: *"((?:[^"\\]|\\.)*)")/gm);
      return [name, ...Array.from(exact, (match) => match[1] ?? match[2])].map(unescaped);
    });
}

const HEADING =
  /^((canonical|preferred|main|alt\w*)[ _]?)?(term|name|word|synonym|variant|alias|canonical|entity|source|target|from|to|concept|id)s?[ _]?(id|[12ab])?$/i;

async function parsePairs(lines: Line[], path: string, options: TextOptions): Promise<string[][]> {
  const { readTable, withoutFormulaGuard } = await import('./table.js');
  let rows: { cells: string[]; line: number }[] = [];
  for await (const { cells, line } of readTable(Readable.from([lines.map((one) => one.text).join('\n')]), path)) {
    const filled = cells.map((cell) => withoutFormulaGuard(cell.trim())).filter(Boolean);
    rows.push({ cells: filled.filter((cell, column) => column < 2 || !/^(score|[01]([.,]\d+)?)$/i.test(cell)), line });
  }
  const header = rows
    .slice(0, 4)
    .findIndex(({ cells }) => cells.length > 1 && cells.every((cell) => HEADING.test(cell)));
  const headings = rows[header]?.cells ?? [];
  if (header >= 0) options.onNotice?.(`${path}:${rows[header].line} is taken as a header`);
  rows = rows.slice(header + 1);
  const lone = rows.find(({ cells }) => cells.length < 2);
  if (lone) throw new InputError(`${path}:${lone.line} has one name`, 'Each row needs a name and a synonym of it.');
  if (rows.some(({ cells }) => cells.length > 2)) return rows.map(({ cells }) => cells);

  // The column that repeats holds the preferred name, or the id of the set.
  const distinct = (column: number): number => new Set(rows.map(({ cells }) => cells[column])).size;
  const ids = headings.findIndex((heading) => /id$/i.test(heading));
  const key = ids >= 0 && !headings.every((heading) => /id$/i.test(heading)) ? ids : Number(distinct(1) < distinct(0));
  return [...groupBy(rows, ({ cells }) => cells[key])].map(([name, group]) => [
    ...(key === ids ? [] : [name]),
    ...group.map(({ cells }) => cells[1 - key]),
  ]);
}

/** Sets of names, each with its preferred name first. A name may be in several sets. */
export async function readSynonyms(path: string, options: TextOptions = {}): Promise<string[][]> {
  const lines = await readLines(path, options);
  const filled = lines.map((line) => line.text.trim()).filter((line) => line && !line.startsWith('#'));
  const extension = /\.(\w+)(\.gz|\.bz2)?$/.exec(path.toLowerCase())?.[1];
  const tabbed = filled.length > 0 && filled.every((line) => /[^,\s] *\t\s*[^,\s]/.test(line) && !line.includes('=>'));
  let sets: string[][];
  if (/^\{\s*("|\}|$)/.test(filled[0] ?? '')) sets = parseSyn(lines, path);
  else if (filled.includes('[Term]')) sets = parseObo(lines);
  else if (extension === 'csv' || extension === 'tsv' || tabbed) sets = await parsePairs(lines, path, options);
  else sets = parseSolr(lines, path);
  const tidied = sets.map((set) => [...new Set(set.map(tidy).filter(Boolean))]).filter((set) => set.length > 0);
  if (tidied.length > 1 && tidied.every((set) => set.length === 1))
    options.onNotice?.(`${path}: no line has two names; commas part the names of a set`);
  return tidied;
}
