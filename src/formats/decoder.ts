// Decodes a stream of bytes to text, detecting its encoding on the way.
import { isAscii, isUtf8 } from 'node:buffer';
import { InputError } from '../base/errors.js';
import type { Task } from '../base/task.js';
import {
  checkEncoding,
  declaredEncoding,
  guessCodePage,
  iconv,
  markedEncoding,
  UTF8,
  unmarkedUtf16,
} from './encoding.js';

export interface DecodingOptions extends Task {
  encoding?: string;
  /** Applies `encoding` only if the file is not valid UTF-8. Use it when one setting covers several files. */
  unlessUtf8?: boolean;
  /** Keeps the byte-order mark, decomposed accents and stray zero bytes, for readers that copy the text. */
  verbatim?: boolean;
  /** Takes the text as UTF-8 even where some of its characters are broken. */
  allowBroken?: boolean;
  /** Called before the first text that is not UTF-8. */
  onEncoding?: (encoding: string) => void;
}

const LINE_FEED = 0x0a;
const SHORTEST_RUN = 2048;
const STRAY_CONTROLS = 2;

/** The length of `bytes` without a character that is cut off at the end. */
function wholeCharacters(bytes: Buffer): number {
  for (let back = 1; back <= Math.min(3, bytes.length); back++) {
    const byte = bytes[bytes.length - back];
    if (byte < 0x80) break;
    if (byte >= 0xc0) return back < (byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2) ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}

export function countLineBreaks(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

/** Decodes a few lines at a time. In mostly ASCII text, most runs then decode fast and take one byte a character. */
function decodeUtf8(bytes: Buffer): string[] {
  const runs: string[] = [];
  for (let at = 0; at < bytes.length; ) {
    const run = bytes.subarray(at, bytes.indexOf(LINE_FEED, at + SHORTEST_RUN) + 1 || bytes.length);
    runs.push(run.toString(isAscii(run) ? 'latin1' : 'utf8'));
    at += run.length;
  }
  return runs;
}

/** Whether at least half of the non-ASCII runs are valid UTF-8. In other encodings, a few are valid by chance. */
function isMostlyUtf8(bytes: Buffer): boolean {
  const runs = bytes.toString('latin1').match(/[\x80-\xff]+/g) ?? [];
  const valid = runs.filter((run) => isUtf8(Buffer.from(run, 'latin1'))).length;
  // Text without spaces has long runs, so it also passes with 8 valid non-ASCII characters per decoding error.
  const text = bytes.toString();
  const isNearlyWhole = (text.match(/[\x80-\ufffc]/g) ?? []).length >= 8 * (text.split('\ufffd').length - 1);
  return 2 * valid >= runs.length || isNearlyWhole;
}

/** Assumes UTF-8 until it meets invalid bytes. A file may be plain ASCII for a long time before its first accent. */
export class Decoder {
  private other?: { write(bytes: Buffer): string; end(): string | undefined };
  private carried: Buffer = Buffer.alloc(0);
  private surelyUtf8 = false;
  private hasSeenUtf8 = false;
  private hasSeenZero = false;
  private line = 1;
  /** The encoding to use if the bytes are not UTF-8. */
  private readonly fallback?: string;

  constructor(
    private readonly name: string,
    private readonly options: DecodingOptions,
    head: Buffer,
  ) {
    const given = options.encoding === undefined ? undefined : checkEncoding(options.encoding);
    const isDeferred = options.unlessUtf8 && given !== UTF8;
    this.fallback = given ?? declaredEncoding(head);
    const known = markedEncoding(head) ?? (isDeferred ? undefined : given) ?? unmarkedUtf16(head);
    if (known === UTF8) this.surelyUtf8 = true;
    else if (known) this.switchTo(known);
  }

  private switchTo(encoding: string): void {
    this.other = iconv().getDecoder(encoding as 'utf8', { stripBOM: false });
    this.options.onEncoding?.(encoding);
  }

  private decode(bytes: Buffer, last: boolean): string[] {
    if (this.other) return [this.other.write(bytes) + ((last && this.other.end()) || '')];
    const all = this.carried.length ? Buffer.concat([this.carried, bytes]) : bytes;
    const whole = all.subarray(0, last ? all.length : wholeCharacters(all));
    this.carried = all.subarray(whole.length);
    if (isAscii(whole)) return [whole.toString('latin1')];
    if (isUtf8(whole)) {
      if (!this.surelyUtf8 && this.options.encoding)
        this.options.onNotice?.(
          `${this.name} is valid UTF-8, so it is read as that and not as ${this.options.encoding}`,
        );
      [this.surelyUtf8, this.hasSeenUtf8] = [true, true];
      return decodeUtf8(whole);
    }
    const text = whole.toString();
    const broken = text.split('\ufffd').length - 1;
    const isMixed = this.hasSeenUtf8 || isMostlyUtf8(whole);
    if (this.options.allowBroken && (this.surelyUtf8 || isMixed || broken < 20)) return [text];
    if (this.surelyUtf8 || (isMixed && !this.options.encoding)) {
      const line = this.line + countLineBreaks(text.slice(0, text.indexOf('\ufffd')));
      const cure = `${isMixed ? 'Other text in it reads as UTF-8. ' : ''}Mend the line, or name the encoding with --encoding.`;
      throw new InputError(`${this.name}:${line} has bytes that are not UTF-8`, cure);
    }
    const guess = this.fallback ?? guessCodePage(all);
    if (!this.fallback)
      this.options.onNotice?.(`${this.name} is not UTF-8; reading it as ${guess} (--encoding overrides this)`);
    this.switchTo(guess);
    return this.decode(all, last);
  }

  /** A few zero bytes are export artefacts, and count as spaces. Many control characters mean that this is not text. */
  private withoutZeros(parts: string[]): string[] {
    const text = parts.join('');
    const where = `${this.name}:${this.line + countLineBreaks(text.slice(0, text.indexOf('\0')))}`;
    if ((text.match(/[^\P{Cc}\s]/gu) ?? []).length > STRAY_CONTROLS + text.length / 100)
      throw new InputError(
        `${where} has zero bytes and control characters, too many for text`,
        'Check that this is the right file.',
      );
    if (!this.hasSeenZero) this.options.onNotice?.(`${where} has a stray zero byte; each counts as a space`);
    this.hasSeenZero = true;
    return this.options.verbatim ? parts : parts.map((part) => part.replaceAll('\0', ' '));
  }

  /** The text of the next bytes, in one or more parts. */
  write(bytes: Buffer, last = false): string[] {
    const decoded = this.decode(bytes, last);
    // Bytes are far quicker to search for a zero than text is.
    const hasZero = (this.other || bytes.includes(0)) && decoded.some((part) => part.includes('\0'));
    const parts = hasZero ? this.withoutZeros(decoded) : decoded;
    for (const part of parts) this.line += countLineBreaks(part);
    return parts;
  }
}
