// A query log: a query on each line, with or without a count.

import { increment, range } from '../base/collections.js';
import { InputError, quoted } from '../base/errors.js';
import { type SettingsOf, text } from '../base/settings.js';
import { counted, type Line } from '../base/strings.js';
import { isBinaryTable, isParquet } from './binary-tables.js';
import { unquote } from './context-tsv.js';
import { columnNamed, widthOf } from './lists/grid.js';
import { holdsForMost } from './lists/list.js';
import { withoutPasteMarks } from './pasted.js';
import type { TableRow } from './table.js';
import { readLines, type TextOptions } from './text.js';

export const COUNT = /^(\d+([,. '\u00a0\u202f]\d{3})*(\.0+)?|\d(\.\d+)?E\+\d+)$/i;
/** "hits" and "result_count" are left out: they count the documents found, not how often a query was typed. */
const COUNT_HEADING =
  /^((total|search|query|unique|event|num|nb|number of|avg\.?|monthly)[ _-]?)*(counts?|freq(uency)?|volume|searches|impression(s|en)|anzahl|total|times|n)$/i;
export const QUERY_HEADING =
  /^((top|site|search|user)[ _-]?)*(quer(y|ies)|terms?|keywords?|text|phrase|search|q)([ _-]?(text|string))?$/i;
/** Matches the total and remainder rows of analytics exports. Matomo's "Others" row is handled in `readQueryLog`. */
export const NO_QUERY = /^(\((not set|not provided|other)\)|(grand )?total:?)$/i;
const LEADING_TIME = /^\[?\d{4}-\d\d-\d\d[ T]\d\d:[\d:.+Z-]+\]? +/;
const SOLR_REQUEST = / path=(\S+) params=\{(.*)\}(?: \w+=\S*)*? status=/;
const CURE =
  'Put a query on each line, alone or with a tab and its count. In a table, name the columns with --query_column and --count_column.';

export const QUERY_LOG_SETTINGS = {
  query_column: text(undefined, 'Heading or number of the column of --queries that holds the queries'),
  count_column: text(undefined, 'Heading or number of the column that says how often each was typed, or none'),
};
type LogOptions = TextOptions &
  Partial<SettingsOf<typeof QUERY_LOG_SETTINGS>> & {
    /** Whether the first column of a table without a header is known to hold the queries' ids. */
    startsWithIds?: boolean;
  };

export const countOf = (cell: string): number =>
  Number(/e/i.test(cell) ? cell : cell.replace(/\.(0{1,2}|0{4,})$/, '').replace(/\D/g, ''));

const isDescending = (counts: number[]): boolean => counts.every((count, at) => at === 0 || count <= counts[at - 1]);

/** Detects a count before each query, as from `uniq -c`. Unpadded counts must descend, or fill over 20 lines. */
function isCounted(lines: Line[]): boolean {
  if (!lines.every(({ text }) => /^ *\d+( |$)/.test(text))) return false;
  const counts = lines.map(({ text }) => Number.parseInt(text, 10));
  return (
    lines.some(({ text }) => text.startsWith(' ')) || (lines.length > 2 && (isDescending(counts) || lines.length > 20))
  );
}

function withCountLast(line: string): string[] {
  const [, count, query] = /^(\d+)\t+(.*)$/s.exec(line) ?? [];
  return query ? [query, count] : line.split(/\t+(?=\d+$)/).map(unquote);
}

async function rowsOfLog(lines: Line[], path: string, options: LogOptions): Promise<TableRow[]> {
  const most = (pattern: RegExp): boolean => holdsForMost(lines, ({ text }) => pattern.test(text));
  if (
    options.query_column ||
    isBinaryTable(path) ||
    most(/\t/) ||
    most(/[,;] *"?\d[\d\u00a0\u202f]*"?\s*$|^\d+[,;]\D/) ||
    ((/\.csv(\.\w+)?$/i.test(path) ||
      lines[0].text.split(/[,;]/).some((cell) => QUERY_HEADING.test(cell.replaceAll('"', '').trim()))) &&
      most(/[,;]/))
  ) {
    const text = Array<string>(lines[lines.length - 1].number).fill('');
    for (const line of lines) text[line.number - 1] = line.text;
    return (await import('./table.js')).trimmedRows([text.join('\n')], path);
  }
  if (lines.every(({ text }) => LEADING_TIME.test(text)))
    return lines.map(({ text, number }) => ({ cells: [text.replace(LEADING_TIME, '').trim()], line: number }));
  const hasCounts = options.count_column !== 'none' && isCounted(lines);
  return lines.map(({ text, number }) => ({
    cells: hasCounts ? (/^ *(\d+) ?(.*)$/s.exec(text) as string[]).slice(1) : withCountLast(text.trim()),
    line: number,
  }));
}

/** Counts the `q` parameters in a Solr request log. Solr's requests to its shards are duplicates, and are skipped. */
function queriesOfSolrLog(lines: Line[]): Map<string, number> {
  const queries = new Map<string, number>();
  for (const { text } of lines) {
    const parameters = new URLSearchParams(SOLR_REQUEST.exec(text)?.[2] ?? '');
    const query = parameters
      .get('q')
      ?.replace(/^\{!.*?\}/, '')
      .trim()
      .toLowerCase();
    if (query && !/^\*(:\*)?$/.test(query) && parameters.get('isShard') !== 'true') increment(queries, query);
  }
  return queries;
}

/** Google Analytics puts a block of comments above its table, and may put a second table below it, after a blank line. */
function firstTable(lines: Line[]): Line[] {
  if (!/^"?# ?-{5}/.test(lines[0].text)) return lines;
  const tableStart = lines.findIndex(({ text }) => !/^("?#|[,;\t]*$)/.test(text));
  const body = lines.slice(Math.max(0, tableStart));
  const end = body.findIndex(
    ({ text, number }, at) => at > 0 && (number > body[at - 1].number + 1 || /^[,;\t]*$/.test(text)),
  );
  return end < 0 ? body : body.slice(0, end);
}

/** Without a heading, a column of numbers is no count if it looks like timestamps, years, row numbers or product ids. */
function looksLikeCounts(cells: string[]): boolean {
  const counts = cells.map(countOf);
  const isSorted = isDescending(counts);
  const areRowNumbers = cells.length > 2 && counts.every((count, at) => count === at + Math.min(1, counts[0]));
  const areYears = cells.length > 2 && cells.every((cell) => /^(199|20[0-3])\d$/.test(cell));
  const areTimestamps = counts.some((count) => count >= 1e9);
  const areOfOneWidth = cells.every((cell) => /^\d{5,}$/.test(cell) && cell.length === cells[0].length);
  const areIds = cells.some((cell) => /^0\d/.test(cell)) || (areOfOneWidth && !(isSorted && counts[0] < 1e7));
  // In a long log, counts are sorted or repeat.
  const areAllDistinct = cells.length > 50 && !isSorted && new Set(cells).size === cells.length;
  return !(areRowNumbers || areYears || areTimestamps || areIds || areAllDistinct);
}

interface LogTable {
  header?: TableRow;
  rows: TableRow[];
  queryAt: number;
  countAt?: number;
}

function chooseLogColumns(
  all: TableRow[],
  path: string,
  { query_column, count_column, startsWithIds }: LogOptions,
): LogTable {
  const isQueryHeading = (cell: string, cells: string[]): boolean =>
    QUERY_HEADING.test(cell) || (/^label$/i.test(cell) && cells.some((other) => COUNT_HEADING.test(other)));
  const isNamed = (cell: string): boolean =>
    [query_column, count_column].some((flag) => !/^\d+$/.test(cell) && flag?.toLowerCase() === cell.toLowerCase());
  const isHeader = ({ cells }: TableRow, at: number): boolean =>
    cells.some(isNamed) ||
    (at === 0 && isParquet(path)) ||
    // A title may stand above the header, but a row with a count may not.
    ((at === 0 || cells.length > 1) &&
      !all.slice(0, at).some((row) => row.cells.length > 1 && row.cells.some((cell) => COUNT.test(cell))) &&
      !cells.some((cell) => COUNT.test(cell)) &&
      (cells.some((cell) => isQueryHeading(cell, cells)) ||
        (cells.length > 1 &&
          all[at + 1]?.cells.some((cell) => COUNT.test(cell)) &&
          cells.length === all[at + 1].cells.length &&
          cells.every(Boolean))));
  const headerAt = all.slice(0, 3).findIndex(isHeader);
  const [header, rows] = [all[headerAt]?.cells, all.slice(headerAt + 1)];
  const named = (flag: string, given: string): number =>
    columnNamed({ header, rows, placeOf: (line) => `${path}:${line}` }, flag, given);
  const columns = range(widthOf({ header, rows })).slice(startsWithIds && !header ? 1 : 0);
  const filled = (column: number): string[] => rows.map(({ cells }) => cells[column]).filter(Boolean);
  const mostly = (column: number, holds: (cell: string) => boolean): boolean =>
    columns.length > 1 && 2 * filled(column).filter(holds).length >= filled(column).length;
  const numeric = columns.filter((column) => mostly(column, (cell) => COUNT.test(cell)));
  const headed = columns.filter((column) => header && isQueryHeading(header[column], header));
  const texts =
    headed.length > 0
      ? headed
      : columns.filter((column) => !mostly(column, (cell) => COUNT.test(cell) || /^[\d\s.,:/%TZ+-]+$/.test(cell)));
  if (!query_column && texts.length !== 1)
    throw new InputError(`${path}:${all[0].line} has ${counted(texts.length, 'column')} that could be the query`, CURE);
  const queryAt = query_column ? named('query_column', query_column) : texts[0];
  const guessed = header
    ? [...numeric, ...columns].find((column) => COUNT_HEADING.test(header[column]))
    : numeric.find((column) => looksLikeCounts(filled(column)));
  const countAt = count_column === 'none' ? undefined : count_column ? named('count_column', count_column) : guessed;
  return { header: all[headerAt], rows, queryAt, countAt };
}

/** Each distinct query with how often it was typed. */
export async function readQueryLog(path: string, options: LogOptions = {}): Promise<Map<string, number>> {
  const lines = (await readLines(path, { ...options, unlessUtf8: true }))
    .map(({ text, number }) => ({ text: withoutPasteMarks(text), number }))
    .filter(({ text }) => text.trim());
  const announced = (queries: Map<string, number>, how: string): Map<string, number> => {
    const isOnlyCounts = [...queries.keys()].every((query, at) => (at === 0 ? COUNT_HEADING : COUNT).test(query));
    if (isOnlyCounts) throw new InputError(`${path} has no queries`, CURE);
    options.onNotice?.(`${path}: ${counted(queries.size, 'distinct query', 'distinct queries')}, ${how}`);
    return queries;
  };
  if (lines.length === 0) throw new InputError(`${path} has no queries`, CURE);
  if (lines.some(({ text }) => SOLR_REQUEST.test(text)))
    return announced(queriesOfSolrLog(lines), "from the q parameters of Solr's request log");
  if (
    holdsForMost(lines, ({ text }) =>
      /"(GET|POST) \S+ HTTP\/|^\d{4}-\d\d-\d\d[ T][\d:.,]+Z? +(INFO|WARN|DEBUG)\b/.test(text),
    )
  )
    throw new InputError(
      `${path}:${lines[0].number} is a server's log, and of those only Solr's request log is read`,
      CURE,
    );
  if (lines.every(({ text }) => /^\s*[{}[\]"]/.test(text)) && /^\s*[{[]/.test(lines[0].text))
    throw new InputError(`${path}:${lines[0].number} is JSON, not a query`, CURE);

  const all = await rowsOfLog(firstTable(lines), path, options);
  const { header, rows, queryAt, countAt } = chooseLogColumns(all, path, options);
  const queries = new Map<string, number>();
  const isMatomo = header?.cells.some((cell) => /^(label|search results pages)$/i.test(cell));
  for (const { cells, line } of rows) {
    const query = cells[queryAt];
    const isSum =
      countAt !== undefined &&
      NO_QUERY.test(query) &&
      (query.startsWith('(') || line === rows.at(-1)?.line || /^grand/i.test(query));
    if (!query || isSum || (isMatomo && query === 'Others')) continue;
    const count = cells[countAt ?? -1] || '1';
    if (!COUNT.test(count)) throw new InputError(`${path}:${line} has ${quoted(count)} for a count`, CURE);
    increment(queries, query.toLowerCase(), Math.max(1, countOf(count)));
  }
  const heading = header && countAt !== undefined ? ` (${quoted(header.cells[countAt])})` : '';
  const how =
    countAt === undefined
      ? `no counts${rows[0]?.cells.length > 1 && !options.count_column && !options.startsWithIds ? ' (--count_column names them)' : ''}`
      : `counts from column ${countAt + 1}${heading}`;
  return announced(queries, `${how}${header ? `, a header on line ${header.line}` : ''}`);
}
