// CSV and TSV as spreadsheets write them.
import { pipeline, Readable } from 'node:stream';
import { CsvError, parse } from 'csv-parse';
import { InputError } from '../base/errors.js';
import type { Task } from '../base/task.js';
import { unquote } from './context-tsv.js';
import { MAX_LINE_LENGTH, peekText } from './text.js';

export interface TableRow {
  cells: string[];
  line: number;
}

const DELIMITERS = ['\t', ';', ',', '|'];

/** Guesses the delimiter, mainly as the one that splits most of the first lines into the same number of cells. */
function guessDelimiter(head: string, name: string, column?: string): string {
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

export interface Dialect {
  delimiter: string;
  /** Whether a quote at the start of a cell opens it. */
  quoting: boolean;
}

const WRAPPED_CELL = /"[^"]*(?:""[^"]*)*"(?= *([\t;,|\r\n]|$))/g;

/** Whether each line of a tab-separated stretch has the columns of a whole row. */
function areRows(stretch: string, width: number): boolean {
  const lines = stretch.split(/[\r\n]+/).filter(Boolean);
  return width > 1 && lines.length > 1 && lines.every((line) => line.split('\t').length === width);
}

/** Detects a quote that opens a title and an inch mark some rows below, which would be misread as one quoted cell. */
function swallowsRows(head: string): boolean {
  const width = head
    .trimStart()
    .split(/[\r\n]/, 1)[0]
    .split('\t').length;
  return [...head.matchAll(/^([^"\r\n]*\t)?"[^"\r\n]*[\r\n][^"]*"(?=[\t\r\n]|$).*/gm)].some(([stretch]) =>
    areRows(stretch, width),
  );
}

/** In tab-separated text, quotes are literal unless a spreadsheet has wrapped whole cells in them. */
export function guessDialect(head: string, name: string, column?: string): Dialect {
  const delimiter = guessDelimiter(head, name, column);
  const opens = /(^|\t)"/m;
  const unwrapped = head.replace(new RegExp(`(?<=^|\t)${WRAPPED_CELL.source}`, 'gm'), '');
  // The last quote of a long head may close further on.
  const stray = unwrapped.split(opens).length > (head.length >= 1 << 16 ? 3 : 1);
  return { delimiter, quoting: delimiter !== '\t' || (opens.test(head) && !stray && !swallowsRows(head)) };
}

export function unclosedQuote(where: string): InputError {
  return new InputError(`${where} has a quote that never closes`, 'Close it, and double each quote within a cell.');
}

/** Yields the non-empty rows. A file whose first line is just `column` is read as a single column. */
export async function* readTable(
  source: AsyncIterable<string>,
  name: string,
  { column, onNotice }: Task & { column?: string } = {},
): AsyncGenerator<TableRow> {
  const { head, pieces } = await peekText(source);
  const { delimiter, quoting } = guessDialect(head, name, column);
  const parser = parse({
    delimiter,
    quote: quoting && '"',
    record_delimiter: ['\r\n', '\n', '\r'],
    from_line: head.startsWith('sep=') ? 2 : 1,
    relax_quotes: true,
    relax_column_count: true,
    max_record_size: MAX_LINE_LENGTH,
    info: true,
    raw: true,
  });
  let [line, width] = [0, 0];
  try {
    for await (const { record, info, raw } of pipeline(Readable.from(pieces), parser, () => {})) {
      const cells: string[] = quoting ? record : record.map(unquote);
      // A row may span lines only within cells that are properly closed.
      if (!raw.startsWith('sep=') && /[\r\n]/.test(raw.trim().replace(WRAPPED_CELL, '').trim()))
        throw unclosedQuote(`${name}:${line + 1}`);
      if (delimiter === '\t' && info.lines > line + 1 && areRows(raw, width))
        onNotice?.(
          `${name}:${line + 1} opens a quoted cell that runs to line ${info.lines}, over lines that each look like a row`,
        );
      [line, width] = [info.lines, Math.max(width, cells.length)];
      if (cells.some((cell) => cell.trim())) yield { cells, line };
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
