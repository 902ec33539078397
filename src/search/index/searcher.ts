// BM25 ranking as in Lucene 9. A query is scored as its typed words plus its synonym expansion, at equal weight.
// This matches the engine settings in docs/search.md.

import { firstPlace, groupBy, memoised, range, sum } from '../../base/collections.js';
import { transpositionDistance } from '../../base/edit-distance.js';
import { analyse } from './analysis.js';
import type { Collection, Postings } from './collection.js';
import type { Clause, SynonymMap } from './synonym-map.js';

const [K1, B] = [1.2, 0.75];
export const RANKED = 10;
const MAX_FUZZY_TERMS = 50;
const LAST = 2 ** 30;

/** Whether a document needs every word of the query, as in most shops, or any. */
export type Matching = 'every_word' | 'any_word';

export interface Hits {
  count: number;
  /** The best `RANKED` documents, in order. */
  top: number[];
}

/** Document numbers in ascending order, with their scores. */
interface Scored {
  documents: number[];
  scores: number[];
}

/** Lucene stores a document's length in a byte, with four significant bits above 24. */
function storedLength(length: number): number {
  const dropped = Math.max(0, 28 - Math.clz32(Math.max(0, length - 24)));
  return length < 24 ? length : 24 + (((length - 24) >> dropped) << dropped);
}

function merged(x: Scored, y: Scored): Scored {
  const found: Scored = { documents: [], scores: [] };
  for (let [i, j] = [0, 0]; i < x.documents.length || j < y.documents.length; ) {
    const [ofX, ofY] = [i < x.documents.length ? x.documents[i] : LAST, j < y.documents.length ? y.documents[j] : LAST];
    found.documents.push(Math.min(ofX, ofY));
    found.scores.push((ofX <= ofY ? x.scores[i++] : 0) + (ofY <= ofX ? y.scores[j++] : 0));
  }
  return found;
}

function union(lists: Scored[]): Scored {
  const filled = lists
    .filter(({ documents }) => documents.length > 0)
    .sort((x, y) => x.documents.length - y.documents.length);
  return filled.length > 0 ? filled.reduce(merged) : { documents: [], scores: [] };
}

/** The place of a document in a sorted list, or -1. */
export function placeIn(documents: number[], document: number): number {
  const place = firstPlace(documents, document);
  return documents[place] === document ? place : -1;
}

function intersection(lists: Scored[]): Scored {
  const [shortest = { documents: [], scores: [] }, ...others] = lists.toSorted(
    (x, y) => x.documents.length - y.documents.length,
  );
  const found: Scored = { documents: [], scores: [] };
  for (const [at, document] of shortest.documents.entries()) {
    let score = shortest.scores[at];
    for (let other = 0; other < others.length && score > 0; other++)
      score += others[other].scores[placeIn(others[other].documents, document)] ?? Number.NEGATIVE_INFINITY;
    if (score > 0) found.scores[found.documents.push(document) - 1] = score;
  }
  return found;
}

export class Searcher {
  /** By document, the term of BM25's denominator that depends on its length. */
  private readonly norms: Float64Array;
  private readonly filled: number;
  private readonly totals: Float64Array;
  private readonly touched: Int32Array;
  private stemsByStart?: Map<string, string[]>;

  constructor(readonly collection: Collection) {
    const lengths = range(collection.size).map((document) => collection.lengthOf(document));
    this.filled = lengths.filter(Boolean).length;
    this.norms = Float64Array.from(
      lengths,
      (length) => K1 * (1 - B + (B * storedLength(length) * this.filled) / collection.tokens),
    );
    [this.totals, this.touched] = [new Float64Array(collection.size), new Int32Array(collection.size)];
  }

  private frequencyOf(stem: string): number {
    return this.collection.postings(stem).documents.length;
  }

  private idf(frequency: number): number {
    return Math.log(1 + (this.filled - frequency + 0.5) / (frequency + 0.5));
  }

  private scored({ documents, counts }: Postings, weight: number): Scored {
    return { documents, scores: counts.map((count, at) => (weight * count) / (count + this.norms[documents[at]])) };
  }

