// Reads a file's bytes, decompressing them if needed, and gives a clear error for a file of the wrong type.
import { createReadStream, existsSync } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { explainFileError, InputError, messageOf, SynonymNetError } from '../base/errors.js';
import { bunzip } from './bzip2.js';

export const STANDARD_INPUT = '-';

export function displayName(path: string): string {
  return path === STANDARD_INPUT ? 'standard input' : path;
}

/** Returns the first that exists of `path`, `path.gz` and `path.bz2`. */
export function findFile(path: string): string | undefined {
  return [path, `${path}.gz`, `${path}.bz2`].find(existsSync);
}

export function bytesOf(values: Float32Array | Int32Array | Int8Array): Buffer {
  return Buffer.from(values.buffer, values.byteOffset, values.byteLength);
}

/** Reads a stream in pieces of the sizes that a format asks for. */
export class ByteReader {
  /** The unread bytes are those from `at` on. */
  buffer: Buffer = Buffer.alloc(0);
  at = 0;
  compressed = false;

  constructor(private readonly source: AsyncIterator<Buffer>) {}

  get available(): number {
    return this.buffer.length - this.at;
  }

  /** Tries to have `size` bytes available, and says whether the stream held as many. */
  async fill(size: number): Promise<boolean> {
    if (this.available >= size) return true;
    const pieces = this.available ? [this.buffer.subarray(this.at)] : [];
    let total = this.available;
    while (total < size) {
      const { done, value } = await this.source.next();
      if (done) break;
      pieces.push(value);
      total += value.length;
    }
    [this.buffer, this.at] = [pieces.length === 1 ? pieces[0] : Buffer.concat(pieces), 0];
    return total >= size;
  }

  peek(size: number): Buffer {
    return this.buffer.subarray(this.at, this.at + size);
  }

  take(size: number): Buffer {
    const bytes = this.peek(size);
    this.at += bytes.length;
    return bytes;
  }

  /** How far ahead the next `byte` is, or -1 if it is not within `limit`. */
  async distanceTo(byte: number, limit: number): Promise<number> {
    for (;;) {
      const found = this.buffer.indexOf(byte, this.at);
      if (found >= 0) return found - this.at <= limit ? found - this.at : -1;
      if (this.available > limit || !(await this.fill(this.available + 1))) return -1;
    }
  }

  async *rest(): AsyncGenerator<Buffer> {
    try {
      while (await this.fill(1)) yield this.take(this.available);
    } finally {
      await this.close();
    }
  }

  async close(): Promise<void> {
    await this.source.return?.();
  }
}

async function* explained(path: string, stream: AsyncIterable<Buffer>, packing?: string): AsyncGenerator<Buffer> {
  try {
    yield* stream;
  } catch (error) {
    if (!packing || error instanceof SynonymNetError) throw explainFileError(error, path);
    throw new InputError(
      `${displayName(path)} is a damaged ${packing} file (${messageOf(error)})`,
      'Download or pack it again.',
    );
  }
}

const IMPOSTORS: [start: RegExp, what: string, cure: string][] = [
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer, not the data', 'Run git lfs pull.'],
  [
    /^PK[^ -~][^ -~]/,
    'a zip archive or an Office file',
    'Unpack it, or save it as plain text. A workbook is read if its name ends in .xlsx.',
  ],
  [/^PAR1[^ -~]/, 'a Parquet file', 'Give it a name that ends in .parquet, or convert it to CSV or JSON Lines.'],
  [/^(\xef\xbb\xbf)?\s*\{\\rtf/, 'an RTF document', 'Save it as plain text.'],
  [/^\xfd7zXZ/, 'packed with xz', 'Unpack it first; gzip and bzip2 are read directly.'],
  [/^\x28\xb5\x2f\xfd/, 'packed with zstd', 'Unpack it first; gzip and bzip2 are read directly.'],
  [/^%PDF-/, 'a PDF', 'Extract its text first, for instance with pdftotext.'],
  [/^\xd0\xcf.\xe0/s, 'an Office file', 'Save it as plain text, or a sheet as CSV or .xlsx.'],
];
export const HTML_START = /^(\xef\xbb\xbf|\ufeff)?\s*<(!doctype html|html|head)[\s>]/i;

export interface ByteOptions {
  allowHtml?: boolean;
  allowEmpty?: boolean;
}

function refuseImpostor(name: string, head: string, { allowHtml, allowEmpty }: ByteOptions): void {
  if (!head && !allowEmpty) throw new InputError(`${name} is empty`, 'Check the step that made or fetched it.');
  if (!allowHtml && HTML_START.test(head)) {
    throw new InputError(`${name} is an HTML page, not the data`, 'If a download failed, fetch the raw file again.');
  }
  if (head.startsWith('ustar', 257) && head.includes('\0'))
    throw new InputError(`${name} is a tar archive`, 'Unpack it first.');
  for (const [start, what, cure] of IMPOSTORS) if (start.test(head)) throw new InputError(`${name} is ${what}`, cure);
}

/** The returned reader has the file's first bytes buffered: 64 kB, or what a pipe had ready. */
export async function openBytes(path: string, options: ByteOptions = {}): Promise<ByteReader> {
  const piped = path === STANDARD_INPUT;
  let reader = new ByteReader(
    explained(path, piped ? process.stdin : createReadStream(path, { highWaterMark: 1 << 18 })),
  );
  try {
    await reader.fill(4);
    const magic = reader.peek(10).toString('latin1');
    const packing = magic.startsWith('\x1f\x8b')
      ? 'gzip'
      : /^BZh[1-9](1AY&SY|.rE8P|$)/s.test(magic)
        ? 'bzip2'
        : undefined;
    if (packing) {
      const packed = reader.rest();
      const unpacked =
        packing === 'gzip'
          ? pipeline(Readable.from(packed), createGunzip({ chunkSize: 1 << 18 }), () => {})
          : bunzip(packed);
      reader = new ByteReader(explained(path, unpacked, packing));
      reader.compressed = true;
    }
    if (packing || !piped) await reader.fill(1 << 16);
    refuseImpostor(displayName(path), reader.peek(512).toString('latin1'), options);
    return reader;
  } catch (error) {
    await reader.close();
    throw error;
  }
}
