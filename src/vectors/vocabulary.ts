import { concatenated } from '../base/collections.js';
import { type Matrix, rowOf } from '../base/matrix.js';
import { StringTable } from '../base/string-table.js';
import { writeWord2vec } from '../formats/embeddings/word2vec.js';
import { vectorKeys } from '../text/entity.js';
export const SPECIAL_WORDS = ['_PAD', '_UNK'];

/** Maps every token of digits to "0", so that all numbers share one vector. */
export function modelWord(token: string): string {
  return /^\p{Nd}+$/u.test(token) ? '0' : token;
}

/** Words and their vectors. A model's vocabulary has only the words that its data uses, then _PAD and _UNK. */
export class Vocabulary {
  constructor(
    readonly tokenTable: StringTable,
    readonly vectors: Matrix,
  ) {}

  static of(vectors: Map<string, Float32Array>, width: number): Vocabulary {
    const tokenTable = new StringTable([...vectors.keys(), ...SPECIAL_WORDS]);
    const values = new Float32Array(tokenTable.size * width);
    for (const [row, vector] of [...vectors.values()].entries()) values.set(vector, row * width);
    return new Vocabulary(tokenTable, { height: tokenTable.size, width, values });
  }

  find(token: string): number | undefined {
    const exact = this.tokenTable.find(token);
    if (exact !== undefined) return exact;
    for (const key of vectorKeys(modelWord(token))) {
      const row = this.tokenTable.find(key);
      if (row !== undefined) return row;
    }
    return undefined;
  }

  vector(token: string): Float32Array | undefined {
    const row = this.find(token);
    return row === undefined ? undefined : rowOf(this.vectors, row);
  }

  /** Returns each token's row, or the row of _UNK for a token without a vector. */
  rowsOf(tokens: string[]): Int32Array {
    const unknown = this.tokenTable.find('_UNK') as number;
    return Int32Array.from(tokens, (token) => this.find(token) ?? unknown);
  }

  /** Returns a vocabulary that also has the words of `other` that this one lacks. */
  extendedBy(other: Vocabulary): Vocabulary {
    const { width, values: existing } = this.vectors;
    const added = other.tokenTable.words.filter((word) => this.tokenTable.find(word) === undefined);
    if (added.length === 0) return this;
    const values = concatenated([existing, ...added.map((word) => other.vector(word) as Float32Array)]);
    const vectors = { height: values.length / width, width, values };
    return new Vocabulary(new StringTable([...this.tokenTable.words, ...added]), vectors);
  }
}

export function saveVectors(
  path: string,
  { tokenTable, vectors }: Pick<Vocabulary, 'vectors'> & { tokenTable: { words: string[] } },
): Promise<void> {
  return writeWord2vec(path, tokenTable.words, vectors.values, vectors.width, !/\.(txt|vec)$/i.test(path));
}
