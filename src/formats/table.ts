// CSV and TSV as spreadsheets write them.
import { pipeline, Readable } from 'node:stream';
import { CsvError, parse } from 'csv-parse';
import { InputError } from '../base/errors.js';
import { MAX_LINE_LENGTH, peekText } from './text.js';

export interface TableRow {
  cells: string[];
  line: number;
}

/** The delimiter that most of the first lines have equally often. */
export function guessDelimiter(head: string, name: string): string {
  const declared = /^sep=(.)\r?\n/.exec(head)?.[1];
  if (declared) return declared;
  const lines = head.replace(/"[^"]*"/g, '').split(/[\r\n]+/, 20);
  const support = (delimiter: string): number => {
    const counts = lines.map((line) => line.split(delimiter).length).filter((count) => count > 1);
    return Math.max(0, ...counts.map((count) => counts.filter((other) => other === count).length));
  };
  if (/\.tsv(\.\w+)?$/i.test(name) && support('\t') > 0) return '\t';
  const [best] = ['\t', ';', ',', '|'].sort((a, b) => support(b) - support(a));
  return support(best) > 0 ? best : ',';
}

/** Rows without the empty ones. */
export async function* readTable(source: AsyncIterable<string>, name: string): AsyncGenerator<TableRow> {
  const { head, pieces } = await peekText(source);
  const delimiter = guessDelimiter(head, name);
  // In tab-separated text, a quote is text unless it wraps a whole cell.
  const bareQuotes = delimiter === '\t' && /(^|\t)"[^"\t\n]*(\t|"[^"\t\r\n])/m.test(head);
  const parser = parse({
    delimiter,
    quote: bareQuotes ? false : '"',
    record_delimiter: ['\r\n', '\n', '\r'],
    from_line: head.startsWith('sep=') ? 2 : 1,
    relax_quotes: true,
    relax_column_count: true,
    max_record_size: MAX_LINE_LENGTH,
    info: true,
  });
  let line = 0;
  try {
    for await (const { record, info } of pipeline(Readable.from(pieces), parser, () => {})) {
      line = info.lines;
      if ((record as string[]).some((cell) => cell.trim())) yield { cells: record, line };
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new InputError(
      `${name}:${line + 1} or a row soon after it opens a quote that never closes`,
      'Close it, and double each quote within a cell.',
    );
  }
}

const FORMULA = /^[=+\-@\t\r]/;

/** A cell that a spreadsheet would run as a formula gets a leading apostrophe. */
export function csvRow(cells: (string | number)[]): string {
  const escaped = (cell: string): string => (/[",\r\n;]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  return cells
    .map((cell) => (typeof cell === 'number' ? cell : escaped(FORMULA.test(cell) ? `'${cell}` : cell)))
    .join(',');
}

export function withoutFormulaGuard(cell: string): string {
  return cell.startsWith("'") && FORMULA.test(cell.slice(1)) ? cell.slice(1) : cell;
}
