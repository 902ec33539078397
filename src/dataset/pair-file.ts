// Reads unlabelled pairs from a context TSV without its label column, or from a table with two columns of names.
import { range } from '../base/collections.js';
import { InputError, quoted } from '../base/errors.js';
import { displayName } from '../formats/bytes.js';
import { cellsOf, splitContexts } from '../formats/context-tsv.js';
import { readTable, type TableRow } from '../formats/table.js';
import { peekText, readText, splitLines, type TextOptions } from '../formats/text.js';
import { entityToken, locateEntity } from '../text/entity.js';

export interface PairFile {
  name: string;
  header: string[];
  /** The columns of the two names. */
  names: number[];
  /** Whether the two columns after them hold their contexts. */
  hasContexts: boolean;
  rows: AsyncIterable<TableRow>;
}

const NAME_HEADING =
  /^((name|term|entity|word|mention|text|phrase|string)s?[ _-]?([ab12]|left|right)?|[ab]|e[12]|left|right|first|second|source|target|query|candidate|synonym)$/i;
/** Headings that mark one side of a pair, such as "name_a". They are preferred to generic ones such as "source". */
const SIDE_HEADING = /(\d|(^|[ _-])[ab]|left|right|first|second)$/i;
const BY_SIDE = 'Head the columns of the names "a" and "b".';
const CURE = 'Give two columns of names, or two entities and their contexts, separated by tabs.';

const isContextRow = (cells: string[]): boolean =>
  cells.length >= 4 &&
  [0, 1].every((side) =>
    splitContexts(cells[2 + side]).some((context) => locateEntity(entityToken(cells[side]), context.split(/\s+/))),
  );

/** A line break always ends a row of a context TSV, even inside quotes. */
async function* contextRows(pieces: AsyncIterable<string>, name: string): AsyncGenerator<TableRow> {
  for await (const lines of splitLines(pieces, name))
    for (const { text, number } of lines) if (text.trim()) yield { cells: cellsOf(text), line: number };
}

/** The columns whose headings say that they may hold the names. */
function headedColumns(cells: string[]): number[] {
  const columnsLike = (heading: RegExp): number[] =>
    range(cells.length).filter((column) => heading.test(cells[column].trim()));
  const named = columnsLike(NAME_HEADING);
  const sides = named.filter((column) => SIDE_HEADING.test(cells[column].trim()));
  if (sides.length >= 2) return sides;
  if (named.length >= 2) return named;
  // Otherwise, two headings that differ only in their side suffix are accepted, such as "drug_a" and "drug_b".
  const twins = columnsLike(/(?<!\bid|_id)_[ab12]$/i);
  return twins.length === 2 && cells[twins[0]].slice(0, -1) === cells[twins[1]].slice(0, -1) && cells.length > 2
    ? twins
    : [];
}

const MAX_TITLE_ROWS = 4;
const isTitle = ({ cells }: TableRow): boolean => cells.filter((cell) => cell.trim()).length < 2;

/** Reads ahead for a header below title rows. Returns the header alone if it finds one, and else all the rows read. */
async function firstRows(rows: AsyncIterator<TableRow>, hasContexts: boolean): Promise<TableRow[]> {
  const read: TableRow[] = [];
  for (let next = await rows.next(); !next.done; next = await rows.next()) {
    read.push(next.value);
    if (!hasContexts && headedColumns(next.value.cells).length >= 2) return [next.value];
    if (hasContexts || !isTitle(next.value) || read.length > MAX_TITLE_ROWS) break;
  }
  return read;
}

export async function openPairs(path: string, options: TextOptions): Promise<PairFile> {
  const [name, { head, pieces }] = [displayName(path), await peekText(readText(path, options))];
  const start = head.split(/\r\n|\r|\n/, 6).map(cellsOf);
  const hasContexts = start.some((cells) => isContextRow(cells) || (cells.length >= 3 && cells[2].includes('@@')));
  const all = hasContexts ? contextRows(pieces, name) : readTable(pieces, name, options);
  const [first, ...ahead] = await firstRows(all, hasContexts);
  if (!first) throw new InputError(`${name} has no rows`, CURE);
  const { cells, line } = first;
  const headed = headedColumns(cells);
  const hasHeader = hasContexts
    ? !isContextRow(cells) && cells.every(({ length }) => length <= 40)
    : headed.length >= 2;
  if (cells.length < 2) throw new InputError(`${name}:${line} has one column`, CURE);
  if (!hasHeader && !hasContexts && cells.length > 2 && /^\d+$/.test(cells[0]))
    throw new InputError(`${name}:${line} starts with the number ${quoted(cells[0])}, and has no header`, BY_SIDE);
  if (!hasContexts && headed.length > 2)
    throw new InputError(
      `${name}:${line} has several columns that could hold the names: ${headed.map((column) => quoted(cells[column])).join(', ')}`,
      BY_SIDE,
    );
  const names = hasHeader && !hasContexts ? headed : [0, 1];
  const usual = ['entity_a', 'entity_b', ...(hasContexts ? ['contexts_a', 'contexts_b'] : [])];
  const header = hasHeader ? cells : cells.map((_, column) => usual[column] ?? `column_${column + 1}`);
  options.onNotice?.(
    `${name}: ${hasHeader ? `names from ${names.map((column) => quoted(header[column])).join(' and ')}` : 'no header, and names from the first two columns'}${hasContexts ? ', with their contexts' : ''}`,
  );
  if (!hasContexts && (head.includes('@@') || header.some((heading) => /^contexts?[ _-]?\w?$/i.test(heading))))
    options.onNotice?.(
      `warning: the contexts in ${name} are not read; for that, its first four columns have to be the two entities and their contexts, separated by tabs`,
    );
  async function* rows(): AsyncGenerator<TableRow> {
    if (!hasHeader) yield first;
    for (const part of [ahead, all])
      for await (const row of part) {
        if (row.cells.slice(header.length).some(Boolean) || row.cells.length < (hasContexts ? 4 : names[1] + 1))
          throw new InputError(
            `${name}:${row.line} has ${row.cells.length} columns, and the first row ${header.length}`,
            CURE,
          );
        yield { ...row, cells: header.map((_, column) => row.cells[column] ?? '') };
      }
  }
  return { name, header, names, hasContexts, rows: rows() };
}
