// CSV and TSV as spreadsheets write them.

import { pipeline, Readable } from 'node:stream';
import { CsvError, parse } from 'csv-parse';
import { InputError } from '../base/errors.js';
import type { Task } from '../base/task.js';
import { inWholeLines, MAX_LINE_LENGTH, peekText } from './text.js';

export interface TableRow {
  cells: string[];
  line: number;
}

const DELIMITERS = ['\t', ';', ',', '|'];

/** Guesses the delimiter, mainly as the one that splits most of the first lines into the same number of cells. */
export function guessDelimiter(head: string, name: string, column?: string): string {
  const declared = /^sep=(.)\r?\n/.exec(head)?.[1];
  if (declared) return declared;
  const lines = head.replace(/"[^"]*"/g, '').split(/[\r\n]+/, 20);
  const alone = lines[0].trim().toLowerCase() === column?.toLowerCase() && !/[\t;,|]/.test(lines[0]);
  if (alone) return '\t';
  const heads = (delimiter: string): boolean =>
    lines[0].includes(delimiter) &&
    lines[0].split(delimiter).some((cell) => cell.trim().toLowerCase() === column?.toLowerCase());
  const ofHeader = DELIMITERS.find(heads);
  if (ofHeader) return ofHeader;
  const support = (delimiter: string): number => {
    const counts = lines.map((line) => line.split(delimiter).length).filter((count) => count > 1);
    return Math.max(0, ...counts.map((count) => counts.filter((other) => other === count).length));
  };
  if (/\.tsv(\.\w+)?$/i.test(name) && support('\t') > 0) return '\t';
  const [best] = DELIMITERS.toSorted((a, b) => support(b) - support(a));
  return support(best) > 0 ? best : ',';
}

const HEAD_LENGTH = 1 << 16;
const OPENING_QUOTE = /(^|\t)"/m;

