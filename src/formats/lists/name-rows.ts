// Streams the names to link, from a plain list or a table. A table's other columns are passed through.

import { range } from '../../base/collections.js';
import { InputError, quoted } from '../../base/errors.js';
import type { Line } from '../../base/strings.js';
import { isParquet } from '../binary-tables.js';
import { unquote } from '../context-tsv.js';
import { hasOpenQuote, readTable, trimmedRows } from '../table.js';
import { splitLines } from '../text.js';
import { titleOf } from './columns.js';
import { type Grid, hasTableName, readGrid, widthOf } from './grid.js';
import { knownHeadings } from './headings.js';
import { announce, holdsForMost, type ListSource, leftOut, MAX_NAME_LENGTH, openList } from './list.js';
import { readerOf } from './recognise.js';
import type { ListOptions } from './settings.js';
import { chooseColumn, isTable } from './terms.js';

/** The format is detected from this many lines. */
const FIRST_LINES = 1000;

export interface NameRow {
  name: string;
  others: string[];
}

export interface NameRows {
  /** The headings of the passed-through columns. */
  headings: string[];
  rows: AsyncIterable<NameRow>;
}

function checked(name: string, where: string): string {
  if (name.length <= MAX_NAME_LENGTH) return name;
  throw new InputError(
    `${where} has a name of more than ${MAX_NAME_LENGTH} characters`,
    'Put one name on each line, or name the column with --term_column.',
  );
}

type NameOptions = ListOptions & { header?: 'auto' | 'yes' | 'no' };
type Source = ListSource & { options: NameOptions };

/** Matches a count followed by a name, as `uniq -c` writes them. */
const COUNTED = /^ *(\d+) (.*)$/s;

const emptyRows = (count: number, others: number): NameRow[] =>
  range(count).map(() => ({ name: '', others: Array(others).fill('') }));

function plainRows(first: Line[], blocks: AsyncIterable<Line[]>, source: Source): NameRows {
  const { header = 'auto' } = source.options;
  const texts = first.map(({ text }) => text);
  const isHeaded =
    header === 'auto'
      ? isParquet(source.name) || (hasTableName(source.name) && knownHeadings([texts[0].trim()]) > 0)
      : header === 'yes';
  const isCounted = texts.every((text) => COUNTED.test(text)) && texts.some((text) => text.startsWith('  '));
  announce(source, [
    isHeaded && `line ${first[0].number}, ${quoted(texts[0])}, is taken as a header`,
    !isHeaded &&
      header === 'auto' &&
      hasTableName(source.name) &&
      `line ${first[0].number} is taken as a name; give --header yes if it is a header`,
    isCounted && 'read as names after their counts',
    holdsForMost(texts, (text) => /[,;]/.test(text)) && 'each whole line is a name; --term_column reads it as a table',
  ]);
  async function* rows(): AsyncGenerator<NameRow> {
    let [last, blank] = [first[0].number - 1, 0];
    for await (const block of blocks)
      for (const { text, number } of block) {
        if (!text.trim()) continue;
        // In a table of one column, a blank line is an empty cell.
        if (isHeaded) yield* emptyRows(number - last - 1, 0);
        else blank += number - last - 1;
        last = number;
        if (isHeaded && number === first[0].number) continue;
        const [, count = '', name = text] = (isCounted && COUNTED.exec(text)) || [];
        yield { name: checked(unquote(name.trim()), `${source.name}:${number}`), others: isCounted ? [count] : [] };
      }
    announce(source, [leftOut(blank, 'blank line')]);
  }
  return { headings: isCounted ? ['count'] : [], rows: rows() };
}

/** Only the first row with several filled cells can be the header, so that no row of names is skipped. */
async function gridOf(first: Line[], source: Source): Promise<Grid & { after: number }> {
  const { term_column, header: told = 'auto' } = source.options;
  const guessed = await readGrid(first, source, term_column ? [term_column] : []);
  const all = await trimmedRows([first.map(({ text }) => `${text}\n`).join('')], source.name);
  if (all.length === 0) throw new InputError(`${source.name} has only empty cells`, 'Put a name in each row.');
  const wideAt = all.findIndex(({ cells }) => cells.filter(Boolean).length > 1);
  const at = Math.max(0, wideAt);
  const cells = all[at].cells.map((cell) => cell.replace(/^#+ */, ''));
  const looksHeaded = guessed.header?.join() === cells.join() || (at === 0 && knownHeadings(cells) > 0);
  if (told === 'auto' ? !looksHeaded : told === 'no')
    return {
      ...guessed,
      header: undefined,
      rows: all,
      after: 0,
      form: 'a table without a header (--header yes says that it has one)',
    };
  const form = `a table with its header on line ${all[at].line}${at > 0 ? ', under a title' : ''}`;
  return { ...guessed, header: cells, rows: all.slice(at + 1), after: all[at].line, form };
}

async function tableRows(first: Line[], blocks: AsyncIterable<Line[]>, source: Source): Promise<NameRows> {
  const { term_column } = source.options;
  const grid = await gridOf(first, source);
  const [column, width] = [chooseColumn(grid, term_column), widthOf(grid)];
  const others = range(width).filter((other) => other !== column);
  announce(source, [
    `read as ${grid.form}`,
    `names from ${titleOf(grid, column)}${term_column ? '' : ' (--term_column chooses another)'}`,
  ]);
  async function* text(): AsyncGenerator<string> {
    for await (const block of blocks) yield block.map((line) => `${line.text}\n`).join('');
  }
  async function* rows(): AsyncGenerator<NameRow> {
    let empty = 0;
    for await (const { cells, line } of readTable(text(), source.name, { ...source.options, keepEmpty: true })) {
      if (line <= grid.after) continue;
      // An empty row is kept, so that the results line up with the input. Trailing empty rows are dropped.
      if (cells.every((cell) => !cell.trim())) {
        empty++;
        continue;
      }
      yield* emptyRows(empty, others.length);
      empty = 0;
      if (cells.slice(width).some((cell) => cell.trim()))
        throw new InputError(
          `${grid.placeOf(line)} has ${cells.length} columns, and the table ${width}`,
          'Put quotes around a cell that holds the delimiter.',
        );
      yield {
        name: checked(cells[column] ?? '', grid.placeOf(line)),
        others: others.map((other) => cells[other] ?? ''),
      };
    }
  }
  return { headings: others.map((other) => grid.header?.[other] || `column ${other + 1}`), rows: rows() };
}

export async function readNameRows(path: string, options: NameOptions): Promise<NameRows> {
  const source = await openList(path, options);
  if (readerOf(source))
    throw new InputError(
      `${source.name}:${source.start[0].number} starts neither a list of names nor a table: ${quoted(source.start[0].text)}`,
      'Put one name on each line, or give a CSV or TSV file.',
    );
  const all = splitLines(source.pieces, source.name);
  let head: Line[] = [];
  // Format detection needs whole rows, so reading continues while a quoted cell is open.
  const isOpen = (): boolean => head.length < 20 * FIRST_LINES && hasOpenQuote(head.map(({ text }) => text).join(''));
  while (head.length < FIRST_LINES || isOpen()) {
    const { done, value } = await all.next();
    if (done) break;
    head = head.concat(value);
  }
  async function* blocks(): AsyncGenerator<Line[]> {
    yield head;
    yield* all;
  }
  const filled = head.filter(({ text }) => text.trim());
  if (filled.length === 0) throw new InputError(`${source.name} has no names`, 'Put one name on each line.');
  return options.term_column || isTable(filled, source.name)
    ? tableRows(head, blocks(), source)
    : plainRows(filled, blocks(), source);
}
