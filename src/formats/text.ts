// The one way from a file to text. Every reader of users' text goes through it.
import { isAscii, isUtf8 } from 'node:buffer';
import { InputError, messageOf } from '../base/errors.js';
import type { Task } from '../base/task.js';
import { type ByteOptions, displayName, openBytes } from './bytes.js';
import { checkEncoding, guessCodePage, iconv, markedEncoding, UTF8, unmarkedUtf16 } from './encoding.js';

export const MAX_LINE_LENGTH = 64 * 2 ** 20;

export interface TextOptions extends Task, ByteOptions {
  encoding?: string;
  /** Takes the text as UTF-8 even where some of its characters are broken. */
  allowBroken?: boolean;
  /** Keeps the byte-order mark and decomposed accents, for readers that report offsets or copy the text. */
  verbatim?: boolean;
  /** Called before the first text that is not UTF-8. */
  onEncoding?: (encoding: string) => void;
}

/** The length of `bytes` without a character that is cut off at the end. */
function wholeCharacters(bytes: Buffer): number {
  for (let back = 1; back <= Math.min(3, bytes.length); back++) {
    const byte = bytes[bytes.length - back];
    if (byte < 0x80) break;
    if (byte >= 0xc0) return back < (byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2) ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}

function countLineBreaks(text: string | Buffer): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

/** Text that is mostly ASCII is decoded in small pieces, most of which take the fast path. */
function decodeUtf8(bytes: Buffer): string {
  let text = '';
  for (let at = 0; at < bytes.length; ) {
    const piece = bytes.subarray(at, at + 2048);
    const length = at + piece.length < bytes.length ? wholeCharacters(piece) : piece.length;
    text += piece.toString(isAscii(piece) ? 'latin1' : 'utf8', 0, length);
    at += length;
  }
  return text;
}

/** UTF-8 until the bytes say otherwise. A file may be plain ASCII for a long time before its first accent. */
class Decoder {
  private other?: { write(bytes: Buffer): string; end(): string | undefined };
  private carried: Buffer = Buffer.alloc(0);
  private surelyUtf8 = false;
  private line = 1;

  constructor(
    private readonly name: string,
    private readonly options: TextOptions,
    head: Buffer,
  ) {
    const given = options.encoding === undefined ? undefined : checkEncoding(options.encoding);
    const known = markedEncoding(head) ?? given ?? unmarkedUtf16(head);
    if (known === UTF8) this.surelyUtf8 = true;
    else if (known) this.switchTo(known);
  }

  private switchTo(encoding: string): void {
    this.other = iconv().getDecoder(encoding as 'utf8', { stripBOM: false });
    this.options.onEncoding?.(encoding);
  }

  private decode(bytes: Buffer, last: boolean): string {
    if (this.other) return this.other.write(bytes) + ((last && this.other.end()) || '');
    const all = this.carried.length ? Buffer.concat([this.carried, bytes]) : bytes;
    const whole = all.subarray(0, last ? all.length : wholeCharacters(all));
    this.carried = all.subarray(whole.length);
    if (isAscii(whole)) return whole.toString('latin1');
    const text = decodeUtf8(whole);
    if (isUtf8(whole)) {
      this.surelyUtf8 = true;
      return text;
    }
    const broken = text.split('\ufffd').length - 1;
    const mostlyUtf8 = this.surelyUtf8 || (text.match(/[\x80-\ufffc]/g) ?? []).length >= broken;
    if (this.options.allowBroken && (mostlyUtf8 || broken < 20)) return text;
    if (mostlyUtf8) {
      const line = this.line + countLineBreaks(text.slice(0, text.indexOf('\ufffd')));
      const cure = 'The rest of the file is UTF-8. Mend the line, or name the encoding with --encoding.';
      throw new InputError(`${this.name}:${line} has bytes that are not UTF-8`, cure);
    }
    const guess = guessCodePage(all);
    this.options.onNotice?.(`${this.name} is not UTF-8; reading it as ${guess} (--encoding overrides this)`);
    this.switchTo(guess);
    return this.decode(all, last);
  }

  write(bytes: Buffer, last = false): string {
    const text = this.decode(bytes, last);
    const zero = text.indexOf('\0');
    if (zero >= 0) {
      const line = this.line + countLineBreaks(text.slice(0, zero));
      throw new InputError(
        `${this.name}:${line} has a zero byte, so it is not text`,
        'Check that this is the right file.',
      );
    }
    this.line += countLineBreaks(text);
    return text;
  }
}

/** The text of a file, or of standard input for "-", in pieces that may end anywhere. */
export async function* readText(path: string, options: TextOptions = {}): AsyncGenerator<string> {
  const reader = await openBytes(path, options);
  try {
    const decoder = new Decoder(displayName(path), options, reader.peek(4096));
    let markIsDue = !options.verbatim;
    for await (const bytes of reader.rest()) {
      options.signal?.throwIfAborted();
      const text = decoder.write(bytes);
      yield markIsDue ? text.replace(/^\ufeff/, '') : text;
      markIsDue &&= !text;
    }
    yield decoder.write(Buffer.alloc(0), true);
  } finally {
    await reader.close();
  }
}

/** The same text in pieces that end at a line's end, or the file's. */
export async function* inWholeLines(pieces: AsyncIterable<string>, name: string): AsyncGenerator<string> {
  let pending = '';
  let line = 1;
  for await (const piece of pieces) {
    // A final CR may be the first half of a CRLF.
    const feed = piece.lastIndexOf('\n');
    const end = 1 + (feed < 0 && piece.length > 1 ? piece.lastIndexOf('\r', piece.length - 2) : feed);
    if (end > 0) {
      yield pending + piece.slice(0, end);
      line += countLineBreaks(piece);
      pending = '';
    }
    pending += piece.slice(end);
    if (pending.length > MAX_LINE_LENGTH) {
      throw new InputError(
        `${name}:${line} is longer than the limit of ${MAX_LINE_LENGTH} characters`,
        'Break it into lines.',
      );
    }
  }
  if (pending) yield pending;
}

/** All but the Latin, Greek and common signs that normalisation leaves alone. */
const MAY_COMPOSE = /[^\0-\u02ff\u0391-\u03c9\u2010-\u2122\u2190-\u22ff]/;

export interface Line {
  text: string;
  /** Counted from 1. */
  number: number;
}

export async function* splitLines(
  pieces: AsyncIterable<string>,
  name: string,
  verbatim = false,
): AsyncGenerator<Line[]> {
  let number = 1;
  for await (const piece of inWholeLines(pieces, name)) {
    // Files that were joined end to end carry a mark at the start of each part.
    const text = verbatim || !MAY_COMPOSE.test(piece) ? piece : piece.normalize('NFC').replaceAll('\ufeff', '');
    const lines = text.includes('\r') ? text.split(/\r\n|\r|\n/) : text.split('\n');
    if (lines.at(-1) === '') lines.pop();
    yield lines.map((line) => ({ text: line, number: number++ }));
  }
}

/** Every line, blank ones too, a few hundred kB at a time. */
export function readLineBlocks(path: string, options: TextOptions = {}): AsyncGenerator<Line[]> {
  return splitLines(readText(path, options), displayName(path), options.verbatim);
}

/** For files that are small by nature. */
export async function readLines(path: string, options: TextOptions = {}): Promise<Line[]> {
  const blocks: Line[][] = [];
  for await (const block of readLineBlocks(path, options)) blocks.push(block);
  return blocks.flat();
}

/** `line` is where the text starts in the file. */
export function parseJson(text: string, name: string, line = 1): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const position = Number(/position (\d+)/.exec(messageOf(error))?.[1] ?? 0);
    const at = line + countLineBreaks(text.slice(0, position));
    throw new InputError(`${name}:${at} is not valid JSON`, `Mend it: ${messageOf(error).slice(0, 120)}`);
  }
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export async function readJsonObject(path: string, options: TextOptions = {}): Promise<Record<string, unknown>> {
  const value = parseJson((await readLines(path, options)).map((line) => line.text).join('\n'), path);
  if (!isRecord(value)) throw new InputError(`${path} is not a JSON object`, 'Write it as {"name": value, ...}.');
  return value;
}

