// Removes the code fences, comments and colour codes of a list that was pasted from a web page or a terminal.

import { stripVTControlCharacters } from 'node:util';

const FENCE = /^[ \t]*(`{3,}|~{3,})[\w-]*[ \t]*$/gm;
const COMMENTS_ABOVE_JSON = /^\s*(\/\/.*[\r\n]\s*){1,50}(?=[[{])/;
const COLOUR_CODE = '\u001b[';

export const looksPasted = (start: string): boolean =>
  start.search(FENCE) >= 0 || COMMENTS_ABOVE_JSON.test(start) || start.includes(COLOUR_CODE);

/** Removes code fences, leading `//` comments above JSON and ANSI codes, without changing any line's number. */
export const withoutPasteMarks = (text: string): string =>
  stripVTControlCharacters(text)
    .replace(FENCE, '')
    .replace(COMMENTS_ABOVE_JSON, (comments) => comments.replace(/[^\r\n]/g, ''));

/** A spreadsheet wraps a cell that holds a separator or a quote, and doubles the quotes inside it. */
export function withoutSpreadsheetQuotes(cell: string): string {
  const isWrapped = /^".*"$/s.test(cell) && !cell.slice(1, -1).replaceAll('""', '').includes('"');
  return isWrapped ? cell.slice(1, -1).replaceAll('""', '"') : cell;
}
