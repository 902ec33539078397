// Splits a table's cell into the names that it holds.

import { InputError } from '../../base/errors.js';
import { isExport, type ListCell, type ListTable, titleOf } from './columns.js';
import { readHeading } from './headings.js';

/** What databases and spreadsheets write for an empty cell. "NA" is left alone, since it is also sodium. */
export const NOTHING = /^(-|#?N\/A|n\/a|\\N|NULL|NaN|nan|\[\])$/;
const PYTHON_LIST = /^[[{(]\s*['"].*['"],?\s*[\]})]$/s;
/** A column is split at the first of these that occurs in it. A comma between digits belongs to a chemical's name. */
const SEPARATORS: [name: string, pattern: RegExp][] = [
  ['"|"', /\|/],
  ['";"', /;/],
  ['line breaks', /[\r\n]/],
  ['commas', /(?<![\d\\]),|(?<!\\),(?!\d)/],
];

export interface CellReader {
  namesIn(cell: ListCell | undefined): string[];
  remark?: string;
}

export function isPlural({ header }: ListTable, column: number): boolean {
  return readHeading(header?.[column] ?? '').plural;
}

export function cellReader(table: ListTable, column: number): CellReader {
  if (isExport(table)) return { namesIn: (cell) => [cell ?? []].flat().filter(Boolean) };
  const nested = table.rows.find(({ cells }) => /^\[\s*\{\s*["']/.test(String(cells[column])));
  if (nested)
    throw new InputError(
      `${table.placeOf(nested.line)} has a list of records in ${titleOf(table, column)}`,
      'Make it a list of names, or choose another column with --synonym_column.',
    );
  const texts = table.rows.flatMap(({ cells }) =>
    typeof cells[column] === 'string' && !PYTHON_LIST.test(cells[column]) ? cells[column] : [],
  );
  const has = ([, pattern]: (typeof SEPARATORS)[number]): boolean => texts.some((text) => pattern.test(text));
  const allowed = isPlural(table, column) ? SEPARATORS : SEPARATORS.slice(0, table.header ? 0 : 1);
  const [name, pattern] = allowed.find(has) ?? [];
  const split = (cell: string): string[] => {
    if (PYTHON_LIST.test(cell))
      return Array.from(cell.matchAll(/'((?:[^'\\]|\\.){0,2000})'|"((?:[^"\\]|\\.){0,2000})"/g), ([, single, double]) =>
        (single ?? double).replace(
          /\\u([\da-f]{4})|\\(.)/gi,
          (_, code, sign) => sign ?? String.fromCharCode(Number.parseInt(code, 16)),
        ),
      );
    return pattern ? cell.split(pattern).map((part) => part.replaceAll('\\,', ',').trim()) : [cell];
  };
  const unsplit =
    !name && has(SEPARATORS[0]) ? 'its cells with "|" are one name each, since the heading is not plural' : undefined;
  return {
    namesIn: (cell = '') =>
      typeof cell === 'string' ? split(cell).filter((part) => part && !NOTHING.test(part)) : cell,
    remark: name ? `split at ${name}` : unsplit,
  };
}
