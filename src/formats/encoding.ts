// Detects character encodings.
import { createRequire } from 'node:module';
import type Chardet from 'chardet';
import type Iconv from 'iconv-lite';
import { InputError } from '../base/errors.js';
import { text } from '../base/settings.js';

export const ENCODING_SETTING = {
  encoding: text(undefined, 'Character encoding of the text files; detected unless given'),
};

// Both libraries are loaded lazily, since most files are UTF-8 and need neither.
export const iconv = (): typeof Iconv => createRequire(import.meta.url)('iconv-lite');
const chardet = (): typeof Chardet => createRequire(import.meta.url)('chardet');

export const UTF8 = 'utf-8';

export function checkEncoding(name: string): string {
  if (/^utf-?8(-sig)?$/i.test(name)) return UTF8;
  if (iconv().encodingExists(name)) return name;
  throw new InputError(`--encoding ${name} is not known`, 'Give a name such as utf-8, windows-1252 or shift_jis.');
}

const MARKS: [encoding: string, mark: number[]][] = [
  ['utf-32le', [0xff, 0xfe, 0, 0]],
  ['utf-32be', [0, 0, 0xfe, 0xff]],
  [UTF8, [0xef, 0xbb, 0xbf]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
];

export function markedEncoding(head: Buffer): string | undefined {
  return MARKS.find(([, mark]) => mark.every((byte, at) => head[at] === byte))?.[0];
}

/** The legacy code page that XML or HTML says it is in. */
export function declaredEncoding(head: Buffer): string | undefined {
  const name = /^\s*<(?:\?xml[^>]*encoding|.{0,1000}?<meta[^>]*charset)=["']?([\w-]+)/is.exec(
    head.toString('latin1'),
  )?.[1];
  if (!name || /^utf/i.test(name) || !iconv().encodingExists(name)) return undefined;
  return /8859-1$|ascii/i.test(name) ? 'windows-1252' : name;
}

/** Detects UTF-16 without a byte-order mark: the zero bytes of spaces and line ends are all at even or odd offsets. */
export function unmarkedUtf16(head: Buffer): string | undefined {
  const zeros = [0, 0];
  for (const [at, byte] of head.entries()) if (byte === 0) zeros[at % 2]++;
  const [even, odd] = zeros;
  if (Math.max(even, odd) < Math.max(2, head.length / 50) || Math.min(even, odd) * 10 > Math.max(even, odd))
    return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

const LATIN = /^(ISO-8859-[129]|windows-125[024])$/;

/** The likeliest code page for bytes that are not UTF-8. */
export function guessCodePage(bytes: Buffer): string {
  const lines = bytes
    .toString('latin1')
    .split('\n')
    .filter((line) => /[\x80-\xff]/.test(line));
  const sample = lines.join('\n').slice(0, 1 << 16);
  const guesses = chardet()
    .analyse(Buffer.from(sample, 'latin1'))
    .filter(({ name }) => !name.startsWith('UTF') && iconv().encodingExists(name));
  // In Latin scripts, non-ASCII bytes are isolated accents. In other scripts, they come in runs.
  const inRuns = (sample.match(/[\x80-\xff]{3,}/g) ?? []).join('').length;
  if (inRuns * 3 > (sample.match(/[\x80-\xff]/g) ?? []).length) {
    const other = guesses.find(({ name }) => !LATIN.test(name));
    if (other) return other.name;
  }
  const western = guesses.find(({ name }) => /8859-1$|1252/.test(name))?.confidence ?? 0;
  const best = guesses.find(({ name }) => LATIN.test(name));
  return best && best.confidence >= 30 && best.confidence > western + 5 ? best.name : 'windows-1252';
}
