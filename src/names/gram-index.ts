// Finds the texts with the most similar character n-grams, by tf-idf cosine, in about four bytes for each n-gram.
// N-grams are hashed (the hashing trick), and a text's vector is computed again when it is needed.

import { keepBest } from '../backend/portable/nearest.js';

/** The budget of postings for one search. N-grams are read rarest first, so the commonest ones are skipped. */
const SEARCH_BUDGET = 12000;

export class GramIndex {
  private readonly shift: number;
  private readonly idf: Float32Array;
  /** The postings of n-gram g run from `starts[g]` to `starts[g + 1]`, and list a text once for each occurrence. */
  private readonly starts: Int32Array;
  private readonly postings: Int32Array;
  private readonly norms: Float32Array;
  /** The vector of the query that `search` was last given, and its n-grams. */
  private readonly query: Float32Array;
  private queryGrams: number[] = [];
  private readonly partial: Float32Array;
  private readonly touched: Int32Array;

  /** `texts` are in lower case, with a space between words. */
  constructor(private readonly texts: string[]) {
    const bits = Math.min(21, 14 + Math.ceil(Math.log2(texts.length + 1) / 2));
    this.shift = 32 - bits;
    const [spread, lastSeenIn] = [new Int32Array(2 ** bits), new Int32Array(2 ** bits).fill(-1)];
    this.starts = new Int32Array(2 ** bits + 1);
    for (const [item, text] of texts.entries()) {
      for (const gram of this.gramsOf(text)) {
        this.starts[gram + 1]++;
        if (lastSeenIn[gram] !== item) spread[gram]++;
        lastSeenIn[gram] = item;
      }
    }
    this.idf = Float32Array.from(spread, (count) => 1 + Math.log((1 + texts.length) / (1 + count)));
    for (let gram = 0; gram < spread.length; gram++) this.starts[gram + 1] += this.starts[gram];
    const next = this.starts.slice();
    this.postings = new Int32Array(next[spread.length]);
    this.query = new Float32Array(spread.length);
    this.norms = Float32Array.from(texts, (text, item) => {
      const norm = this.setQuery(text);
      for (const gram of this.queryGrams) this.postings[next[gram]++] = item;
      return norm;
    });
    [this.partial, this.touched] = [new Float32Array(texts.length), new Int32Array(texts.length + 1)];
  }

  /** The n-grams of 2 to 4 characters within each word, which is padded with a space on both sides. */
  private gramsOf(text: string): number[] {
    const grams: number[] = [];
    for (let start = -1; start < text.length; start++) {
      let hash = Math.imul(start < 0 ? 32 : text.charCodeAt(start), 0x01000193);
      for (let at = start + 1; at < start + 4; at++) {
        const code = at < text.length ? text.charCodeAt(at) : 32;
        hash = Math.imul(hash ^ (hash >>> 15) ^ code, 0x9e3779b1);
        grams.push(hash >>> this.shift);
        if (code === 32) break;
      }
    }
    return grams;
  }

  /** Loads the text's tf-idf vector into `query`, and returns its L2 norm. */
  private setQuery(text: string): number {
    const { query, idf } = this;
    for (const gram of this.queryGrams) query[gram] = 0;
    this.queryGrams = this.gramsOf(text);
    let square = 0;
    for (const gram of this.queryGrams) query[gram] += idf[gram];
    for (const gram of this.queryGrams) square += query[gram] * idf[gram];
    return Math.sqrt(square);
  }

  /** The cosine between a text and the query of the last `search`. */
  cosine(item: number): number {
    let total = 0;
    for (const gram of this.gramsOf(this.texts[item])) total += this.query[gram] * this.idf[gram];
    return Math.min(1, total / this.norms[item]);
  }

  /** Up to `most` texts that share an n-gram with this one, best first. */
  search(text: string, most: number): number[] {
    const { starts, postings, query, idf, partial, touched, norms } = this;
    const norm = this.setQuery(text);
    const lengthOf = (gram: number): number => starts[gram + 1] - starts[gram];
    const grams = [...new Set(this.queryGrams)].sort((a, b) => lengthOf(a) - lengthOf(b));
    for (const gram of grams) query[gram] /= norm;
    let [budget, count] = [SEARCH_BUDGET, 0];
    for (const gram of grams) {
      if (lengthOf(gram) > budget && count > most) break;
      budget -= lengthOf(gram);
      const weight = query[gram] * idf[gram];
      for (let entry = starts[gram], end = starts[gram + 1]; entry < end; entry++) {
        const item = postings[entry];
        touched[count] = item;
        count += +(partial[item] === 0);
        partial[item] += weight;
      }
    }
    const [rough, scores] = [new Int32Array(3 * most).fill(-1), new Float32Array(3 * most)];
    for (const item of touched.subarray(0, count)) {
      keepBest(rough, scores, item, partial[item] / norms[item]);
      partial[item] = 0;
    }
    const foundItems = rough.filter((item) => item >= 0);
    const exact = Array.from(foundItems, (item) => ({ item, cosine: this.cosine(item) }));
    return exact
      .sort((a, b) => b.cosine - a.cosine)
      .slice(0, most)
      .map(({ item }) => item);
  }
}
