// For any name, the names of a list that it might stand for, each with the features of the pair.

import type { CpuKernels } from '../backend/cpu.js';
import { append, increment } from '../base/collections.js';
import { dot, type Matrix, rowOf } from '../base/matrix.js';
import { nameKey } from '../text/tokenizer.js';
import { SparseIndex, type SparseVector, TfIdf } from '../vectors/sparse.js';
import { initialsOf, likeness, plainWords, SPELLING_FEATURES, type Spelled, spelled } from './spelling.js';

/** Candidates from each source. */
const NEAREST = 16;
/** In a name of up to this many letters, one typo can change too many n-grams, so deletions are indexed too. */
const SHORT = 7;

/** An encoder's vectors for the names of the list. */
export interface NameVectors {
  vectors: Matrix;
  /** Needed only for queries from outside the list. */
  encode?(names: string[]): Matrix;
  /** The cosine of unrelated names. */
  floor: number;
  cpu: CpuKernels;
}

const FORMULAS = Object.values(SPELLING_FEATURES);
/**
 * The `meaning` features are the encoder's cosine, and are 0 without one. "Behind" is the gap to the best candidate.
 */
export const COLUMNS = [
  ...Object.keys(SPELLING_FEATURES),
  'meaning',
  'meaningSquared',
  'meaningBehind',
  'gramsBehind',
  'preferred',
  'bias',
];
export const COLUMN: Record<string, number> = Object.fromEntries(COLUMNS.map((name, at) => [name, at]));

export interface NameCandidates {
  names: number[];
  /** [names, COLUMNS] */
  rows: Float32Array;
}

export interface Query {
  text: string;
  /** Its row of `meaning.vectors`, where it is one of the list. */
  row?: number;
  /** Names to leave out of the candidates. */
  hidden?: Set<number>;
}

const withoutOneLetter = (letters: string): string[] => [...letters].map((_, at, all) => all.toSpliced(at, 1).join(''));

export class NameIndex {
  private readonly grams: TfIdf;
  private readonly byGrams: SparseIndex;
  private readonly byKey = new Map<string, number[]>();
  /** Names by their letters, their initials and, for short names, their one-letter deletions (as in SymSpell). */
  private readonly byShortForm = new Map<string, number[]>();
  private readonly spread = new Map<string, number>();
  private readonly described: Spelled[] = [];

  constructor(
    readonly names: string[],
    readonly meaning?: NameVectors,
    private readonly isPreferred: (name: number) => boolean = () => false,
  ) {
    const words = names.map(plainWords);
    this.grams = new TfIdf(words.map((nameWords) => nameWords.join(' ')));
    this.byGrams = new SparseIndex(this.grams.vectors);
    for (const [name, nameWords] of words.entries()) {
      append(this.byKey, nameKey(names[name]), name);
      for (const word of nameWords) increment(this.spread, word);
      for (const form of new Set(this.shortForms(nameWords, 'name'))) append(this.byShortForm, form, name);
    }
  }

  /**
   * A name is a candidate for a query when they share one of these keys. Initials match letters, never other initials.
   */
  private shortForms(words: string[], side: 'name' | 'query'): string[] {
    const letters = words.join('');
    const [asLong, asShort] = side === 'name' ? '<>' : '><';
    return [
      letters,
      ...(letters.length <= SHORT ? withoutOneLetter(letters).filter(Boolean) : []),
      ...(words.length > 1 ? [asLong + initialsOf(words)] : []),
      ...(letters.length <= SHORT ? [asShort + letters, asShort + letters.replace(/s$/, '')] : []),
    ];
  }

  private describe(words: string[], grams: SparseVector): Spelled {
    return spelled(words, grams, (word) => Math.log(2 + this.names.length / (1 + (this.spread.get(word) ?? 0))));
  }

  spelledOf(name: number): Spelled {
    this.described[name] ??= this.describe(plainWords(this.names[name]), this.grams.vectors[name]);
    return this.described[name];
  }

  /** The names that differ from it in case and spaces at most. */
  exactly(text: string): number[] {
    return this.byKey.get(nameKey(text)) ?? [];
  }

