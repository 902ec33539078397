// A positional inverted index of documents, in memory.

import { concatenated, IntList, increment, memoised } from '../../base/collections.js';
import { InputError } from '../../base/errors.js';
import { StringTable } from '../../base/string-table.js';
import { detached } from '../../base/strings.js';
import { type Language, languageOf } from '../../text/language.js';
import { analyse, stemmerOf } from './analysis.js';
import { isOverstemmed } from './overstemming.js';

/** A separator token between documents, so that no phrase spans two of them. */
const GAP = -1;
const TITLE_LENGTH = 100;

/** The documents that have a word or a phrase, in order, and how often each has it. */
export interface Postings {
  documents: number[];
  counts: number[];
}

export class CollectionBuilder {
  readonly words = new StringTable();
  readonly tokens = new IntList();
  readonly starts = new IntList();
  readonly titles: string[] = [];
  readonly byId = new Map<string, number>();

  add(text: string, id?: string): void {
    if (id !== undefined) this.byId.set(detached(id), this.titles.length);
    this.titles.push(detached(text.slice(0, TITLE_LENGTH)));
    this.starts.push(this.tokens.length);
    for (const word of analyse(text)) this.tokens.push(this.words.add(word));
    this.tokens.push(GAP);
  }
}

export class Collection {
  readonly size: number;
  readonly language: Language;
  readonly stem: (word: string) => string;
  /** The start of each document, for reports. */
  readonly titles: string[];
  readonly byId: Map<string, number>;
  readonly words: string[];
  readonly stems = new StringTable();
  private readonly wordIds: StringTable;
  private readonly wordCounts: Int32Array;
  /** The word id, stem id and document at each token position of the concatenated documents. */
  private readonly wordAt: Int32Array;
  private readonly stemAt: Int32Array;
  private readonly documentAt: Int32Array;
  private readonly documentStarts: Int32Array;
  /** The positions of stem s are `positions[firstOf[s]]` up to `positions[firstOf[s + 1]]`. */
  private readonly firstOf: Int32Array;
  private readonly positions: Int32Array;

  constructor({ words, tokens, starts, titles, byId }: CollectionBuilder) {
    if (words.size === 0) throw new InputError('the input holds no text', 'Check the files, and --text_field.');
    [this.size, this.titles, this.byId, this.wordIds, this.words] = [titles.length, titles, byId, words, words.words];
    this.wordAt = tokens.view().slice();
    this.documentStarts = concatenated([starts.view(), Int32Array.of(tokens.length)]);
    this.wordCounts = new Int32Array(words.size);
    for (const word of this.wordAt) if (word !== GAP) this.wordCounts[word]++;
    this.language = languageOf((word) => this.countOf(word));
    this.stem = memoised(stemmerOf(this.language));
    const stemOfWord = this.words.map((word) => this.stems.add(this.stem(word)));
    this.stemAt = this.wordAt.map((word) => stemOfWord[word] ?? GAP);
    this.documentAt = new Int32Array(tokens.length);
    for (let document = 0; document < this.size; document++)
      this.documentAt.fill(document, this.documentStarts[document], this.documentStarts[document + 1]);
    this.firstOf = new Int32Array(this.stems.size + 1);
    for (const [word, stem] of stemOfWord.entries()) this.firstOf[stem + 1] += this.wordCounts[word];
    for (let stem = 0; stem < this.stems.size; stem++) this.firstOf[stem + 1] += this.firstOf[stem];
    const next = this.firstOf.slice();
    this.positions = new Int32Array(tokens.length - this.size);
    for (let at = 0; at < tokens.length; at++)
      if (this.stemAt[at] !== GAP) this.positions[next[this.stemAt[at]]++] = at;
  }

  /** How often this exact, unstemmed word occurs in the documents. */
  countOf(word: string): number {
    return this.wordCounts[this.wordIds.find(word) ?? -1] ?? 0;
  }

  lengthOf(document: number): number {
    return this.documentStarts[document + 1] - this.documentStarts[document] - 1;
  }

  get tokens(): number {
    return this.positions.length;
  }

  wordsOf(document: number, most = Number.POSITIVE_INFINITY): string[] {
    const start = this.documentStarts[document];
    return Array.from(
      this.wordAt.subarray(start, start + Math.min(most, this.lengthOf(document))),
      (word) => this.words[word],
    );
  }

  /** Stems the words and joins them into a key for `postings`. */
  phraseOf(words: string[]): string {
    return words.map(this.stem).join(' ');
  }

  /** The token positions at which a stemmed phrase starts. */
  private placesOf(phrase: string): number[] {
    const stems = phrase.split(' ').map((stem) => this.stems.find(stem));
    if (!stems.every((stem) => stem !== undefined)) return [];
    const counts = stems.map((stem) => this.firstOf[stem + 1] - this.firstOf[stem]);
    const rarest = counts.indexOf(Math.min(...counts));
    const places: number[] = [];
    for (let at = this.firstOf[stems[rarest]]; at < this.firstOf[stems[rarest] + 1]; at++) {
      const start = this.positions[at] - rarest;
      let matched = 0;
      while (matched < stems.length && this.stemAt[start + matched] === stems[matched]) matched++;
      if (matched === stems.length) places.push(start);
    }
    return places;
  }

  readonly postings = memoised((phrase: string): Postings => {
    const found: Postings = { documents: [], counts: [] };
    for (const place of this.placesOf(phrase)) {
      if (found.documents.at(-1) === this.documentAt[place]) found.counts[found.counts.length - 1]++;
      else found.counts[found.documents.push(this.documentAt[place]) - 1] = 1;
    }
    return found;
  });

  /** The number of documents that contain the words as a phrase, after stemming. */
  frequencyOf(words: string[]): number {
    return this.postings(this.phraseOf(words)).documents.length;
  }

  /** Whether adding one word to a search for `typed` would mostly find other words with its stem. */
  isWidenedBy(typed: string[], [word, ...more]: string[]): boolean {
    const countOf = (form: string): number => this.countOf(form);
    return more.length === 0 && isOverstemmed(word, this.frequencyOf([word]), countOf, this.frequencyOf(typed));
  }

  /** How often each word stands `offset` places after the start of a phrase. The edge of a document is "". */
  wordsAt(phrase: string, offset: number): Map<string, number> {
    const counts = new Map<string, number>();
    for (const place of this.placesOf(phrase)) increment(counts, this.words[this.wordAt[place + offset]] ?? '');
    return counts;
  }
}
