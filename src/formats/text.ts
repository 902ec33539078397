// Reads a file as text. Every reader of users' text goes through this module.

import { InputError } from '../base/errors.js';
import type { Line } from '../base/strings.js';
import { isBinaryTable, readBinaryTable } from './binary-tables.js';
import { type ByteOptions, displayName, openBytes } from './bytes.js';
import { countLineBreaks, Decoder, type DecodingOptions } from './decoder.js';

export const MAX_LINE_LENGTH = 64 * 2 ** 20;

export interface TextOptions extends DecodingOptions, ByteOptions {}

async function* readParts(path: string, options: TextOptions): AsyncGenerator<string[]> {
  if (isBinaryTable(path)) {
    for await (const piece of readBinaryTable(path, options)) yield [piece];
    return;
  }
  const reader = await openBytes(path, options);
  try {
    const decoder = new Decoder(displayName(path), options, reader.peek(4096));
    let markIsDue = !options.verbatim;
    for await (const bytes of reader.rest()) {
      options.signal?.throwIfAborted();
      const parts = decoder.write(bytes);
      yield markIsDue && parts[0] ? parts.with(0, parts[0].replace(/^\ufeff/, '')) : parts;
      markIsDue &&= !parts[0];
    }
    yield decoder.write(Buffer.alloc(0), true);
  } finally {
    await reader.close();
  }
}

/** The text of a file, or of standard input for "-", in pieces that may end anywhere. */
export async function* readText(path: string, options: TextOptions = {}): AsyncGenerator<string> {
  for await (const parts of readParts(path, options)) yield parts.join('');
}

class LineJoiner {
  /** The text after the last line break so far. */
  pending = '';
  private line = 1;

  constructor(private readonly name: string) {}

  /** Adds a piece of text, and returns the lines that it completes as one string, which may be empty. */
  add(piece: string): string {
    // A final CR may be the first half of a CRLF.
    const feed = piece.lastIndexOf('\n');
    const end = 1 + (feed < 0 && piece.length > 1 ? piece.lastIndexOf('\r', piece.length - 2) : feed);
    const whole = end > 0 ? this.pending + piece.slice(0, end) : '';
    this.line += countLineBreaks(piece);
    this.pending = end > 0 ? piece.slice(end) : this.pending + piece;
    if (this.pending.length <= MAX_LINE_LENGTH) return whole;
    throw new InputError(
      `${this.name}:${this.line} is longer than the limit of ${MAX_LINE_LENGTH} characters`,
      'Break it into lines.',
    );
  }
}

/** The same text in pieces that end at a line's end, or the file's. */
export async function* inWholeLines(pieces: AsyncIterable<string>, name: string): AsyncGenerator<string> {
  const joiner = new LineJoiner(name);
  for await (const piece of pieces) {
    const whole = joiner.add(piece);
    if (whole) yield whole;
  }
  if (joiner.pending) yield joiner.pending;
}

/** Matches any character outside the Latin, Greek and common symbol ranges that NFC normalisation leaves alone. */
const MAY_COMPOSE = /[^\0-\u02ff\u0391-\u03c9\u2010-\u2122\u2190-\u22ff]/;

/** Splits text into numbered lines. Each piece is a string, or an array of consecutive strings. */
export async function* splitLines(
  pieces: AsyncIterable<string | string[]>,
  name: string,
  verbatim = false,
): AsyncGenerator<Line[]> {
  const joiner = new LineJoiner(name);
  let number = 1;
  function linesOf(whole: string): Line[] {
    // Concatenated files have a byte-order mark at the start of each part.
    const text = verbatim || !MAY_COMPOSE.test(whole) ? whole : whole.normalize('NFC').replaceAll('\ufeff', '');
    const lines = text.includes('\r') ? text.split(/\r\n|\r|\n/) : text.split('\n');
    if (lines.at(-1) === '') lines.pop();
    return lines.map((line) => ({ text: line, number: number++ }));
  }
  for await (const piece of pieces) {
    const lines =
      typeof piece === 'string' ? linesOf(joiner.add(piece)) : piece.flatMap((part) => linesOf(joiner.add(part)));
    if (lines.length > 0) yield lines;
  }
  if (joiner.pending) yield linesOf(joiner.pending);
}

/** Streams all lines, including blank ones, in blocks of a few hundred kB. */
export function readLineBlocks(path: string, options: TextOptions = {}): AsyncGenerator<Line[]> {
  return splitLines(readParts(path, options), displayName(path), options.verbatim);
}

/** Reads all lines into memory, so use it only for small files. */
export async function readLines(path: string, options: TextOptions = {}): Promise<Line[]> {
  const blocks: Line[][] = [];
  for await (const block of readLineBlocks(path, options)) blocks.push(block);
  return blocks.flat();
}

/** Returns the start of a text, for format detection, and a stream that still yields the whole text. */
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

/** Joins the pieces into one string, for formats that cannot be streamed. Throws if it exceeds a size limit. */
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
