// Tagging and counting over whole corpora, streamed once.

import { InputError, quoted } from '../base/errors.js';
import { counted } from '../base/strings.js';
import { reportAndYield } from '../base/task.js';
import { type LineMode, unwrapped, wrappedWidth } from '../corpus/lines.js';
import { STANDARD_INPUT } from '../formats/bytes.js';
import { type CorpusOptions, codePointOffsets, type Document, type Source } from '../formats/corpus/document.js';
import {
  type CorpusFile,
  documentsOf,
  listCorpus,
  type OpenCorpusFile,
  openCorpusFile,
} from '../formats/corpus/read.js';
import type { Editor } from '../formats/corpus/rewrite.js';
import { applyEdits, type View } from '../formats/corpus/view.js';
import { iconv } from '../formats/encoding.js';
import { inWholeLines, peekText } from '../formats/text.js';
import type { Chooser, Mention, MentionIndex } from './find-mentions.js';

export interface Tagging {
  index: MentionIndex;
  choose?: Chooser;
}

export type TagOptions = CorpusOptions & { lines?: LineMode };

const wrappedNotice =
  ({ name, options }: Source) =>
  (): void =>
    options.onNotice?.(
      `${name} looks hard-wrapped, so each paragraph is a document; --lines documents keeps its lines apart`,
    );

async function* documentsOfFile(file: OpenCorpusFile, lines: LineMode = 'auto'): AsyncGenerator<Document[]> {
  // Standard input is answered line by line, so it cannot wait for a sample of lines.
  if (file.format !== 'text' || (lines === 'auto' && file.path === STANDARD_INPUT)) return yield* documentsOf(file);
  for await (const texts of unwrapped(documentsOf(file), lines, wrappedNotice(file)))
    yield texts.map((text) => ({ text }));
}

/** `rewrite` for any file, with the paragraphs of hard-wrapped text as its documents. */
async function* rewriteFile(file: OpenCorpusFile, editor: Editor, lines: LineMode = 'auto'): AsyncGenerator<string> {
  const { rewrite, safeEdits } = await import('../formats/corpus/rewrite.js');
  if (file.format !== 'text' || lines === 'documents') return yield* rewrite(file, editor);
  const { head, pieces } = await peekText(file.pieces);
  if (lines === 'auto' && !wrappedWidth(head.split(/\r\n|\r|\n/, 1000)))
    return yield* rewrite({ ...file, pieces }, editor);
  async function* withEnds(): AsyncGenerator<Document[]> {
    for await (const piece of inWholeLines(pieces, file.name))
      yield piece.split(/(?<=\n|\r(?!\n))/).map((text) => ({ text }));
  }
  const edited = (text: string): string => applyEdits(text, safeEdits(text, false, editor));
  for await (const paragraphs of unwrapped(withEnds(), lines, wrappedNotice(file), true))
    yield paragraphs.map(edited).join('');
}

export async function* documentsIn(files: CorpusFile[], options: TagOptions): AsyncGenerator<Document[]> {
  let done = 0;
  for (const file of files) {
    for await (const documents of documentsOfFile(
      await openCorpusFile(file, { textOnly: true, ...options, allowEmpty: true }),
      options.lines,
    )) {
      yield documents;
      done += documents.length;
      await reportAndYield(options, { stage: 'reading', done, unit: 'documents' });
    }
  }
}

/** Maps mentions from offsets in a field's visible text to offsets in its raw markup. */
function asGiven(view: View, mentions: Mention[]): Mention[] {
  const [{ toUnits }, { toPoints }] = [codePointOffsets(view.text), codePointOffsets(view.raw)];
  return mentions.map((mention) => {
    const { start, end } = view.rawSpan({ start: toUnits(mention.start), end: toUnits(mention.end) });
    return { ...mention, start: toPoints(start), end: toPoints(end), text: view.raw.slice(start, end) };
  });
}

/** Yields JSON Lines, with one line of mentions for each document. */
export async function* tagFiles(
  inputs: string[],
  { index, choose }: Tagging,
  options: TagOptions,
): AsyncGenerator<string> {
  // The set's index is written only when there is a chooser to disambiguate between sets.
  const shown = ({ set, ...mention }: Mention): object => (choose ? { ...mention, set } : mention);
  const lineOf = ({ id, text, view }: Document): string => {
    const mentions = index.mentions(text, choose);
    return `${JSON.stringify({ id, text: view?.raw ?? text, mentions: (view ? asGiven(view, mentions) : mentions).map(shown) })}\n`;
  };
  for await (const documents of documentsIn(listCorpus(inputs, options), options)) yield documents.map(lineOf).join('');
}

function encodeAs(encoding: string, text: string, name: string): Buffer {
  const bytes = iconv().encode(text, encoding as 'utf8', { addBOM: false });
  const back = iconv().decode(bytes, encoding as 'utf8', { stripBOM: false });
  if (back === text && (/^utf/i.test(encoding) || !text.includes('\ufffd'))) return bytes;
  const lost = [...text].find((character, at) => character === '\ufffd' || character !== back[at]) ?? '';
  throw new InputError(
    `${name} is in ${encoding}, which cannot hold ${quoted(lost)}`,
    'Convert the file to UTF-8, or correct --encoding.',
  );
}

/** The inputs with their mentions replaced, each in its own encoding. */
export async function* replaceInFiles(
  inputs: string[],
  { index, choose }: Tagging,
  options: TagOptions,
): AsyncGenerator<string | Buffer> {
  let lineEnd: string | Buffer = '';
  let left = 0;
  const editor = {
    edits: (text: string, lines: boolean) => index.edits(text, lines, choose),
    onLeft(count: number): void {
      left += count;
    },
  };
  for (const file of listCorpus(inputs, options)) {
    // The last line of one file must not run into the first of the next.
    yield lineEnd;
    lineEnd = '';
    let encoding: string | undefined;
    const onEncoding = (found: string): void => {
      encoding = found;
    };
    const opened = await openCorpusFile(file, { ...options, allowEmpty: true, verbatim: true, onEncoding });
    const encoded = (text: string): string | Buffer => (encoding ? encodeAs(encoding, text, opened.name) : text);
    for await (const piece of rewriteFile(opened, editor, options.lines)) {
      if (piece) lineEnd = '\r\n'.includes(piece[piece.length - 1]) ? '' : encoded('\n');
      yield encoded(piece);
    }
  }
  if (left > 0)
    options.onNotice?.(
      `left ${counted(left, 'mention')} unchanged: in a URL, an address or code, or across Markdown's markup`,
    );
}
