import { isUtf8 } from 'node:buffer';
import { statSync } from 'node:fs';
import { InputError } from '../../base/errors.js';
import { counted } from '../../base/strings.js';
import { openBytes } from '../bytes.js';
import { markedEncoding, unmarkedUtf16 } from '../encoding.js';
import { Collector, type VectorOptions, type WordVectors } from './collector.js';
import { isEightBit, readEightBit } from './eight-bit.js';
import { isFastText, readFastText } from './fasttext.js';
import { HEADER, NUMBER, readVectorText, readWord2vecBinary } from './word2vec.js';

const isControl = (byte: number): boolean => byte < 0x09;

/** Tells the text format from the binary one: its lines end in a number, and it lacks the control bytes of floats. */
function continuesAsText(rest: Buffer): boolean {
  const firstRow = rest
    .toString('latin1')
    .trimStart()
    .split(/[\r\n]/, 1)[0];
  const fields = firstRow
    .trim()
    .split(/[ \t]+/)
    .slice(-3);
  return (
    !rest.subarray(0, 4096).some(isControl) &&
    (fields.slice(1).some((field) => NUMBER.test(field)) || rest.length > 4096 || isUtf8(rest))
  );
}

/** Reads word2vec, GloVe or fastText vectors. The format is detected from the content, since `.bin` is ambiguous. */
export async function readVectors(path: string, options: VectorOptions = {}): Promise<WordVectors> {
  const reader = await openBytes(path);
  const collector = new Collector(path, options);
  try {
    const head = reader.peek(1 << 16);
    const stats = statSync(path);
    const size = reader.compressed || !stats.isFile() ? Number.POSITIVE_INFINITY : stats.size;
    if (isEightBit(head)) return await readEightBit(collector);
    if (isFastText(head)) return await readFastText(reader, collector, size);
    if ((head[0] === 0x80 && head[1] <= 5) || head.toString('latin1', 0, 6) === '\x93NUMPY') {
      throw new InputError(
        `${path} is a Python pickle or array, as gensim's save() writes`,
        'Export it with model.wv.save_word2vec_format(path, binary=True).',
      );
    }
    const firstLine = head.subarray(0, head.subarray(0, 64).indexOf('\n') + 1);
    const header = HEADER.exec(firstLine.toString('latin1'));
    if (header && !continuesAsText(head.subarray(firstLine.length))) {
      const [claimed, dimension] = [Number(header[1]), Number(header[2])];
      collector.setDimension(dimension);
      if ((claimed - 1) * (4 * dimension + 1) > size)
        throw collector.damaged(
          `is too small for the ${counted(claimed, 'vector')} that its header counts: it is cut short, or the header is wrong`,
        );
      reader.take(firstLine.length);
      return await readWord2vecBinary(reader, collector, claimed);
    }
    if (head.includes(0) && !markedEncoding(head) && !unmarkedUtf16(head))
      throw collector.damaged('is not word2vec, GloVe or fastText vectors');
    return await readVectorText(collector);
  } finally {
    await reader.close();
  }
}
