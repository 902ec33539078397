// The queries of a log, with their clicks, indexed by the words and short phrases that they have.

import { append, increment, isNew } from '../../base/collections.js';
import type { Task } from '../../base/task.js';
import type { Click } from '../../formats/clicks.js';
import { analysedName } from '../index/analysis.js';
import { clickedDocuments, queriesOfClicks, reformulations } from '../index/clicks.js';
import type { Collection } from '../index/collection.js';
import { Searcher } from '../index/searcher.js';

export const LONGEST_TYPED = 3;
/** Of the queries that have a phrase, this many are replayed: those with clicks first, and then the most frequent. */
const MAX_REPLAYED = 60;

export interface LoggedQuery {
  text: string;
  words: string[];
  count: number;
  /** The gains of the clicked documents. */
  clicked?: Map<number, number>;
}

/** A word or a phrase that people type. */
export interface Typed {
  words: string[];
  count: number;
}

export class SearchLog {
  readonly queries: LoggedQuery[];
  /** Every phrase of the queries, keyed by its unstemmed words. */
  readonly typed = new Map<string, Typed>();
  /** The queries that contain each phrase, keyed by the phrase's stems. */
  readonly withPhrase = new Map<string, LoggedQuery[]>();
  readonly withClickOn = new Map<number, LoggedQuery[]>();
  readonly reformulations: [first: string, next: string][];
  readonly searcher: Searcher;

  constructor(
    readonly collection: Collection,
    { queries = new Map(), clicks = [] }: { queries?: Map<string, number>; clicks?: Click[] },
    task: Task,
  ) {
    this.searcher = new Searcher(collection);
    this.reformulations = reformulations(clicks);
    const clicked = clicks.length > 0 ? clickedDocuments(clicks, collection, task) : undefined;
    const counts = new Map<string, number>();
    for (const [query, count] of queries) increment(counts, analysedName(query), count);
    const logged = new Set(counts.keys());
    for (const [query, count] of queriesOfClicks(clicks))
      if (!logged.has(analysedName(query))) increment(counts, analysedName(query), count);
    counts.delete('');
    this.queries = Array.from(counts, ([text, count]) => ({
      text,
      words: text.split(' '),
      count,
      clicked: clicked?.get(text),
    })).sort((x, y) => Number(!!y.clicked) - Number(!!x.clicked) || y.count - x.count);
    for (const query of this.queries) this.index(query);
  }

  private index(query: LoggedQuery): void {
    const seen = new Set<string>();
    for (const words of phrasesIn(query.words)) {
      const [name, phrase] = [words.join(' '), this.collection.phraseOf(words)];
      if (isNew(seen, phrase)) append(this.withPhrase, phrase, query);
      this.typed.set(name, { words, count: (this.typed.get(name)?.count ?? 0) + query.count });
    }
    for (const document of query.clicked?.keys() ?? []) append(this.withClickOn, document, query);
  }

  /** The queries that contain the words as a phrase, after stemming. */
  allWith(words: string[]): LoggedQuery[] {
    const all = this.withPhrase.get(this.collection.phraseOf(words.slice(0, LONGEST_TYPED))) ?? [];
    return words.length > LONGEST_TYPED ? all.filter((query) => this.placeOf(words, query) >= 0) : all;
  }

  sampleWith(words: string[]): LoggedQuery[] {
    return this.allWith(words).slice(0, MAX_REPLAYED);
  }

  placeOf(words: string[], query: LoggedQuery): number {
    const { stem } = this.collection;
    return query.words.findIndex((_, start) =>
      words.every((word, at) => stem(word) === stem(query.words[start + at] ?? '')),
    );
  }

  /** The query's words before and after the phrase. */
  around(words: string[], query: LoggedQuery): [before: string[], after: string[]] {
    const start = this.placeOf(words, query);
    return [query.words.slice(0, start), query.words.slice(start + words.length)];
  }
}

/** Every run of up to `LONGEST_TYPED` words. */
export function phrasesIn(words: string[]): string[][] {
  return words.flatMap((_, start) =>
    words.slice(start, start + LONGEST_TYPED).map((_word, more) => words.slice(start, start + more + 1)),
  );
}
