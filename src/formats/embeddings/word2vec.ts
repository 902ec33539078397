// word2vec binary, and the text form that word2vec, fastText and GloVe share.

import { InputError, quoted } from '../../base/errors.js';
import { type ByteReader, bytesOf } from '../bytes.js';
import { writeWhole } from '../files.js';
import { readLineBlocks } from '../text.js';
import { allFinite, type Collector, MAX_WORD_BYTES, type WordVectors } from './collector.js';

export const HEADER = /^\s*(\d+)[ \t]+(\d+)\s*$/;
export const NUMBER = /^[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|nan|inf|infinity)$/i;
const SPACE = 0x20;
const NEWLINE = 0x0a;

const MAX_SPACES = 8;

/** Text or misaligned bytes, read as floats, have magnitudes that trained vectors never have. */
function looksLikeVector(buffer: Buffer, start: number, size: number): boolean {
  if (start + size > buffer.length) return false;
  for (let at = start; at < start + size; at += 4) {
    const magnitude = Math.abs(buffer.readFloatLE(at));
    if (magnitude !== 0 && !(magnitude > 1e-15 && magnitude < 1e6)) return false;
  }
  return true;
}

/**
 * A word ends at its first space, unless only a later space is followed by a plausible vector. `ending` is the byte
 * expected after the vector.
 */
function endOfWord({ buffer, at }: ByteReader, size: number, ending?: number): number {
  const first = buffer.indexOf(SPACE, at);
  const fits = (space: number): boolean =>
    looksLikeVector(buffer, space + 1, size) &&
    (buffer[space + 1 + size] ?? ending) === (ending ?? buffer[space + 1 + size]);
  for (let [end, spaces] = [first + 1, 0]; first >= 0 && buffer[end] >= SPACE && spaces < MAX_SPACES; end++) {
    if (buffer[end] !== SPACE) continue;
    if (spaces++ === 0 && fits(first)) break;
    if (fits(end)) return end;
  }
  return first;
}

/** `reader` must be positioned just after the header. */
export async function readWord2vecBinary(
  reader: ByteReader,
  collector: Collector,
  claimed: number,
): Promise<WordVectors> {
  const size = 4 * collector.result.dimension;
  let ending: number | undefined;
  for (;;) {
    if (reader.available < MAX_WORD_BYTES + size + 2) {
      await collector.flush();
      await reader.fill(4 * (MAX_WORD_BYTES + size));
    }
    if (collector.count === 1 && reader.buffer[reader.at] === NEWLINE) ending = NEWLINE;
    while (reader.buffer[reader.at] === NEWLINE) reader.at++;
    if (reader.available === 0 && !(await reader.fill(1))) return collector.finish(claimed);
    const length = endOfWord(reader, size, ending) - reader.at;
    if (
      length < 0 ||
      length > MAX_WORD_BYTES ||
      !(reader.available > length + size || (await reader.fill(length + 1 + size)))
    ) {
      throw collector.damaged(`is cut short or damaged at vector ${collector.count + 1}`);
    }
    const word = collector.decode(reader.take(length + 1).subarray(0, length));
    const values = reader.take(size);
    if (!allFinite(values)) throw collector.notFinite(`${collector.path}: the vector of ${quoted(word)}`);
    const vector = collector.next(word);
    if (vector) values.copy(bytesOf(vector));
  }
}

/** A word may hold spaces, so a row's numbers are counted from its end. Gives -1 where there are too few. */
function startOfNumbers(row: string, dimension: number): number {
  let at = row.length;
  for (let i = 0; i < dimension; i++) {
    at = at > 0 ? row.lastIndexOf(' ', at - 1) : -1;
    if (at < 0) return -1;
  }
  return at;
}

function refuseSparse(path: string, row: string, line: number): void {
  if (/ \d+:[-+]?[\d.]+(e[-+]?\d+)?$/i.test(row.slice(-60)))
    throw new InputError(
      `${path}:${line} is a sparse vector of index:value pairs, and only dense ones are read`,
      'Reduce them with an SVD, or train dense vectors with synonymnet embed.',
    );
}

function readTextRow(collector: Collector, row: string, line: number): void {
  const { dimension } = collector.result;
  const start = startOfNumbers(row, dimension);
  const [word, numbers] = [row.slice(0, start), row.slice(start + 1)];
  const wrong = (): Error => {
    refuseSparse(collector.path, row, line);
    if (/nan|inf/i.test(numbers) && numbers.split(' ').every((field) => NUMBER.test(field))) {
      return collector.notFinite(`${collector.path}:${line}`);
    }
    return new InputError(
      `${collector.path}:${line} is not a word and ${dimension} numbers`,
      'Mend the line, or export the vectors again.',
    );
  };
  if (start < 0 || /[^-+\d.eE ]/.test(numbers) || / -?\d*\.\d{3,}(e[-+]?\d+)?$/.test(word)) throw wrong();
  const vector = collector.next(word);
  if (!vector) return;
  vector.set(numbers.split(' ').map(Number));
  if (vector.some(Number.isNaN)) throw wrong();
  if (!vector.every(Number.isFinite)) throw collector.notFinite(`${collector.path}:${line}`);
}

export async function readVectorText(collector: Collector): Promise<WordVectors> {
  let claimed: number | undefined;
  for await (const lines of readLineBlocks(collector.path, { ...collector.options, allowBroken: true })) {
    for (const { text, number } of lines) {
      const row = (/\t| {2}/.test(text) ? text.replace(/[ \t]+/g, ' ') : text).trimEnd();
      if (!row) continue;
      if (collector.result.dimension === 0) {
        refuseSparse(collector.path, row, number);
        const header = HEADER.exec(row);
        const fields = row.split(' ');
        const numbers = fields.length - 1 - fields.findLastIndex((field, at) => at === 0 || !NUMBER.test(field));
        if (!header && numbers === 0) throw collector.damaged('is not word2vec, GloVe or fastText vectors');
        collector.setDimension(header ? Number(header[2]) : numbers);
        if (header) {
          claimed = Number(header[1]);
          continue;
        }
      }
      readTextRow(collector, row, number);
    }
    await collector.flush();
  }
  return collector.finish(claimed);
}

/** `values` is [words, dimension]. White space in a word becomes an underscore, which the format needs. */
export function writeWord2vec(
  path: string,
  words: string[],
  values: Float32Array,
  dimension: number,
  binary: boolean,
): Promise<void> {
  function* blocks(): Generator<Buffer> {
    let block: Buffer[] = [Buffer.from(`${words.length} ${dimension}\n`)];
    for (const [row, word] of words.entries()) {
      const vector = values.subarray(row * dimension, (row + 1) * dimension);
      const numbers = binary
        ? bytesOf(vector)
        : Buffer.from(Array.from(vector, (value) => Number(value.toPrecision(9))).join(' '));
      block.push(Buffer.from(`${word.replace(/[ \t\r\n]/g, '_')} `), numbers, Buffer.of(NEWLINE));
      if (block.length < 3000) continue;
      yield Buffer.concat(block);
      block = [];
    }
    yield Buffer.concat(block);
  }
  return writeWhole(path, blocks());
}
