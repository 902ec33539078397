// Retrieves the candidate names of a list for a query, and computes the features of each query-candidate pair.

import type { CpuKernels } from '../backend/cpu.js';
import { IntList, indices, memoised } from '../base/collections.js';
import { HashIndex } from '../base/hash-index.js';
import { dot, type Matrix, rowOf } from '../base/matrix.js';
import { StringTable } from '../base/string-table.js';
import { deletionsOf, initialsOf } from '../names/compare.js';
import { GramIndex } from '../names/gram-index.js';
import { type Spelling, skeletonOf, spell } from '../names/spelling.js';
import { nameKey } from '../text/tokenizer.js';
import { type LinkedName, likeness, linkedName, SPELLING_FEATURES, type WordCounts } from './features.js';

/** The number of candidates taken from each retrieval method. */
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
/** The `encoder` features come from its cosine, and are 0 without one. "Behind" is the gap to the best candidate. */
export const COLUMNS = [
  ...Object.keys(SPELLING_FEATURES),
  'encoder',
  'encoderSquared',
  'encoderBehind',
  'gramsBehind',
  // Grows with the number of other sets that cover the query as well, since shared words then identify no one set.
  'rivals',
  // The margin in n-gram cosine between the best set and the next, as in Lowe's ratio test. It is the same for all
  // candidates, so it only affects the probability of "none of them".
  'lead',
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
  /** The query's row in `encoded.vectors`, if the query is itself a name of the list. */
  row?: number;
  /** Names to leave out of the candidates. */
  hidden?: Set<number>;
}

/** The size limit of the cache of parsed names, because a large dictionary's would not all fit in memory. */
const MAX_PARSED = 20000;
const LONGEST_SERIES = 64;

export class NameIndex {
  private readonly byGrams: GramIndex;
  private readonly byKey: HashIndex;
  /** Indexes the keys from `shortForms`: a name's letters, its initials and, if it is short, its deletions. */
  private readonly byShortForm: HashIndex;
  private readonly bySkeleton: HashIndex;
  private readonly words = new StringTable();
  /** For each word, how many sets have it. */
  private readonly wordCounts = new IntList();
  private readonly parsed = new Map<number, LinkedName>();

  /** `setOf` gives each name's set, whose names are adjacent. Without it, each name is a set. */
  constructor(
    readonly names: string[],
    readonly encoded?: NameVectors,
    readonly setOf: Int32Array = indices(names.length),
  ) {
    const texts = names.map((name) => {
      const text = spell(name).words.join(' ');
      return text === name ? name : text;
    });
    const wordsOf = (name: number): string[] => texts[name].split(' ');
    this.byGrams = new GramIndex(texts);
    this.byKey = new HashIndex(names.length, (name) => [nameKey(names[name])]);
    this.byShortForm = new HashIndex(names.length, (name) => new Set(this.shortForms(wordsOf(name), 'name')));
    this.bySkeleton = new HashIndex(names.length, (name) => [skeletonOf(wordsOf(name))]);
    const lastSetWith = new IntList();
    for (const name of names.keys()) {
      for (const word of wordsOf(name).map((text) => this.words.add(text))) {
        if (word === this.wordCounts.length) for (const list of [this.wordCounts, lastSetWith]) list.push(0);
        if (lastSetWith.at(word) !== setOf[name] + 1) this.wordCounts.set(word, this.wordCounts.at(word) + 1);
        lastSetWith.set(word, setOf[name] + 1);
      }
    }
  }

  /** The lookup keys of a name or a query. The prefixes "<" and ">" let initials match letters, but not initials. */
  private shortForms(words: string[], side: 'name' | 'query'): string[] {
    const letters = words.join('');
    const [asLong, asShort] = side === 'name' ? '<>' : '><';
    return [
      ...(letters.length <= SHORT ? deletionsOf(letters) : [letters]),
      ...(words.length > 1 ? [asLong + initialsOf(words)] : []),
      ...(letters.length <= SHORT ? [asShort + letters, asShort + letters.replace(/s$/, '')] : []),
    ];
  }

  nameAt(name: number): LinkedName {
    if (this.parsed.size >= MAX_PARSED) this.parsed.clear();
    if (!this.parsed.has(name)) this.parsed.set(name, linkedName(this.names[name]));
    return this.parsed.get(name) as LinkedName;
  }

  /** The names that equal `text`, ignoring case and spacing. */
  exactly(text: string): number[] {
    const key = nameKey(text);
    return this.byKey.find(key).filter((name) => nameKey(this.names[name]) === key);
  }

  /** Up to `LONGEST_SERIES` names that differ from this one only in identifiers, as "type 1" does from "type 3". */
  seriesOf({ words }: Spelling): number[] {
    const skeleton = skeletonOf(words);
    return this.bySkeleton
      .find(skeleton, LONGEST_SERIES)
      .filter((name) => skeletonOf(this.nameAt(name).words) === skeleton);
  }

