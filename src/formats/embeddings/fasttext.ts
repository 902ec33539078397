// Reads fastText's .bin format. A word's vector is the mean of its own row and the rows of its subwords.

import { append } from '../../base/collections.js';
import { InputError } from '../../base/errors.js';
import { addScaled } from '../../base/matrix.js';
import { type ByteReader, bytesOf } from '../bytes.js';
import { allFinite, type Collector, MAX_WORD_BYTES, type WordVectors } from './collector.js';

const MAGIC = 793712314;
const SUPERVISED = 3;
const SENTENCE_END = '</s>';

export interface Subwords {
  shortest: number;
  longest: number;
  buckets: number;
}

/** The buckets of a word's character n-grams. fastText hashes with FNV-1a over signed bytes. */
export function subwordBuckets(word: Uint8Array, { shortest, longest, buckets }: Subwords): number[] {
  const bytes = Int8Array.from([0x3c, ...word, 0x3e]);
  const startsCharacter = (at: number): boolean => (bytes[at] & 0xc0) !== 0x80;
  const found: number[] = [];
  for (let start = 0; buckets > 0 && start < bytes.length; start++) {
    if (!startsCharacter(start)) continue;
    let hash = 0x811c9dc5;
    for (let end = start, size = 1; end < bytes.length && size <= longest; size++) {
      do hash = Math.imul(hash ^ bytes[end++], 0x01000193);
      while (end < bytes.length && !startsCharacter(end));
      const onlyBracket = size === 1 && (start === 0 || end === bytes.length);
      if (size >= shortest && !onlyBracket) found.push((hash >>> 0) % buckets);
    }
  }
  return found;
}

/** The old version has no magic number, and starts with the training arguments. */
export function isFastText(head: Buffer): boolean {
  if (head.length < 64) return head.length >= 4 && head.readInt32LE(0) === MAGIC;
  const within = (field: number, most: number): boolean =>
    head.readInt32LE(4 * field) >= 1 && head.readInt32LE(4 * field) <= most;
  return head.readInt32LE(0) === MAGIC || (within(0, 1 << 16) && within(6, 4) && within(7, SUPERVISED));
}

export async function readFastText(reader: ByteReader, collector: Collector, fileSize: number): Promise<WordVectors> {
  const take = async (size: number): Promise<Buffer> => {
    if (!(await reader.fill(size))) throw collector.damaged('is cut short');
    return reader.take(size);
  };
  const quantised = (): Error =>
    new InputError(`${collector.path} is a quantised fastText model`, 'Use the .bin or .vec that it was made from.');
  const version = reader.peek(4).readInt32LE() === MAGIC ? (await take(8)).readInt32LE(4) : 0;
  const header = await take(version ? 84 : 76);
  const [dimension, model, buckets, shortest, longest, entries, words] = [0, 7, 8, 9, 10, 14, 15].map((field) =>
    header.readInt32LE(4 * field),
  );
  if (version && header.readBigInt64LE(76) >= 0) throw quantised();
  collector.setDimension(dimension);
  if (version > 12 || words < 0 || entries < words || buckets < 0 || longest > 64)
    throw collector.damaged('has a damaged header');
  const subwords = { shortest, longest: version === 11 && model === SUPERVISED ? 0 : longest, buckets };

  // Only the rows that a wanted word needs are kept, as running sums.
  const users = new Map<number, Float32Array[]>();
  const parts = new Map<Float32Array, number>();
  const plan = (vector: Float32Array, word: string, bytes: Buffer, ownRow: number[]): void => {
    const spelling = collector.options.spelling?.(word) ?? word;
    const grams =
      word === SENTENCE_END ? [] : subwordBuckets(spelling === word ? bytes : Buffer.from(spelling), subwords);
    const rows = [...ownRow, ...grams.map((bucket) => words + bucket)];
    for (const row of rows) append(users, row, vector);
    parts.set(vector, rows.length);
  };
  for (let entry = 0; entry < entries; entry++) {
    const length = await reader.distanceTo(0, MAX_WORD_BYTES);
    if (length < 0) throw collector.damaged('is cut short or damaged in its word list');
    const bytes = (await take(length + 10)).subarray(0, length); // then a zero, a count and a type
    if (entry >= words) continue;
    const word = collector.decode(bytes);
    const vector = collector.next(word);
    if (vector) plan(vector, word, bytes, [entry]);
    if (entry % 10000 === 0) await collector.flush();
  }
  for (const word of collector.options.wanted ?? []) {
    if (collector.result.listed.has(word)) continue;
    const vector = new Float32Array(dimension);
    plan(vector, word, Buffer.from(word), []);
    if (parts.get(vector)) collector.result.composed.set(word, vector);
  }

  if (version && (await take(1))[0]) throw quantised();
  const shape = await take(16);
  const height = Number(shape.readBigInt64LE(0));
  if (height !== words + buckets || Number(shape.readBigInt64LE(8)) !== dimension)
    throw collector.damaged('has a damaged header');
  if (height * dimension * 4 > fileSize) throw collector.damaged('is cut short');
  const values = new Float32Array(dimension);
  for (let row = 0; row < height; row++) {
    if (reader.available < 4 * dimension) collector.options.signal?.throwIfAborted();
    const bytes = reader.available >= 4 * dimension ? reader.take(4 * dimension) : await take(4 * dimension);
    if (!allFinite(bytes)) throw collector.notFinite(`${collector.path}: row ${row + 1}`);
    const sums = users.get(row);
    if (!sums) continue;
    bytes.copy(bytesOf(values));
    for (const vector of sums) addScaled(vector, values, 1 / (parts.get(vector) as number));
  }
  return collector.finish();
}
