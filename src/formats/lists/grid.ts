// Reads a tabular list into cells, and finds its header.

import { chunks } from '../../base/collections.js';
import { InputError, quoted } from '../../base/errors.js';
import type { Line } from '../../base/strings.js';
import { isBinaryTable, isParquet } from '../binary-tables.js';
import type { TableRow } from '../table.js';
import { isHeader, knownHeadings } from './headings.js';
import type { ListSource } from './list.js';

export interface Grid {
  header?: string[];
  rows: TableRow[];
  /** A description of the layout, for the notice. */
  form: string;
  placeOf(line: number): string;
}

/** The header is looked for in this many rows, since a title may come before it. */
const HEADER_WITHIN_ROWS = 6;
const COMPARED_ROWS = 200;

export const hasTableName = (name: string): boolean => /\.[ct]sv(\.gz|\.bz2)?$/i.test(name) || isBinaryTable(name);

const isNamed = (cell: string, flag: string): boolean => cell.toLowerCase() === flag.trim().toLowerCase();

export const widthOf = ({ header, rows }: { header?: string[]; rows: { cells: unknown[] }[] }): number =>
  header?.length ?? rows.reduce((most, { cells }) => Math.max(most, cells.length), 0);

/** The column that a flag names, by its heading or by its number from 1. */
export function columnNamed(
  { header, rows, placeOf }: Pick<Grid, 'header' | 'placeOf'> & { rows: { cells: unknown[]; line: number }[] },
  flag: string,
  given: string,
): number {
  const width = widthOf({ header, rows });
  const headed = header?.findIndex((cell) => isNamed(cell, given)) ?? -1;
  if (headed >= 0) return headed;
  if (/^\s*\d+\s*$/.test(given) && Number(given) >= 1 && Number(given) <= width) return Number(given) - 1;
  throw new InputError(
    `${placeOf(rows[0]?.line ?? 1)} has no column ${quoted(given)}`,
    `Give --${flag} ${header ? `one of ${header.slice(0, 20).map(quoted).join(', ')}, or ` : ''}a number from 1 to ${width}.`,
  );
}

/** Removes the leading comments, and later ones of the form "# …". A header in a leading comment is preserved. */
function withoutComments(lines: Line[]): string[] {
  const first = lines.findIndex(({ text }) => text.trim() && !text.startsWith('#'));
  const top = lines.slice(0, first < 0 ? lines.length : first);
  const header = top.findLast(
    ({ text }) =>
      knownHeadings(
        text
          .replace(/^#+/, '')
          .split(/[\t,;]/, 50)
          .map((cell) => cell.trim()),
      ) > 1 && !/, /.test(text),
  );
  const kept = (line: Line, at: number): string => {
    if (line === header) return line.text.replace(/^#+ */, '');
    const isComment =
      at < top.length
        ? !/^#[^\s#].*[\t,;]/.test(line.text)
        : /^#+( [^\t]*)?$/.test(line.text) && !/\S,\S/.test(line.text);
    return isComment ? '' : line.text;
  };
  return lines.map(kept);
}

/**
 * A lone first cell is a title only if no later row is a lone cell, and it is long, ends in a colon or is followed by a
 * blank line. Otherwise it is a name without synonyms.
 */
function hasTitle(rows: TableRow[], firstWide: number): boolean {
  if (firstWide === 0 || rows.slice(firstWide).some(({ cells }) => cells.filter(Boolean).length < 2)) return false;
  const text = rows[0].cells.join('');
  return !/,|=>/.test(text) && (rows[firstWide].line > rows[firstWide - 1].line + 1 || /(\S+ ){3}|:$/.test(text));
}

/** Parses lines as a table, and detects its title and header. `named` holds the values of the column flags. */
export async function readGrid(lines: Line[], { name, options }: ListSource, named: string[]): Promise<Grid> {
  const { trimmedRows, withoutFormulaGuard } = await import('../table.js');

  const blocks = Array.from(chunks(withoutComments(lines), 2048), (some) => `${some.join('\n')}\n`);
  // Skip the line of dashes under the header of a Markdown table.
  const all = (await trimmedRows(blocks, name, options))
    .filter(({ cells }) => !cells.every((cell) => /^(:?-{3,}:?)?$/.test(cell)))
    .map(({ cells, line }) => ({ cells: cells.map(withoutFormulaGuard), line }));
  const filled = (at: number): string[] => all[at].cells.filter(Boolean);
  const top = all.slice(0, HEADER_WITHIN_ROWS);
  const wideAt = top.findIndex((_, at) => filled(at).length > 1);
  const firstWide = Math.max(0, wideAt);
  const below = all.slice(firstWide + 1, COMPARED_ROWS).map(({ cells }) => cells);
  const first = [
    isParquet(name) ? 0 : -1,
    top.findIndex(({ cells }) =>
      cells.some((cell) => named.some((flag) => !/^\d+$/.test(flag) && isNamed(cell, flag))),
    ),
    top.findIndex(
      (_, row) =>
        knownHeadings(filled(row)) > 1 &&
        (row <= firstWide || filled(row).some((cell) => /synonym|alias|canonical|^id$/i.test(cell))),
    ),
    top.length > 0 && isHeader(top[firstWide].cells, below) ? firstWide : -1,
  ].find((row) => row >= 0);
  const placeOf = (line: number): string => `${name}:${line}`;
  if (first === undefined) {
    const title = hasTitle(all, firstWide) ? `, under the title ${quoted(filled(0)[0])}` : '';
    return { rows: all.slice(title ? firstWide : 0), form: `a table without a header${title}`, placeOf };
  }
  // In a two-row header, use the lower row if it has more known headings.
  const isLowerBetter =
    first + 1 < all.length && knownHeadings(filled(first + 1)) > Math.max(1, knownHeadings(filled(first)));
  const at = first + Number(isLowerBetter);
  const header = all[at].cells;
  // Concatenated files repeat their header, and a spreadsheet may end in a row of totals.
  const isData = ({ cells }: TableRow, row: number): boolean =>
    row > at &&
    (cells.join('\t') !== header.join('\t') || (row > at + 1 && all[row - 1].cells[0] === header[0])) &&
    !(row === all.length - 1 && /^(grand )?totals?:?\t[\d\s.,]*\d[\s]*$/i.test(cells.join('\t').trim()));
  const title = at > 0 ? ', under a title' : '';
  return { header, rows: all.filter(isData), form: `a table with its header on line ${all[at].line}${title}`, placeOf };
}