  private bySpelling(query: Spelled, { text, hidden }: Query, most: number): number[] {
    const room = most + Math.min(most, hidden?.size ?? 0);
    const [found, scores] = [new Int32Array(room), new Float32Array(room)];
    this.byGrams.search(query.grams, found, scores);
    const firstOf = (names: Iterable<number>): number[] =>
      [...names].filter((name) => !hidden?.has(name)).slice(0, most);
    return [
      ...firstOf(this.exactly(text)),
      ...firstOf(found.filter((_, at) => scores[at] > 0)),
      ...this.shortForms(query.words, 'query').flatMap((form) =>
        firstOf(this.byShortForm.get(form)?.slice(0, 2 * room) ?? []),
      ),
    ];
  }

  private rowsOf(query: Spelled, names: number[], vector?: Float32Array): Float32Array {
    const rows = new Float32Array(names.length * COLUMNS.length);
    const best = { meaning: 0, grams: 0 };
    for (const [at, name] of names.entries()) {
      const [start, pair] = [at * COLUMNS.length, likeness(query, this.spelledOf(name))];
      for (let column = 0; column < FORMULAS.length; column++) rows[start + column] = +FORMULAS[column](pair);
      const { vectors, floor = 0 } = this.meaning ?? {};
      const meaning = vector ? Math.max(0, dot(vector, rowOf(vectors as Matrix, name)) - floor) / (1 - floor) : 0;
      rows[start + COLUMN.meaning] = meaning;
      rows[start + COLUMN.meaningSquared] = meaning * meaning;
      rows[start + COLUMN.preferred] = +this.isPreferred(name);
      rows[start + COLUMN.bias] = 1;
      best.meaning = Math.max(best.meaning, meaning);
      best.grams = Math.max(best.grams, pair.grams);
    }
    for (let start = 0; start < rows.length; start += COLUMNS.length) {
      rows[start + COLUMN.meaningBehind] = best.meaning - rows[start + COLUMN.meaning];
      rows[start + COLUMN.gramsBehind] = best.grams - rows[start + COLUMN.grams];
    }
    return rows;
  }

  /** Each query's vector, and its nearest names by that. */
  private byMeaning(queries: Query[], most: number): { vector: Float32Array; nearest: number[] }[] {
    if (!this.meaning || queries.length === 0) return [];
    const { vectors, encode, cpu } = this.meaning;
    const { width, height } = vectors;
    const fresh = encode?.(queries.flatMap(({ text, row }) => (row === undefined ? [text] : [])));
    const values = new Float32Array(queries.length * width);
    let next = 0;
    for (const [at, { row }] of queries.entries())
      values.set(row === undefined ? rowOf(fresh as Matrix, next++) : rowOf(vectors, row), at * width);
    const k = Math.min(height, queries.some(({ hidden }) => hidden) ? 2 * most : most);
    const [found, scores] = [new Int32Array(queries.length * k), new Float32Array(queries.length * k)];
    cpu.nearest({
      queries: values,
      queryCount: queries.length,
      items: vectors.values,
      itemCount: height,
      width,
      k,
      found,
      scores,
    });
    return queries.map(({ hidden }, at) => ({
      vector: values.subarray(at * width, (at + 1) * width),
      nearest: [...found.subarray(at * k, (at + 1) * k)].filter((name) => !hidden?.has(name)).slice(0, most),
    }));
  }

  /** `least` asks each source for more candidates than usual. */
  *candidates(queries: Query[], least = 0): Generator<NameCandidates> {
    const most = Math.max(NEAREST, least);
    const meanings = this.byMeaning(queries, most);
    for (const [at, one] of queries.entries()) {
      const words = plainWords(one.text);
      const query = this.describe(words, this.grams.vectorOf(words.join(' ')));
      const { vector, nearest = [] } = meanings[at] ?? {};
      const names = [...new Set([...this.bySpelling(query, one, most), ...nearest])];
      yield { names, rows: this.rowsOf(query, names, vector) };
    }
  }
}