  private readonly ofPhrase = memoised(
    (phrase: string): Scored =>
      this.scored(
        this.collection.postings(phrase),
        sum(phrase.split(' ').map((stem) => this.idf(this.frequencyOf(stem)))),
      ),
  );

  /** Single-word alternatives are scored as one term, as in Lucene's SynonymQuery. With a phrase, scores add up. */
  private ofClause(clause: Clause): Scored {
    const phrases = clause.map((words) => this.collection.phraseOf(words));
    if (clause.length === 1 || clause.some(({ length }) => length > 1)) return union(phrases.map(this.ofPhrase));
    const lists = phrases.map(this.collection.postings);
    const { documents, scores: counts } = union(lists.map(({ documents, counts }) => ({ documents, scores: counts })));
    return this.scored({ documents, counts }, this.idf(Math.max(...lists.map(({ documents }) => documents.length))));
  }

  /** Lucene's FuzzyQuery with a fixed first letter, and the edits of Elasticsearch's `fuzziness: AUTO`. */
  private readonly ofFuzzy = memoised((stem: string): Scored => {
    this.stemsByStart ??= groupBy(this.collection.stems.words, (other) => other[0]);
    const edits = stem.length < 3 ? 0 : stem.length < 6 ? 1 : 2;
    const near = (this.stemsByStart.get(stem[0]) ?? [])
      .flatMap((other) => {
        const distance = Math.abs(other.length - stem.length) > edits ? edits + 1 : transpositionDistance(stem, other);
        return distance > edits
          ? []
          : [{ other, boost: Math.max(1e-9, 1 - distance / Math.min(stem.length, other.length)) }];
      })
      .sort((x, y) => y.boost - x.boost || (x.other < y.other ? -1 : 1))
      .slice(0, MAX_FUZZY_TERMS);
    const idf = this.idf(Math.max(0, ...near.map(({ other }) => this.frequencyOf(other))));
    return union(near.map(({ other, boost }) => this.scored(this.collection.postings(other), boost * idf)));
  });

  private ranked(lists: Scored[]): Hits {
    const { totals, touched } = this;
    let count = 0;
    for (const { documents, scores } of lists)
      for (let at = 0; at < documents.length; at++) {
        if (totals[documents[at]] === 0) touched[count++] = documents[at];
        totals[documents[at]] += scores[at];
      }
    const isBefore = (x: number, y: number): boolean => (Math.fround(totals[x]) - Math.fround(totals[y]) || y - x) > 0;
    const top: number[] = [];
    for (let at = 0; at < count; at++) {
      let place = top.length;
      while (place > 0 && isBefore(touched[at], top[place - 1])) place--;
      if (place < RANKED) top.splice(place, 0, touched[at]);
      if (top.length > RANKED) top.pop();
    }
    for (let at = 0; at < count; at++) totals[touched[at]] = 0;
    return { count, top };
  }

  search(query: string, matching: Matching, synonyms?: SynonymMap): Hits {
    const expansion = synonyms?.expand(query);
    const typed = analyse(query).map((word): Clause => [[word]]);
    const readings = [typed, ...(expansion?.matched.length ? [expansion.clauses] : [])];
    const lists = readings.map((clauses) => clauses.map((clause) => this.ofClause(clause)));
    return this.ranked(matching === 'every_word' ? lists.map(intersection) : lists.flat());
  }

  /** Searches with fuzzy matching of every word, as an engine does when it retries a query. */
  searchFuzzily(query: string): Hits {
    return this.ranked([intersection(analyse(query).map((word) => this.ofFuzzy(this.collection.stem(word))))]);
  }
}

/** Normalised discounted cumulative gain. `gains` has negative keys for relevant documents outside the collection. */
export function ndcg(top: number[], gains: Map<number, number>): number {
  const discounted = (values: number[]): number =>
    sum(values.slice(0, RANKED).map((gain, rank) => gain / Math.log2(rank + 2)));
  return (
    discounted(top.map((document) => gains.get(document) ?? 0)) / discounted([...gains.values()].sort((x, y) => y - x))
  );
}
