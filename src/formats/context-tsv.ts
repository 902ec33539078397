import { quoted } from '../base/errors.js';
import { withoutSpreadsheetQuotes } from './pasted.js';
import { readLineBlocks, type TextOptions } from './text.js';

export type RowKind = 'siamese' | 'triplet';
/** A `single` row is one entity and its contexts, with no label. */
export type RowLayout = RowKind | 'single';
export const ENTITIES_PER_ROW: Record<RowLayout, number> = { single: 1, siamese: 2, triplet: 3 };
const COLUMNS: Record<RowLayout, number> = { single: 2, siamese: 5, triplet: 6 };
const CONTENTS: Record<RowLayout, string> = {
  single: 'an entity and its contexts',
  siamese: 'two entities, their contexts and a label',
  triplet: 'three entities and their contexts',
};
const CONTEXT_SEPARATOR = '@@';

export interface ContextRow {
  line: number;
  entities: string[];
  /** One cell for each entity. */
  contexts: string[];
  /** 1 for synonyms and 0 otherwise. It is always 1 in a row that has no label. */
  label: number;
}

export interface BadRow {
  line: number;
  problem: string;
  cure: string;
}

export function splitContexts(cell: string): string[] {
  return cell
    .split(CONTEXT_SEPARATOR)
    .map((context) => context.trim())
    .filter(Boolean);
}

export function formatRow(entities: string[], contexts: string[][], label?: number): string {
  const cells = contexts.map((list) => list.join(CONTEXT_SEPARATOR));
  return [...entities, ...cells, ...(label === undefined ? [] : [label])].join('\t');
}

/**
 * Quotes are literal unless a spreadsheet wrapped the whole cell in them. Quotes with spaces inside them
 * come from tokenised text, and are literal too.
 */
export const unquote = (cell: string): string => (/^" (.* )?"$/s.test(cell) ? cell : withoutSpreadsheetQuotes(cell));

export const cellsOf = (line: string): string[] => line.split('\t').map((cell) => unquote(cell.trim()).trim());

function parseLabel(cell: string): number | undefined {
  if (/^(\+?1([.,]0+)?(e\+?0+)?|true)$/i.test(cell)) return 1;
  return /^((0|[-−]1)([.,]0+)?(e\+?0+)?|false)$/i.test(cell) ? 0 : undefined;
}

function isHeading(cells: string[], kind: RowLayout): boolean {
  if (cells.some((cell) => cell.includes(CONTEXT_SEPARATOR) || cell.includes('||'))) return false;
  if (cells.length === 1) return cells[0].length < 200;
  if (cells.some((cell) => cell.length > 40)) return false;
  const width = ENTITIES_PER_ROW[kind];
  const namesContexts = cells.slice(width, 2 * width).every((cell) => /context|ctx|sentence|text|col/i.test(cell));
  if (kind === 'single') return namesContexts && !cells[1].includes(cells[0]);
  if (kind === 'triplet') return namesContexts;
  const last = cells[cells.length - 1];
  return parseLabel(last) === undefined && (namesContexts || /^(label|y|target|class|gold|.*synonym.*)$/i.test(last));
}

function columnCure(cells: string[], kind: RowLayout): string {
  if (kind === 'siamese' && cells.length === COLUMNS.triplet && parseLabel(cells[5]) === undefined) {
    return 'This looks like a triplet file. Train on it with train_triplet.';
  }
  if (kind === 'triplet' && cells.length === COLUMNS.siamese && parseLabel(cells[4]) !== undefined) {
    return 'This looks like a siamese file. Train on it with train_siamese.';
  }
  return `A row has ${CONTENTS[kind]}, separated by tabs. --skip_bad_rows goes on without it.`;
}

function toRow(cells: string[], line: number, kind: RowLayout): ContextRow | BadRow {
  if (cells.length !== COLUMNS[kind]) {
    const problem = `has ${cells.length} column${cells.length === 1 ? '' : 's'}, expected ${COLUMNS[kind]}`;
    return { line, problem, cure: columnCure(cells, kind) };
  }
  const width = ENTITIES_PER_ROW[kind];
  const label = kind === 'siamese' ? parseLabel(cells[4]) : 1;
  if (label === undefined)
    return {
      line,
      problem: `has the label ${quoted(cells[4])}`,
      cure: 'Use 1 or true for synonyms, and 0, -1 or false for others.',
    };
  const entities = cells.slice(0, width);
  if (entities.includes(''))
    return { line, problem: 'has an empty entity', cure: 'Fill it in. --skip_bad_rows goes on without the row.' };
  return { line, entities, contexts: cells.slice(width, 2 * width), label };
}

/** A line break always ends a row, even inside quotes, so that one stray quote cannot swallow the rows after it. */
export async function* readContextRows(
  path: string,
  kind: RowLayout,
  options: TextOptions = {},
): AsyncGenerator<(ContextRow | BadRow)[]> {
  let headingsLeft = 4;
  for await (const lines of readLineBlocks(path, options)) {
    const rows: (ContextRow | BadRow)[] = [];
    for (const { text, number } of lines) {
      const cells = cellsOf(text);
      while (cells.at(-1) === '') cells.pop();
      if (cells.length === 0) continue;
      if (headingsLeft > 0 && isHeading(cells, kind)) {
        headingsLeft--;
        options.onNotice?.(`${path}:${number} is taken as a ${cells.length === 1 ? 'title' : 'header'}`);
      } else {
        headingsLeft = 0;
        rows.push(toRow(cells, number, kind));
      }
    }
    yield rows;
  }
}
