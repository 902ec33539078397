// Changes the text of a corpus file in place, and leaves its markup, other fields and every other byte alone.
import { decodeHTML } from 'entities/decode';
import { InputError } from '../../base/errors.js';
import { parseJson } from '../json.js';
import { guessDialect, unclosedQuote } from '../table.js';
import { inWholeLines, MAX_LINE_LENGTH, wholeText } from '../text.js';
import type { OpenCorpusFile } from './read.js';

export interface Edit {
  start: number;
  end: number;
  text: string;
}

/** The edits of one document, in order. With `lines`, each line of the text is a document. */
export type Editor = (text: string, lines: boolean) => Edit[];

export function applyEdits(text: string, edits: Edit[]): string {
  let [result, done] = ['', 0];
  for (const { start, end, text: replacement } of edits) {
    result += text.slice(done, start) + replacement;
    done = end;
  }
  return result + text.slice(done);
}

/** How a format writes text: the sequences that stand for something else, and how to write new text. */
interface Escaping {
  sequences: RegExp;
  read(sequence: string): string;
  write(text: string): string;
}

/** Edits what `raw` says, so that the sequences outside the edits stay as they were written. */
function editEscaped(raw: string, { sequences, read, write }: Escaping, editor: Editor): string {
  let [text, done] = ['', 0];
  const places: number[] = [];
  for (const { 0: sequence, index } of [...raw.matchAll(sequences), { 0: '', index: raw.length }]) {
    const meant = sequence && read(sequence);
    text += raw.slice(done, index) + meant;
    for (; done < index; done++) places.push(done);
    for (let unit = 0; unit < meant.length; unit++) places.push(index);
    done += sequence.length;
  }
  places.push(raw.length);
  return applyEdits(
    raw,
    editor(text, false).map(({ start, end, text: name }) => ({
      start: places[start],
      end: places[end],
      text: write(name),
    })),
  );
}

const JSON_STRING: Escaping = {
  sequences: /\\u[\da-f]{4}|\\./gi,
  read: (sequence) => JSON.parse(`"${sequence}"`),
  write: (text) => JSON.stringify(text).slice(1, -1),
};
const QUOTED_CELL: Escaping = { sequences: /""/g, read: () => '"', write: (text) => text.replaceAll('"', '""') };

// Markup reads as a sign that no term spans.
const BARRIER = '\ufffc';
const HTML: Escaping = {
  sequences: /<(script|style|pre|code)\b.*?<\/\1\s*>|<!--.*?-->|<[a-z/!?](?:"[^"]*"|'[^']*'|[^<>"'])*>|&#?\w+;/gis,
  read: (sequence) => (sequence.startsWith('&') ? decodeHTML(sequence) : BARRIER),
  write: (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;'),
};
const MARKDOWN_MARKUP = [
  /^---\r?\n(?=\w+:).*?\n---/, // front matter
  /```.*?```|~~~.*?~~~|`[^`\n]+`|(?<=\n\r?\n)(?:(?: {4}|\t)(?![-*+] )[^\n]*\n?)+/, // code
  /\]\([^)\n]*\)|\]: *\S+|<[a-z/!][^<>]*>|https?:\/\/\S+/, // targets and tags
  /(?<=\n)[ \t]*-+(?=\s)|\b_+|_+\b/, // the list markers and emphasis that would pass for hyphens
];
const MARKDOWN: Escaping = {
  sequences: new RegExp(MARKDOWN_MARKUP.map(({ source }) => source).join('|'), 'gis'),
  read: () => BARRIER,
  write: (text) => text.replace(/[\\`*[\]<]/g, '\\$&'),
};

function editJsonLine(line: string, field: string, editor: Editor): string | undefined {
  const path: string[] = [];
  for (const { 0: token, 1: colon, index } of line.matchAll(/"(?:[^"\\]+|\\.)*"(\s*:)?|[{}[\]]/g)) {
    if (token === '{' || token === '[') path.push('');
    else if (token === '}' || token === ']') path.pop();
    else if (colon) path[path.length - 1] = JSON.parse(token.slice(0, -colon.length));
    else if (path.length === 0 || path.join('.') === field) {
      return (
        line.slice(0, index + 1) +
        editEscaped(token.slice(1, -1), JSON_STRING, editor) +
        line.slice(index + token.length - 1)
      );
    }
  }
  return undefined;
}

