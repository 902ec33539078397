// Changes the text of a corpus file in place, and leaves its markup, other fields and every other byte alone.

import { InputError } from '../../base/errors.js';
import { isBinaryTable } from '../binary-tables.js';
import { jsonTokens, parseData } from '../json.js';
import { firstQuotedLine, guessDelimiter, inWholeCells, isQuotedFrom, unclosedQuote } from '../table.js';
import { inWholeLines, MAX_LINE_LENGTH, wholeText } from '../text.js';
import { outsideAddresses } from './addresses.js';
import { textFieldsOf } from './document.js';
import { type HtmlView, viewOfField, viewOfHtml } from './html.js';
import type { OpenCorpusFile } from './read.js';
import { lineIn } from './tags.js';
import { applyEdits, type Edit, View } from './view.js';
import { viewOfXml } from './xml.js';

export interface Editor {
  /** The edits of one document, in order. With `lines`, each line of the text is a document. */
  edits(text: string, lines: boolean): Edit[];
  /** Reports mentions that `count` finds but that stay unchanged: in addresses, in code, or across Markdown markup. */
  onLeft(count: number): void;
}

export function safeEdits(text: string, lines: boolean, editor: Editor): Edit[] {
  const all = editor.edits(text, lines);
  const safe = outsideAddresses(text, all);
  editor.onLeft(all.length - safe.length);
  return safe;
}

/** A format's escape sequences, how to decode one, and how to escape new text. */
interface Escaping {
  sequences: RegExp;
  read(sequence: string): string;
  write(text: string): string;
}

/** Edits the decoded text of `raw`. Escape sequences outside the edits stay as they were written. */
function editEscaped(raw: string, { sequences, read, write }: Escaping, editsOf: (text: string) => Edit[]): string {
  const view = new View(raw).addEscaped(0, raw.length, sequences, read);
  return applyEdits(raw, view.rawEdits(editsOf(view.text), write));
}

const escapedForHtml = (text: string): string => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');

function editsOfHtml({ view, code }: HtmlView, editor: Editor): Edit[] {
  const all = safeEdits(view.text, false, editor);
  let next = 0;
  const outsideCode = all.filter((edit) => {
    const { start, end } = view.rawSpan(edit);
    while (code[next]?.end <= start) next++;
    return !(code[next]?.start < end);
  });
  editor.onLeft(all.length - outsideCode.length);
  return view.rawEdits(outsideCode, escapedForHtml);
}

function editsOfField(field: string, where: string, editor: Editor): Edit[] {
  const html = viewOfField(field, where);
  return html ? editsOfHtml(html, editor) : safeEdits(field, false, editor);
}

const JSON_STRING: Escaping = {
  sequences: /\\u[\da-f]{4}|\\./gi,
  read: (sequence) => JSON.parse(`"${sequence}"`),
  write: (text) => JSON.stringify(text).slice(1, -1),
};
const QUOTED_CELL: Escaping = { sequences: /""/g, read: () => '"', write: (text) => text.replaceAll('"', '""') };

// Markup is replaced by this character, so that no term can match across it.
const BARRIER = '\ufffc';
const MARKDOWN_MARKUP = [
  /^---\r?\n(?=\w+:).*?\n---/, // front matter
  /```.*?```|~~~.*?~~~|`[^`\n]+`|(?<=\n\r?\n)(?:(?: {4}|\t)(?![-*+] )[^\n]*\n?)+/, // code
  /\]\([^)\n]*\)|\]: *\S+|<[a-z/!][^<>]*>|https?:\/\/\S+|&#?\w+;/, // targets and tags
  /(?<=\n)[ \t]*-+(?=\s)|\b_+|_+\b/, // the list markers and emphasis that would pass for hyphens
];
const MARKDOWN: Escaping = {
  sequences: new RegExp(MARKDOWN_MARKUP.map(({ source }) => source).join('|'), 'gis'),
  read: () => BARRIER,
  write: (text) => text.replace(/[\\`*[\]<]/g, '\\$&'),
};

async function editMarkdown(raw: string, name: string, editor: Editor): Promise<string> {
  const { textOfMarkdown } = await import('./markup.js');
  const seen = editor.edits(textOfMarkdown(raw, name), false).length;
  return editEscaped(raw, MARKDOWN, (text) => {
    const edits = outsideAddresses(text, editor.edits(text, false));
    editor.onLeft(Math.max(0, seen - edits.length));
    return edits;
  });
}

function editJsonLine(line: string, fields: string[], editsOf: (text: string) => Edit[]): string | undefined {
  const path: (string | undefined)[] = [];
  const edits: Edit[] = [];
  for (const { token, index, next } of jsonTokens(line)) {
    if (token === '{' || token === '[') path.push(token === '[' && fields.length > 1 ? undefined : '');
    else if (token === '}' || token === ']') path.pop();
    else if (next === ':') path[path.length - 1] = JSON.parse(token);
    else if (
      token.startsWith('"') &&
      (path.length === 0 || fields.includes(path.filter((key) => key !== undefined).join('.')))
    )
      edits.push({
        start: index + 1,
        end: index + token.length - 1,
        text: editEscaped(token.slice(1, -1), JSON_STRING, editsOf),
      });
  }
  return edits.length > 0 ? applyEdits(line, edits) : undefined;
}

