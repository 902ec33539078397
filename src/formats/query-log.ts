// A query log: a query on each line, with or without a count.

import { Readable } from 'node:stream';
import { increment, range } from '../base/collections.js';
import { InputError, quoted } from '../base/errors.js';
import { counted } from '../base/task.js';
import { unquote } from './context-tsv.js';
import { withoutPasteMarks } from './pasted.js';
import type { TableRow } from './table.js';
import { type Line, readLines, type TextOptions } from './text.js';

const COUNT = /^(\d+([,. '\u00a0]\d{3})*(\.0+)?|\d(\.\d+)?E\+\d+)$/i;
/** "hits" and "result_count" are left out: they count the documents found, not how often a query was typed. */
const COUNT_HEADING =
  /^((total|search|query|unique|num|number of)[ _-]?)*(counts?|freq(uency)?|volume|searches|total|times|n)$/i;
const QUERY_HEADING = /^(search[ _-]?)?(quer(y|ies)|terms?|keywords?|text|phrase|search|q)([ _-]?(text|string))?$/i;
const CURE = 'Put a query on each line, alone or with a tab and its count; in a table, head its column "query".';

const countOf = (cell: string): number =>
  Number(/e/i.test(cell) ? cell : cell.replace(/\.0{1,2}$/, '').replace(/\D/g, ''));

/** `uniq -c` pads its counts. Without padding, they have to be on every line. */
function isCounted(lines: Line[]): boolean {
  if (!lines.every(({ text }) => /^ *\d+( |$)/.test(text))) return false;
  return lines.some(({ text }) => text.startsWith(' ')) || lines.length > 2;
}

function withCountLast(line: string): string[] {
  const [, count, query] = /^(\d+)\t+(.*)$/s.exec(line) ?? [];
  return query ? [query, count] : line.split(/\t+(?=\d+$)/).map(unquote);
}

async function readRows(lines: Line[], path: string): Promise<TableRow[]> {
  const most = (pattern: RegExp): boolean => lines.filter(({ text }) => pattern.test(text)).length > lines.length / 2;
  if (
    most(/\t/) ||
    most(/[,;] *"?\d+"?\s*$|^\d+[,;]\D/) ||
    ((/\.csv(\.\w+)?$/i.test(path) ||
      lines[0].text.split(/[,;]/).some((cell) => QUERY_HEADING.test(cell.replaceAll('"', '').trim()))) &&
      most(/[,;]/))
  ) {
    const text = Array<string>(lines[lines.length - 1].number).fill('');
    for (const line of lines) text[line.number - 1] = line.text;
    const { readTable } = await import('./table.js');
    const rows: TableRow[] = [];
    for await (const { cells, line } of readTable(Readable.from([text.join('\n')]), path))
      rows.push({ cells: cells.map((cell) => cell.trim()), line });
    return rows;
  }
  const hasCounts = isCounted(lines);
  return lines.map(({ text, number }) => ({
    cells: hasCounts ? (/^ *(\d+) ?(.*)$/s.exec(text) as string[]).slice(1) : withCountLast(text.trim()),
    line: number,
  }));
}

/** Each distinct query with how often it was typed. */
export async function readQueryLog(path: string, options: TextOptions = {}): Promise<Map<string, number>> {
  const lines = (await readLines(path, { ...options, unlessUtf8: true }))
    .map(({ text, number }) => ({ text: withoutPasteMarks(text), number }))
    .filter(({ text }) => text.trim());
  if (lines.length === 0) throw new InputError(`${path} has no queries`, CURE);
  if (lines.every(({ text }) => /^\s*[{}[\]"]/.test(text)) && /^\s*[{[]/.test(lines[0].text))
    throw new InputError(`${path}:${lines[0].number} is JSON, not a query`, CURE);
  const all = await readRows(lines, path);
  const headerAt = all
    .slice(0, 3)
    .findIndex(
      ({ cells }, at) =>
        (at === 0 || cells.length > 1) &&
        cells.some((cell) => QUERY_HEADING.test(cell)) &&
        !cells.some((cell) => COUNT.test(cell)),
    );
  const [header, rows] = [all[headerAt]?.cells, all.slice(headerAt + 1)];
  const columns = range(header?.length ?? rows.reduce((most, { cells }) => Math.max(most, cells.length), 0));
  const filled = (column: number): string[] => rows.map(({ cells }) => cells[column]).filter(Boolean);
  const numeric = columns.filter(
    (column) =>
      columns.length > 1 && filled(column).filter((cell) => COUNT.test(cell)).length >= 0.5 * filled(column).length,
  );
  const texts = columns.filter((column) => (header ? QUERY_HEADING.test(header[column]) : !numeric.includes(column)));
  if (texts.length !== 1)
    throw new InputError(`${path}:${all[0].line} has ${counted(texts.length, 'column')} that could be the query`, CURE);
  // Row numbers and ids never repeat. Counts usually do, except in a top-N list, where they descend.
  const falls = (counts: number[]): boolean => counts.every((count, at) => at === 0 || count < counts[at - 1]);
  const looksLikeIds = (column: number): boolean =>
    rows.length > 50 && new Set(filled(column)).size === rows.length && !falls(filled(column).map(countOf));
  const countAt = header
    ? [...numeric, ...columns].find((column) => COUNT_HEADING.test(header[column]))
    : numeric.find((column) => !looksLikeIds(column));

  const queries = new Map<string, number>();
  for (const { cells, line } of rows) {
    // Skip a spreadsheet's final row of totals.
    if (line === rows.at(-1)?.line && countAt !== undefined && /^(grand )?total:?$/i.test(cells[texts[0]])) break;
    const count = cells[countAt ?? -1] || '1';
    if (!COUNT.test(count)) throw new InputError(`${path}:${line} has ${quoted(count)} for a count`, CURE);
    if (cells[texts[0]]) increment(queries, cells[texts[0]].toLowerCase(), Math.max(1, countOf(count)));
  }
  const isOnlyCounts = [...queries.keys()].every((query, at) => (at === 0 ? COUNT_HEADING : COUNT).test(query));
  if (isOnlyCounts) throw new InputError(`${path} has no queries`, CURE);
  const how = countAt === undefined ? 'no counts' : `counts from column ${countAt + 1}`;
  options.onNotice?.(
    `${path}: ${counted(queries.size, 'distinct query', 'distinct queries')}, ${how}${header ? `, a header on line ${all[headerAt].line}` : ''}`,
  );
  return queries;
}