async function* rewriteJsonLines({ pieces, name, options }: OpenCorpusFile, editor: Editor): AsyncGenerator<string> {
  const field = options.text_field ?? 'text';
  let number = 0;
  for await (const piece of inWholeLines(pieces, name)) {
    yield piece.replace(/[^\n]*\n|[^\n]+/g, (line) => {
      number++;
      if (!line.trim() || (parseJson(line.trim(), name, number) as Record<string, unknown> | null)?.[field] === null)
        return line;
      const edited = editJsonLine(line, field, editor);
      if (edited === undefined)
        throw new InputError(
          `${name}:${number} has no text in the field "${field}"`,
          'Name the field with --text_field.',
        );
      return edited;
    });
  }
}

async function* rewriteTable({ pieces, name, options }: OpenCorpusFile, editor: Editor): AsyncGenerator<string> {
  const field = (options.text_field ?? 'text').toLowerCase();
  let [pending, delimiter, quoting, column, rows] = ['', '', true, 0, 0];
  let wanted: number | undefined;
  function editCell(cell: string): string {
    if (/^".*"$/s.test(cell)) return `"${editEscaped(cell.slice(1, -1), QUOTED_CELL, editor)}"`;
    const edited = applyEdits(cell, editor(cell, false));
    return quoting && edited !== cell && (edited.includes(delimiter) || edited.includes('"'))
      ? `"${QUOTED_CELL.write(edited)}"`
      : edited;
  }
  for await (const piece of inWholeLines(pieces, name)) {
    pending += piece;
    if (!delimiter) ({ delimiter, quoting } = guessDialect(piece.slice(0, 1 << 16), name, field));
    const plain = `[^${delimiter}\\r\\n]*`;
    const pattern = quoting ? `\\ufeff?"[^"]*(?:""[^"]*)*"(?!")${plain}|(?!")${plain}` : plain;
    const cells = new RegExp(`(${pattern})([${delimiter}]|\\r\\n?|\\n|$)`, 'y');
    let [result, done] = ['', 0];
    for (let match = cells.exec(pending); match && done < pending.length; match = cells.exec(pending)) {
      const [, cell, after] = match;
      result += (column === wanted ? editCell(cell) : cell) + after;
      if (wanted === undefined && cell.trim().replace(/^"|"$/g, '').toLowerCase() === field) wanted = column;
      column = after === delimiter ? column + 1 : 0;
      if (column === 0 && wanted === undefined && ++rows > 5) break;
      done = cells.lastIndex;
    }
    if (wanted === undefined)
      throw new InputError(`${name}:1 has no column "${field}"`, 'Name the column with --text_field.');
    pending = pending.slice(done);
    if (pending.length > MAX_LINE_LENGTH) break;
    yield result;
  }
  if (pending) throw unclosedQuote(name);
}

/** The file's whole text, with the edits made. It has to be opened `verbatim`. */
export async function* rewrite(file: OpenCorpusFile, editor: Editor): AsyncGenerator<string> {
  const { format, pieces, name } = file;
  if (format === 'text')
    for await (const piece of inWholeLines(pieces, name)) yield applyEdits(piece, editor(piece, true));
  else if (format === 'jsonl') yield* rewriteJsonLines(file, editor);
  else if (format === 'csv') yield* rewriteTable(file, editor);
  else if (format === 'html' || format === 'markdown')
    yield editEscaped(await wholeText(pieces, name), format === 'html' ? HTML : MARKDOWN, editor);
  else
    throw new InputError(
      `--replace does not rewrite ${format} files such as ${name}`,
      'Tag it without --replace, or treat all of it as text with --input_format text.',
    );
}