const WRAPPED_CELL = /"[^"]*(?:""[^"]*)*"(?= *([\t;,|\r\n]|$))/g;

/** Whether the text has several lines that each have `width` tab-separated cells, and so look like separate rows. */
function areRows(stretch: string, width: number): boolean {
  const lines = stretch.split(/[\r\n]+/).filter(Boolean);
  return width > 1 && lines.length > 1 && lines.every((line) => line.split('\t').length === width);
}

export const hasOpenQuote = (text: string): boolean => text.split('"').length % 2 === 0;

const tabColumnsIn = (head: string): number => /^\s*([^\r\n]*)/.exec(head)?.[1].split('\t').length ?? 1;

/** Detects a quote that opens a title and an inch mark some rows below, which would be misread as one quoted cell. */
function swallowsRows(head: string): boolean {
  const width = tabColumnsIn(head);
  return [...head.matchAll(/^([^"\r\n]*\t)?"[^"\r\n]*[\r\n][^"]*"(?=[\t\r\n]|$).*/gm)].some(([stretch]) =>
    areRows(stretch, width),
  );
}

/** Whether TSV text uses CSV-style quoting. Quotes are literal unless they wrap whole cells, as spreadsheets do. */
function isQuotedTsv(head: string): boolean {
  const unwrapped = head.replace(new RegExp(`(?<=^|\t)${WRAPPED_CELL.source}`, 'gm'), '');
  // If the head was truncated, one unmatched quote is allowed, since it may close later in the file.
  const stray = unwrapped.split(OPENING_QUOTE).length > (head.length >= HEAD_LENGTH ? 3 : 1);
  return !stray && !swallowsRows(head);
}

/** The offset of the first line with a cell that starts with a quote, or -1. Earlier lines need no quote handling. */
export function firstQuotedLine(text: string): number {
  const at = text.search(OPENING_QUOTE);
  return at < 0 ? at : Math.max(text.lastIndexOf('\n', at), text.lastIndexOf('\r', at)) + 1;
}

/** Yields whole lines, and avoids ending a piece inside a quoted cell unless it spans over HEAD_LENGTH characters. */
export async function* inWholeCells(pieces: AsyncIterable<string>, name: string): AsyncGenerator<string> {
  let pending = '';
  for await (const piece of inWholeLines(pieces, name)) {
    pending += piece;
    const quoted = firstQuotedLine(pending);
    if (quoted >= 0 && pending.length - quoted < HEAD_LENGTH && hasOpenQuote(pending.slice(quoted))) continue;
    yield pending;
    pending = '';
  }
  if (pending) yield pending;
}

/** Whether a TSV file uses quoting. `rest` starts at its first quoted line, and `head` gives the column count. */
export function isQuotedFrom(rest: string, head: string): boolean {
  const width = tabColumnsIn(head);
  return isQuotedTsv(`${'.\t'.repeat(width - 1)}.\n${rest.slice(0, HEAD_LENGTH)}`);
}

export function unclosedQuote(where: string): InputError {
  return new InputError(`${where} has a quote that never closes`, 'Close it, and double each quote within a cell.');
}

/** The part of a table's text that remains to be parsed, and how to parse it. */
interface TableText {
  pieces: AsyncIterable<string>;
  head: string;
  delimiter: string;
  quoting: boolean;
  /** The number of lines in the file before `pieces` starts. */
  before: number;
}

async function* parsedRows(
  { pieces, head, delimiter, quoting, before }: TableText,
  name: string,
  { onNotice }: Task,
): AsyncGenerator<TableRow> {
  const parser = parse({
    quote: quoting ? '"' : false,
    delimiter,
    record_delimiter: ['\r\n', '\n', '\r'],
    from_line: before === 0 && head.startsWith('sep=') ? 2 : 1,
    relax_quotes: true,
    relax_column_count: true,
    max_record_size: MAX_LINE_LENGTH,
    info: true,
    raw: true,
  });
  let [line, width] = [before, before > 0 ? head.split(/[\r\n]/, 1)[0].split(delimiter).length : 0];
  try {
    for await (const { record, info, raw } of pipeline(Readable.from(pieces), parser, () => {})) {
      const cells: string[] = record;
      // A row may span lines only within cells that are properly closed.
      const last = before + info.lines;
      if (quoting && !raw.startsWith('sep=') && /[\r\n]/.test(raw.trim().replace(WRAPPED_CELL, '').trim()))
        throw unclosedQuote(`${name}:${line + 1}`);
      if (delimiter === '\t' && last > line + 1 && areRows(raw, width))
        onNotice?.(
          `${name}:${line + 1} opens a quoted cell that runs to line ${last}, over lines that each look like a row`,
        );
      [line, width] = [last, Math.max(width, cells.length)];
      yield { cells, line };
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const where = `${name}:${line + 1} or a row soon after it`;
    if (error.code !== 'CSV_MAX_RECORD_SIZE') throw unclosedQuote(where);
    throw new InputError(
      `${where} is longer than the limit of ${MAX_LINE_LENGTH} characters`,
      'Look for a quote that never closes, or split the row.',
    );
  }
}

/** Splits lines at tabs until a cell starts with a quote. It then detects the quoting and hands over to csv-parse. */
async function* tabSeparatedRows(
  text: AsyncIterable<string>,
  head: string,
  name: string,
  task: Task,
): AsyncGenerator<TableRow> {
  const whole = inWholeCells(text, name);
  let line = 0;
  for await (const piece of whole) {
    const quoted = firstQuotedLine(piece);
    const lines = (quoted < 0 ? piece : piece.slice(0, quoted)).split(/\r\n|\r|\n/);
    if (lines.at(-1) === '') lines.pop();
    for (const one of lines) yield { cells: one.split('\t'), line: ++line };
    if (quoted < 0) continue;
    async function* rest(): AsyncGenerator<string> {
      yield piece.slice(quoted);
      yield* whole;
    }
    const quoting = isQuotedFrom(piece.slice(quoted), head);
    return yield* parsedRows({ pieces: rest(), head, delimiter: '\t', quoting, before: line }, name, task);
  }
}

/** Yields rows, and empty ones only with `keepEmpty`. `column` is an expected heading that helps find the delimiter. */
export async function* readTable(
  source: AsyncIterable<string>,
  name: string,
  { column, keepEmpty, ...task }: Task & { column?: string; keepEmpty?: boolean } = {},
): AsyncGenerator<TableRow> {
  const { head, pieces } = await peekText(source);
  const delimiter = guessDelimiter(head, name, column);
  const rows =
    delimiter === '\t' && !head.startsWith('sep=')
      ? tabSeparatedRows(pieces, head, name, task)
      : parsedRows({ pieces, head, delimiter, quoting: true, before: 0 }, name, task);
  for await (const row of rows) if (keepEmpty || row.cells.some((cell) => cell.trim())) yield row;
}

/** Reads all the rows of a table, and throws if there are none. */
export async function readRows(pieces: AsyncIterable<string>, path: string, task: Task): Promise<TableRow[]> {
  const rows: TableRow[] = [];
  for await (const row of readTable(pieces, path, task)) rows.push(row);
  if (rows.length === 0) throw new InputError(`${path} has no rows`, 'Check the file.');
  return rows;
}

const FORMULA = /^'*[=+\-@\t\r]/;

/** A cell that a spreadsheet would run as a formula gets a leading apostrophe. */
export function csvRow(cells: (string | number)[]): string {
  const escaped = (cell: string): string => (/[",\r\n;|]|^#/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  return cells
    .map((cell) => (typeof cell === 'number' ? cell : escaped(FORMULA.test(cell) ? `'${cell}` : cell)))
    .join(',');
}

export function withoutFormulaGuard(cell: string): string {
  return cell.startsWith("'") && FORMULA.test(cell.slice(1)) ? cell.slice(1) : cell;
}

/** Cells that a spreadsheet could run as a formula. A signed number or a suffix such as "-ase" does not match. */
const RUNNABLE = /^(=|[+\-@].*[(!|])/s;

export function tsvRow(cells: string[]): string {
  return cells
    .map((cell) => (RUNNABLE.test(cell) ? `'${cell}` : cell))
    .map((cell) => (/^"|[\t\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell))
    .join('\t');
}

/** The first row is the header. */
export function markdownTable([header, ...rows]: string[][]): string {
  const escaped = (cell: string): string =>
    cell.replace(/\s+/g, ' ').replace(/[\\|`*<>&]|\](?=[([])|(?<!\w)_|_(?!\w)/g, '\\$&');
  return [header, header.map(() => '---'), ...rows].map((row) => `| ${row.map(escaped).join(' | ')} |`).join('\n');
}

/** The first row is the header. It needs the booktabs package. */
export function latexTable([header, ...rows]: string[][]): string {
  const words: Record<string, string> = {
    '\\': '\\textbackslash{}',
    '~': '\\textasciitilde{}',
    '^': '\\textasciicircum{}',
    '±': '$\\pm$',
    '<': '$<$',
    '>': '$>$',
  };
  const line = (row: string[]): string =>
    `${row.map((cell) => cell.replace(/[\\~^±<>&%$#_{}]/g, (sign) => words[sign] ?? `\\${sign}`)).join(' & ')} \\\\`;
  const opening = `\\begin{tabular}{l${'r'.repeat(header.length - 1)}}`;
  return [opening, '\\toprule', line(header), '\\midrule', ...rows.map(line), '\\bottomrule', '\\end{tabular}'].join(
    '\n',
  );
}

/** All the rows of a table whose text is in memory, with their cells trimmed. */
export async function trimmedRows(pieces: string[], name: string, task?: Task): Promise<TableRow[]> {
  const rows: TableRow[] = [];
  for await (const { cells, line } of readTable(Readable.from(pieces), name, task))
    rows.push({ cells: cells.map((cell) => cell.trim()), line });
  return rows;
}
