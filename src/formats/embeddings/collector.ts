import { isUtf8 } from 'node:buffer';
import { InputError } from '../../base/errors.js';
import { counted, detached } from '../../base/strings.js';
import { checkEncoding, iconv } from '../encoding.js';
import type { TextOptions } from '../text.js';

const MAX_DIMENSION = 16384;
export const MAX_WORD_BYTES = 1 << 16;

export interface VectorOptions extends TextOptions {
  /** The words to keep. If this is absent, all words are kept. */
  wanted?: ReadonlySet<string>;
  /** Maps a word to the string that its character n-grams are taken from. */
  spelling?: (word: string) => string;
  /** Gets every word of the file, in order, a block at a time. */
  onWords?: (words: string[]) => Promise<void>;
}

export interface WordVectors {
  dimension: number;
  /** The wanted words that the file lists. */
  listed: Map<string, Float32Array>;
  /** The other wanted words, where the file has subword vectors to build them from. */
  composed: Map<string, Float32Array>;
}

/** Shared by the vector readers: collects the wanted words, and reports duplicate and undecodable ones. */
export class Collector {
  readonly result: WordVectors = { dimension: 0, listed: new Map(), composed: new Map() };
  count = 0;
  private unsent: string[] = [];
  private spare = new Float32Array(0);
  private duplicates = 0;
  private broken = 0;

  constructor(
    readonly path: string,
    readonly options: VectorOptions,
  ) {}

  damaged(problem: string): InputError {
    return new InputError(`${this.path} ${problem}`, 'Download or export the vectors again.');
  }

  notFinite(where: string): InputError {
    return new InputError(
      `${where} holds NaN or infinity`,
      'Export the vectors again; if their training diverged, train them again.',
    );
  }

  setDimension(dimension: number): void {
    if (!(dimension >= 1 && dimension <= MAX_DIMENSION)) {
      throw this.damaged(`claims ${dimension} dimensions, and the limit is 1 to ${MAX_DIMENSION}`);
    }
    this.result.dimension = dimension;
  }

  decode(bytes: Buffer): string {
    const { encoding } = this.options;
    return (
      encoding && !isUtf8(bytes) ? iconv().decode(bytes, checkEncoding(encoding) as 'utf8') : bytes.toString()
    ).normalize('NFC');
  }

  /** Counts a word of the file. If the word is wanted, returns the vector to fill in. */
  next(word: string): Float32Array | undefined {
    this.count++;
    if (this.options.onWords) this.unsent.push(word);
    if (word.includes('\ufffd')) this.broken++;
    if (this.options.wanted && !this.options.wanted.has(word)) return undefined;
    if (this.result.listed.has(word)) {
      this.duplicates++;
      return undefined;
    }
    const { dimension } = this.result;
    // Vectors are allocated in blocks, since allocating one costs more than reading it.
    if (this.spare.length < dimension) this.spare = new Float32Array(256 * dimension);
    const vector = this.spare.subarray(0, dimension);
    this.spare = this.spare.subarray(dimension);
    this.result.listed.set(detached(word), vector);
    return vector;
  }

  async flush(): Promise<void> {
    this.options.signal?.throwIfAborted();
    await this.options.onWords?.(this.unsent.splice(0));
  }

  async finish(claimed = this.count): Promise<WordVectors> {
    await this.flush();
    const say = (what: string): void => this.options.onNotice?.(`${this.path}: ${what}`);
    if (this.count === 0) throw this.damaged('holds no vectors');
    if (this.count < claimed - 1)
      throw this.damaged(
        `holds ${this.count} of the ${counted(claimed, 'vector')} that its header counts: it is cut short, or the header is wrong`,
      );
    if (this.count !== claimed) say(`the header counts ${counted(claimed, 'vector')}, and ${this.count} were read`);
    if (this.duplicates) say(`${counted(this.duplicates, 'word')} listed again; the first vector stays`);
    if (this.broken)
      say(`${counted(this.broken, 'word')} not in UTF-8; if the file is in another encoding, give --encoding`);
    return this.result;
  }
}

/** Whether little-endian float32 values are all finite: only NaN and infinity have every exponent bit set. */
export function allFinite(bytes: Buffer): boolean {
  for (let at = 3; at < bytes.length; at += 4) if ((bytes[at] & 0x7f) === 0x7f && bytes[at - 1] & 0x80) return false;
  return true;
}