  countOf(word: string): number {
    return this.wordCounts.at(this.words.find(word) ?? -1) ?? 0;
  }

  /** The word counts without the hidden names, whose words would otherwise leak the answer to a synthetic query. */
  private countsWithout(hidden?: Set<number>): WordCounts {
    const [first] = hidden ?? [];
    const isGone = (word: string): boolean => {
      let [start, isHidden] = [first, false];
      while (this.setOf[start - 1] === this.setOf[first]) start--;
      for (let name = start; this.setOf[name] === this.setOf[first] && name < start + LONGEST_SERIES; name++) {
        if (!this.nameAt(name).words.includes(word)) continue;
        if (!hidden?.has(name)) return false;
        isHidden = true;
      }
      return isHidden;
    };
    const countOf = memoised((word: string) => this.countOf(word) - Number(first !== undefined && isGone(word)));
    return { names: Math.max(2, this.setOf[this.setOf.length - 1] + 1), countOf };
  }

  private bySpelling(query: LinkedName, { text, hidden }: Query, most: number): number[] {
    const room = most + Math.min(most, hidden?.size ?? 0);
    const firstOf = (names: number[]): number[] => names.filter((name) => !hidden?.has(name)).slice(0, most);
    return [
      ...firstOf(this.exactly(text)),
      ...firstOf(this.byGrams.search(query.words.join(' '), room)),
      ...this.shortForms(query.words, 'query').flatMap((form) => firstOf(this.byShortForm.find(form, 2 * room))),
    ];
  }

  /** Computes the feature rows. It must follow `bySpelling`, because `byGrams.cosine` uses the last search's query. */
  private rowsOf(query: LinkedName, names: number[], counts: WordCounts, vector?: Float32Array): Float32Array {
    const { setOf } = this;
    const rows = new Float32Array(names.length * COLUMNS.length);
    const best = { cosine: 0, grams: 0 };
    const pairs = names.map((name) => likeness(query, this.nameAt(name), this.byGrams.cosine(name), counts));
    const coverages = new Map<number, number>();
    for (const [at, name] of names.entries())
      coverages.set(setOf[name], Math.max(pairs[at].ofQuery.share, coverages.get(setOf[name]) ?? 0));
    for (const [at, name] of names.entries()) {
      const [start, pair] = [at * COLUMNS.length, pairs[at]];
      for (let column = 0; column < FORMULAS.length; column++) rows[start + column] = +FORMULAS[column](pair);
      let rivals = 0;
      for (const [set, share] of coverages) if (set !== setOf[name] && share > pair.ofQuery.share - 0.02) rivals++;
      rows[start + COLUMN.rivals] = Math.log1p(rivals) * pair.ofQuery.share * (1 - pair.ofName.share);
      const { vectors, floor = 0 } = this.encoded ?? {};
      const cosine = vector ? Math.max(0, dot(vector, rowOf(vectors as Matrix, name)) - floor) / (1 - floor) : 0;
      rows[start + COLUMN.encoder] = cosine;
      rows[start + COLUMN.encoderSquared] = cosine * cosine;
      rows[start + COLUMN.preferred] = +(setOf[name - 1] !== setOf[name] && setOf[name + 1] === setOf[name]);
      rows[start + COLUMN.bias] = 1;
      best.cosine = Math.max(best.cosine, cosine);
      best.grams = Math.max(best.grams, pair.grams);
    }
    const first = pairs.findIndex(({ grams }) => grams === best.grams);
    const second = Math.max(0, ...pairs.map(({ grams }, at) => (setOf[names[at]] === setOf[names[first]] ? 0 : grams)));
    const lead = (best.grams - second) / (1.1 - second);
    for (let start = 0; start < rows.length; start += COLUMNS.length) {
      rows[start + COLUMN.lead] = lead;
      rows[start + COLUMN.encoderBehind] = best.cosine - rows[start + COLUMN.encoder];
      rows[start + COLUMN.gramsBehind] = best.grams - rows[start + COLUMN.grams];
    }
    return rows;
  }

  /** Each query's vector, and its nearest names by cosine. */
  private byEncoder(queries: Query[], most: number): { vector: Float32Array; nearest: number[] }[] {
    if (!this.encoded?.vectors.height || queries.length === 0) return [];
    const { vectors, encode, cpu } = this.encoded;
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

  /** Yields each query's candidates and features. `least` raises the number per retrieval method above `NEAREST`. */
  *candidates(queries: Query[], least = 0): Generator<NameCandidates> {
    const most = Math.max(NEAREST, least);
    const encodedQueries = this.byEncoder(queries, most);
    for (const [at, one] of queries.entries()) {
      const query = linkedName(one.text);
      const { vector, nearest = [] } = encodedQueries[at] ?? {};
      const names = [...new Set([...this.bySpelling(query, one, most), ...nearest])];
      yield { names, rows: this.rowsOf(query, names, this.countsWithout(one.hidden), vector) };
    }
  }
}