/** Refuses a stored file from a later release, which this one could only misread. */
export function checkFormatVersion(path: string, found: unknown, supported: number): void {
  if (Number(found) === supported) return;
  if (Number(found) > supported)
    throw new InputError(`${path} has format version ${found}`, 'Upgrade SynonymNet to read it.');
  throw new InputError(`${path} was not written by SynonymNet`, 'Check the path.');
}

/** The start of a text, for telling its format, and the whole text again. */
export async function peekText(
  source: AsyncIterable<string>,
): Promise<{ head: string; pieces: AsyncIterable<string> }> {
  const iterator = source[Symbol.asyncIterator]();
  let head = '';
  while (head.length < 4096 && !/\S.*[\r\n]/.test(head)) {
    const { done, value } = await iterator.next();
    if (done) break;
    head += value;
  }
  async function* pieces(): AsyncGenerator<string> {
    try {
      yield head;
      yield* { [Symbol.asyncIterator]: () => iterator };
    } finally {
      await iterator.return?.();
    }
  }
  return { head: head.slice(0, 1 << 16), pieces: pieces() };
}

/** For formats in which a file is one piece. */
export async function wholeText(pieces: AsyncIterable<string>, name: string): Promise<string> {
  let text = '';
  for await (const piece of pieces) {
    text += piece;
    if (text.length > 4 * MAX_LINE_LENGTH) {
      throw new InputError(
        `${name} is longer than the limit of ${4 * MAX_LINE_LENGTH} characters for its format`,
        'Split it, or use JSON Lines.',
      );
    }
  }
  return text;
}