async function* rewriteJsonLines({ pieces, name, options }: OpenCorpusFile, editor: Editor): AsyncGenerator<string> {
  const fields = textFieldsOf(options);
  let number = 0;
  for await (const piece of inWholeLines(pieces, name)) {
    yield piece.replace(/[^\n]*\n|[^\n]+/g, (line) => {
      number++;
      if (!line.trim()) return line;
      const record = parseData(line.trim().replaceAll('\0', ' '), name, number) as Record<string, unknown> | null;
      const edited =
        editJsonLine(line, fields, (text) => editsOfField(text, `${name}:${number}`, editor)) ??
        (fields.some((field) => record?.[field] === null) ? line : undefined);
      if (edited === undefined)
        throw new InputError(
          `${name}:${number} has no text in the field "${fields[0]}"`,
          'Name the field with --text_field.',
        );
      return edited;
    });
  }
}

async function* rewriteTable({ pieces, name, options }: OpenCorpusFile, editor: Editor): AsyncGenerator<string> {
  const fields = textFieldsOf(options).map((field) => field.toLowerCase());
  let [pending, head, delimiter, column, rows] = ['', '', '', 0, 0];
  let quoting: boolean | undefined;
  const wanted = new Map<string, number>();
  const missing = (): string | undefined => fields.find((field) => !wanted.has(field));
  let isBelowHeader = false;
  const editsOf = (text: string): Edit[] => editsOfField(text, name, editor);
  function editCell(cell: string): string {
    if (/^".*"$/s.test(cell)) return `"${editEscaped(cell.slice(1, -1), QUOTED_CELL, editsOf)}"`;
    const edited = applyEdits(cell, editsOf(cell));
    return quoting && edited !== cell && (edited.includes(delimiter) || edited.includes('"'))
      ? `"${QUOTED_CELL.write(edited)}"`
      : edited;
  }
  for await (const piece of inWholeCells(pieces, name)) {
    pending += piece;
    head ||= piece.slice(0, 1 << 16);
    delimiter ||= guessDelimiter(head, name, fields[0]);
    if (delimiter !== '\t') quoting = true;
    else if (quoting === undefined && firstQuotedLine(piece) >= 0)
      quoting = isQuotedFrom(piece.slice(firstQuotedLine(piece)), head);
    const plain = `[^${delimiter}\\r\\n]*`;
    const pattern = quoting ? `\\ufeff?"[^"]*(?:""[^"]*)*"(?!")${plain}|(?!")${plain}` : plain;
    const cells = new RegExp(`(${pattern})([${delimiter}]|\\r\\n?|\\n|$)`, 'y');
    let [result, done] = ['', 0];
    for (let match = cells.exec(pending); match && done < pending.length; match = cells.exec(pending)) {
      const [, cell, after] = match;
      result += (isBelowHeader && fields.some((field) => wanted.get(field) === column) ? editCell(cell) : cell) + after;
      const heading = isBelowHeader ? '' : cell.trim().replace(/^"|"$/g, '').toLowerCase();
      if (fields.includes(heading) && !wanted.has(heading)) wanted.set(heading, column);
      column = after === delimiter ? column + 1 : 0;
      isBelowHeader ||= column === 0 && !missing();
      if (column === 0 && !isBelowHeader && ++rows > 5) break;
      done = cells.lastIndex;
    }
    if (missing()) throw new InputError(`${name}:1 has no column "${missing()}"`, 'Name the column with --text_field.');
    pending = pending.slice(done);
    if (pending.length > MAX_LINE_LENGTH) break;
    yield result;
  }
  if (pending) throw unclosedQuote(name);
}

/** Yields the file's whole text with the edits applied. The file must be opened with the `verbatim` option. */
export async function* rewrite(file: OpenCorpusFile, editor: Editor): AsyncGenerator<string> {
  const { format, pieces, name } = file;
  if (isBinaryTable(name))
    throw new InputError(`--replace does not rewrite ${name}`, 'Tag it without --replace, or save it as CSV.');
  if (format === 'text')
    for await (const piece of inWholeLines(pieces, name)) yield applyEdits(piece, safeEdits(piece, true, editor));
  else if (format === 'jsonl') yield* rewriteJsonLines(file, editor);
  else if (format === 'csv') yield* rewriteTable(file, editor);
  else if (format === 'markdown') yield await editMarkdown(await wholeText(pieces, name), name, editor);
  else if (format === 'html' || format === 'xml') {
    const raw = await wholeText(pieces, name);
    const placeOf = lineIn(raw, name);
    yield applyEdits(
      raw,
      editsOfHtml(format === 'html' ? viewOfHtml(raw, placeOf) : { view: viewOfXml(raw, placeOf), code: [] }, editor),
    );
  } else
    throw new InputError(
      `--replace does not rewrite ${format} files such as ${name}`,
      'Tag it without --replace, or treat all of it as text with --input_format text.',
    );
}
