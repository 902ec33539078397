// Reads terms from a plain list, a table, or a synonym file in a format that `readerOf` recognises.

import { range } from '../../base/collections.js';
import { InputError, quoted } from '../../base/errors.js';
import type { Line } from '../../base/strings.js';
import { isParquet } from '../binary-tables.js';
import { withoutSpreadsheetQuotes } from '../pasted.js';
import { cellReader } from './cells.js';
import { cellsOf, rolesOf, titleOf, titlesOf } from './columns.js';
import { columnNamed, type Grid, hasTableName, readGrid, widthOf } from './grid.js';
import { areIds, areNumbers, knownHeadings, readHeading } from './headings.js';
import { jsonAsList, parseJsonList, readJsonList } from './json.js';
import {
  allLines,
  announce,
  holdsForMost,
  type List,
  type ListSource,
  MAX_NAME_LENGTH,
  openList,
  type Remarks,
  tidy,
} from './list.js';
import { readerOf } from './recognise.js';
import type { ListOptions } from './settings.js';

interface Terms {
  terms: Line[];
  remarks: Remarks;
}

const CURE = 'Put one term on each line, or name the column with --term_column.';

/** Detects a table by its tabs, header, numeric column or file name. Commas alone do not count, as names have them. */
export function isTable(lines: Line[], name: string): boolean {
  const texts = lines.slice(0, 1000).map(({ text }) => text.trim());
  const cells = (text: string): string[] => text.split(/[,;|]/, 100).map((cell) => cell.replaceAll('"', '').trim());
  if (holdsForMost(texts, (text) => text.includes('\t'))) return true;
  if (texts.slice(0, 4).some((text) => knownHeadings(cells(text)) > 1 && (hasTableName(name) || !text.includes(', '))))
    return true;
  if (!hasTableName(name)) return texts.length > 1 && holdsForMost(texts, (text) => /\D[,;]\d+(\.\d+)?$/.test(text));
  const unquoted = texts.map((text) => text.replace(/"[^"]*"/g, '_'));
  return (
    holdsForMost(unquoted, (text) => /[;|]|,(?! )(?<!\d,(?=\d))|, \d+$/.test(text)) ||
    areIds(texts.map((text) => cells(text)[0]))
  );
}

export function chooseColumn(grid: Grid, given: string | undefined): number {
  if (given) return columnNamed(grid, 'term_column', given);
  const roles = rolesOf(grid);
  const having = (role: (typeof roles)[number]): number[] =>
    range(roles.length).filter((column) => roles[column] === role);
  const [column] = [...having('preferred'), ...having('name'), ...having(undefined), ...having('synonym')];
  if (column === undefined)
    throw new InputError(`${grid.placeOf(grid.rows[0]?.line ?? 1)} has no column of terms`, CURE);
  return column;
}

function fromGrid(grid: Grid, given: string | undefined): Terms {
  const { header, rows } = grid;
  const wide = header && rows.find(({ cells }) => cells.slice(header.length).some(Boolean));
  if (wide)
    throw new InputError(
      `${grid.placeOf(wide.line)} has ${wide.cells.length} columns, and the header ${header.length}`,
      'Put quotes around a term that holds the delimiter.',
    );
  const column = chooseColumn(grid, given);
  // Only a synonym column is split into several names. A column headed "terms" has one term in each row.
  const isList = readHeading(header?.[column] ?? '').role === 'synonym';
  const { namesIn, remark } = isList ? cellReader(grid, column) : { namesIn: (cell = '') => [cell], remark: undefined };
  const unread = range(widthOf(grid)).filter((other) => other !== column && cellsOf(grid, other).length > 0);
  return {
    terms: rows.flatMap(({ cells, line }) => namesIn(cells[column]).map((text) => ({ text, number: line }))),
    remarks: [
      `read as ${grid.form}`,
      `terms from ${titleOf(grid, column)}${remark ? ` (${remark})` : ''}`,
      unread.length > 0 && `not read: ${titlesOf(grid, unread)}`,
    ],
  };
}

/**
 * Strips the padded counts that `uniq -c` puts first, or the descending counts that a word2vec vocabulary puts last.
 */
function withoutCounts(lines: Line[]): Line[] | undefined {
  const without = (count: RegExp): Line[] =>
    lines.map(({ text, number }) => ({ text: text.replace(count, ''), number }));
  if (lines.every(({ text }) => /^ *\d+ /.test(text)) && lines.some(({ text }) => text.startsWith('  ')))
    return without(/^ *\d+ /);
  const counts = lines.map(({ text }) => Number(/^\S+ (\d+)$/.exec(text.trim())?.[1]));
  const falls = lines.length > 3 && counts.every((count, at) => count <= counts[Math.max(0, at - 1)]);
  const words = without(/ \d+\s*$/);
  return falls && new Set(words.map(({ text }) => text)).size === lines.length ? words : undefined;
}

function fromLines(lines: Line[], name: string): Terms {
  const counted = withoutCounts(lines);
  if (counted) return { terms: counted, remarks: ['read as terms with their counts'] };
  const terms = lines.map(({ text, number }) => ({
    text: withoutSpreadsheetQuotes(text.trim().split('\t')[0]),
    number,
  }));
  const { role, bare } = readHeading(terms[0]?.text ?? '');
  const isHeaded = isParquet(name) || (hasTableName(name) && bare && role !== undefined);
  if (isHeaded && role && role !== 'name' && areNumbers(terms.slice(1).map(({ text }) => text)))
    throw new InputError(
      `${name}:${terms[0].number} heads its one column ${quoted(terms[0].text)}, so it has no terms`,
      CURE,
    );
  return {
    terms: terms.slice(Number(isHeaded)),
    remarks: [
      isHeaded && `line ${terms[0].number}, ${quoted(terms[0].text)}, is taken as a header`,
      lines.some(({ text }) => text.trim().includes('\t')) && 'of a line with tabs, the first column is the term',
    ],
  };
}

const namesOf = ({ rules, remarks }: List): Terms => ({
  terms: rules.flatMap(({ from = [], to }) => [...to, ...from]).map((text) => ({ text, number: 0 })),
  remarks: [...remarks, 'each of its names is a term'],
});

async function readAnyForm(source: ListSource): Promise<Terms> {
  const { term_column } = source.options;
  const reader = readerOf(source);
  if (reader === readJsonList) {
    const json = await parseJsonList(source);
    if (Array.isArray(json) && json.every((term) => typeof term === 'string'))
      return { terms: json.map((text) => ({ text, number: 0 })), remarks: ['read as a JSON list of terms'] };
    return namesOf(jsonAsList(json, { ...source, options: { name_column: term_column, synonym_column: term_column } }));
  }
  if (reader) return namesOf(await reader(source));
  const lines = await allLines(source);
  const filled = lines.filter(({ text }) => text.trim());
  if (!term_column && !isTable(filled, source.name)) return fromLines(filled, source.name);
  return fromGrid(await readGrid(lines, source, term_column ? [term_column] : []), term_column);
}

export async function readTerms(path: string, options: ListOptions = {}): Promise<string[]> {
  const source = await openList(path, options);
  const { terms, remarks } = await readAnyForm(source);
  const long = terms.find(({ text }) => text.length > MAX_NAME_LENGTH);
  if (long)
    throw new InputError(
      `${source.name}${long.number ? `:${long.number}` : ''} has a term of more than ${MAX_NAME_LENGTH} characters`,
      CURE,
    );
  const names = terms.map(({ text }) => tidy(text)).filter(Boolean);
  if (names.length === 0) throw new InputError(`${source.name} has no terms`, CURE);
  announce(source, remarks);
  return names;
}
