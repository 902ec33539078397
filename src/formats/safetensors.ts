// The safetensors format: an 8-byte length, a JSON header, then each tensor's bytes.
import { type FileHandle, open } from 'node:fs/promises';
import { crc32 } from 'node:zlib';
import { chunks, IntList, memoised } from '../base/collections.js';
import { explainFileError, InputError } from '../base/errors.js';
import { writeWhole } from './files.js';
import { isRecord } from './json.js';

const TYPES = { F32: Float32Array, I32: Int32Array, I8: Int8Array, U8: Uint8Array };
type Values = Float32Array | Int32Array | Int8Array | Uint8Array;

function fromHalf(bits: number): number {
  const [sign, exponent, fraction] = [bits & 0x8000 ? -1 : 1, (bits >> 10) & 31, (bits & 1023) / 1024];
  if (exponent === 31) return fraction ? Number.NaN : sign * Number.POSITIVE_INFINITY;
  return sign * (exponent ? 2 ** (exponent - 15) * (1 + fraction) : 2 ** -14 * fraction);
}

/** Dtypes that other programs write, each with its size in bytes and its conversion to one of our types. */
const FOREIGN_TYPES: Partial<Record<string, [bytes: number, convert: (buffer: ArrayBufferLike) => Values]>> = {
  F16: [2, (buffer) => new Float32Array(new Uint16Array(buffer)).map(memoised(fromHalf))],
  BF16: [2, (buffer) => new Float32Array(new Uint32Array(new Uint16Array(buffer)).map((bits) => bits << 16).buffer)],
  F64: [8, (buffer) => new Float32Array(new Float64Array(buffer))],
  I64: [8, (buffer) => Int32Array.from(new BigInt64Array(buffer), Number)],
};

export interface StoredTensor {
  shape: number[];
  values: Values;
}

export type Tensors = Record<string, StoredTensor>;

export interface TensorFile {
  tensors: Record<string, StoredTensor>;
  metadata: Record<string, string>;
}

/** One read, one write or one view cannot span more than 2 GB. */
function* byteViews(values: Values): Generator<Uint8Array> {
  for (let at = 0; at < values.byteLength; at += 1 << 28) {
    yield new Uint8Array(values.buffer, values.byteOffset + at, Math.min(1 << 28, values.byteLength - at));
  }
}

export function writeTensors(path: string, { tensors, metadata }: TensorFile): Promise<void> {
  const header: Record<string, unknown> = { __metadata__: metadata };
  // Wide types first, so that every tensor is aligned.
  const entries = Object.entries(tensors).sort(
    ([, a], [, b]) => b.values.BYTES_PER_ELEMENT - a.values.BYTES_PER_ELEMENT,
  );
  let offset = 0;
  for (const [name, { shape, values }] of entries) {
    const dtype = Object.entries(TYPES).find(([, type]) => values instanceof type)?.[0];
    header[name] = { dtype, shape, data_offsets: [offset, offset + values.byteLength] };
    offset += values.byteLength;
  }
  const json = Buffer.from(JSON.stringify(header));
  const start = Buffer.alloc(8 + Math.ceil(json.length / 8) * 8, ' ');
  start.writeBigUInt64LE(BigInt(start.length - 8));
  json.copy(start, 8);
  return writeWhole(path, [start, ...entries.flatMap(([, { values }]) => [...byteViews(values)])]);
}

async function readInto<V extends Values>(file: FileHandle, values: V, position: number): Promise<V> {
  let at = position;
  for (const view of byteViews(values)) {
    for (let done = 0; done < view.length; ) {
      const { bytesRead } = await file.read(view, done, view.length - done, at);
      if (bytesRead === 0) throw new RangeError('cut short');
      done += bytesRead;
      at += bytesRead;
    }
  }
  return values;
}

async function parseTensors(file: FileHandle): Promise<TensorFile> {
  const { size } = await file.stat();
  const headerSize = Number((await readInto(file, Buffer.alloc(8), 0)).readBigUInt64LE());
  if (headerSize > Math.min(size, 1e8)) throw new RangeError('no header');
  const { __metadata__, ...entries } = JSON.parse((await readInto(file, Buffer.alloc(headerSize), 8)).toString());
  const tensors: Record<string, StoredTensor> = {};
  for (const [name, entry] of Object.entries(entries)) {
    const { dtype, shape, data_offsets } = entry as {
      dtype: keyof typeof TYPES;
      shape: number[];
      data_offsets: number[];
    };
    const [begin, end] = data_offsets;
    const count = shape.reduce((a, b) => a * b, 1);
    const [bytes, convert] = FOREIGN_TYPES[dtype] ?? [TYPES[dtype].BYTES_PER_ELEMENT];
    if (begin < 0 || 8 + headerSize + end > size || end - begin !== count * bytes) throw new RangeError('wrong size');
    const values = await readInto(
      file,
      convert ? new Uint8Array(count * bytes) : new TYPES[dtype](count),
      8 + headerSize + begin,
    );
    tensors[name] = { shape, values: convert ? convert(values.buffer) : values };
  }
  return { tensors, metadata: isRecord(__metadata__) ? (__metadata__ as Record<string, string>) : {} };
}

export async function readTensors(path: string, cure = 'Copy it again, or make it again.'): Promise<TensorFile> {
  let file: FileHandle | undefined;
  try {
    file = await open(path);
    return await parseTensors(file);
  } catch (error) {
    if (error instanceof RangeError || error instanceof SyntaxError || error instanceof TypeError) {
      throw new InputError(`${path} is damaged or cut short`, cure);
    }
    throw explainFileError(error, path);
  } finally {
    await file?.close();
  }
}

/** Packs strings into a byte tensor as JSON Lines, in blocks, so that V8's limit on string length does not apply. */
export function packStrings(strings: readonly string[]): StoredTensor {
  const linesOf = (some: string[]): Buffer => Buffer.from(some.map((text) => `${JSON.stringify(text)}\n`).join(''));
  return packArray(Buffer.concat(Array.from(chunks(strings, 4096), linesOf)));
}

export function unpackStrings({ values }: StoredTensor): string[] {
  const bytes = Buffer.from(values.buffer, values.byteOffset, values.byteLength);
  const strings: string[] = [];
  for (let at = 0, end = bytes.indexOf(10); end >= 0; at = end + 1, end = bytes.indexOf(10, at)) {
    strings.push(JSON.parse(bytes.toString('utf8', at, end)));
  }
  return strings;
}

export function packArray(values: Values): StoredTensor {
  return { shape: [values.length], values };
}

/** Lists of integers as one tensor: each list's length, then its items. */
export function packLists(lists: Iterable<ArrayLike<number>>): StoredTensor {
  const packed = new IntList();
  for (const list of lists) {
    packed.push(list.length);
    for (let at = 0; at < list.length; at++) packed.push(list[at]);
  }
  return packArray(packed.view());
}

export function unpackLists({ values }: StoredTensor): Int32Array[] {
  const lists: Int32Array[] = [];
  for (let at = 0; at < values.length; at += values[at] + 1)
    lists.push((values as Int32Array).subarray(at + 1, at + 1 + values[at]));
  return lists;
}

/** The CRC-32 of all values, to notice a damaged file. */
export function checksumOf(tensors: Tensors): string {
  let checksum = 0;
  for (const name of Object.keys(tensors).sort())
    for (const view of byteViews(tensors[name].values)) checksum = crc32(view, checksum);
  return checksum.toString(16);
}
