// Proposes synonyms of a typed phrase from three sources: the text of clicked documents that lack the phrase,
// co-clicks (two queries with a click on the same document), and query reformulations within a session.

import { increment, isNew, memoised, sum } from '../../base/collections.js';
import { placeIn } from '../index/searcher.js';
import { LONGEST_TYPED, type LoggedQuery, phrasesIn, type SearchLog } from './log.js';

/** Only the start of a long document is read. */
const READ_WORDS = 60;
const MAX_CLICKED = 30;
const MAX_ALIGNED = 300;
const MAX_CANDIDATES = 4;
/** IBM Model 1's EM rounds, its NULL word's probability, and the pseudo-count added to each name's clicks. */
const MODEL_1 = { rounds: 6, unexplained: 0.003, smoothing: 2 };

/** The click evidence for one typed phrase. The maps are keyed by the stemmed candidate phrase. */
export interface ClickEvidence {
  /** The number of queries with clicks, and the sum of their click shares on documents that lack the typed words. */
  clickedQueries: number;
  lacking: number;
  /** The part of `lacking` that has the phrase instead, and the number of queries that it comes from. */
  instead: Map<string, number>;
  queries: Map<string, number>;
  /** IBM Model 1's expected alignment count for the phrase, and its probability P(typed words | phrase). */
  explained: Map<string, number>;
  translation: Map<string, number>;
}

/** A clicked document that lacks the typed words, with its candidate phrases and its share of the query's clicks. */
interface Mismatch {
  names: string[];
  weight: number;
}

function sharesOfClicks({ clicked }: LoggedQuery): [document: number, share: number][] {
  const documents = [...(clicked ?? [])].sort((x, y) => y[1] - x[1]).slice(0, MAX_CLICKED);
  const total = sum(documents.map(([, gain]) => gain));
  return documents.map(([document, gain]) => [document, gain / total]);
}

export class ClickCandidates {
  /** The number of query pairs that differ only in two phrases, keyed by the typed phrase and then by the other. */
  readonly coClicked = new Map<string, Map<string, number>>();
  readonly reformulated = new Map<string, Map<string, number>>();
  private readonly spellings = new Map<string, string[]>();
  /** For each name, the total clicks on documents that contain it. Each query's clicks sum to 1. */
  private readonly exposure = new Map<string, number>();

  constructor(private readonly log: SearchLog) {
    for (const query of log.queries)
      for (const [document, weight] of sharesOfClicks(query))
        for (const name of this.namesIn(document)) increment(this.exposure, name, weight);
    const seen = new Set<string>();
    for (const all of log.withClickOn.values())
      for (const x of all.slice(0, MAX_CLICKED))
        for (const y of all.slice(0, MAX_CLICKED))
          if (x !== y && isNew(seen, `${x.text}\t${y.text}`)) this.addDifference(this.coClicked, x.words, y.words);
    for (const [first, next] of log.reformulations)
      this.addDifference(this.reformulated, first.split(' '), next.split(' '));
  }

  /** A name neither starts nor ends with a stop word, and has no bare number. */
  isName(words: string[]): boolean {
    const { stopWords } = this.log.collection.language;
    return (
      words.length > 0 &&
      words.length <= LONGEST_TYPED &&
      words.every((word) => /\p{L}/u.test(word)) &&
      !stopWords.has(words[0]) &&
      !stopWords.has(words[words.length - 1])
    );
  }

  private keyOf(words: string[]): string {
    const phrase = this.log.collection.phraseOf(words);
    if (!this.spellings.has(phrase) || words.join().length < (this.spellings.get(phrase) as string[]).join().length)
      if (words.every((word) => this.log.collection.countOf(word) > 0)) this.spellings.set(phrase, words);
    return phrase;
  }

  private addDifference(counts: Map<string, Map<string, number>>, x: string[], y: string[]): void {
    const { stem } = this.log.collection;
    let [start, end] = [0, 0];
    while (start < Math.min(x.length, y.length) && stem(x[start]) === stem(y[start])) start++;
    while (start + end < Math.min(x.length, y.length) && stem(x[x.length - 1 - end]) === stem(y[y.length - 1 - end]))
      end++;
    const [typed, other] = [x, y].map((words) => words.slice(start, words.length - end));
    if (!this.isName(typed) || !this.isName(other)) return;
    const key = this.keyOf(typed);
    if (!counts.has(key)) counts.set(key, new Map());
    increment(counts.get(key) as Map<string, number>, this.keyOf(other));
  }

  private readonly namesIn = memoised((document: number): string[] => [
    ...new Set(
      phrasesIn(this.log.collection.wordsOf(document, READ_WORDS))
        .filter((words) => this.isName(words))
        .map((words) => this.keyOf(words)),
    ),
  ]);

  /** IBM's Model 1 (Brown et al., 1993), with queries as translations of the clicked text. */
  private align(mismatches: Mismatch[]): Pick<ClickEvidence, 'explained' | 'translation'> {
    let [explained, translation] = [new Map<string, number>(), new Map<string, number>()];
    // A phrase that also occurs in queries gets a higher prior, because it is more likely a complete name.
    const priorOf = (name: string): number => (this.log.withPhrase.has(name) ? 1 : 0.3);
    for (let round = 0; round < MODEL_1.rounds; round++) {
      explained = new Map();
      for (const { names, weight } of mismatches) {
        const odds = names.map((name) => priorOf(name) * (translation.get(name) ?? 1));
        const total = sum(odds) + MODEL_1.unexplained;
        for (const [at, name] of names.entries()) increment(explained, name, (weight * odds[at]) / total);
      }
      translation = new Map(
        Array.from(explained, ([name, count]) => [name, count / ((this.exposure.get(name) ?? 0) + MODEL_1.smoothing)]),
      );
    }
    return { explained, translation };
  }

  evidenceOn(words: string[]): ClickEvidence {
    const { collection } = this.log;
    const stems = words.map(collection.stem);
    const clickedQueries = this.log
      .allWith(words)
      .filter(({ clicked }) => clicked)
      .slice(0, MAX_ALIGNED);
    const [instead, queries, mismatches] = [new Map<string, number>(), new Map<string, number>(), [] as Mismatch[]];
    for (const query of clickedQueries) {
      const rest = new Set(query.words.map(collection.stem).filter((stem) => !stems.includes(stem)));
      // A candidate must not contain the query's other words, nor consist only of words of the typed phrase.
      const isOther = (parts: string[]): boolean =>
        !parts.some((stem) => rest.has(stem)) && !parts.every((stem) => stems.includes(stem));
      const seen = new Set<string>();
      for (const [document, weight] of sharesOfClicks(query)) {
        if (stems.every((stem) => placeIn(collection.postings(stem).documents, document) >= 0)) continue;
        const names = this.namesIn(document).filter((name) => isOther(name.split(' ')));
        mismatches.push({ names, weight });
        for (const name of names) increment(instead, name, weight);
        for (const name of names) if (isNew(seen, name)) increment(queries, name);
      }
    }
    const repeated = mismatches.map(({ names, weight }) => ({
      names: names.filter((name) => (queries.get(name) as number) > 1),
      weight,
    }));
    return {
      clickedQueries: clickedQueries.length,
      lacking: sum(mismatches.map(({ weight }) => weight)),
      instead,
      queries,
      ...this.align(repeated),
    };
  }

  /** Proposes phrases from the clicks. One that `isRelated` by spelling or by the lexicon needs only one query. */
  candidatesFor(
    typed: string[],
    { instead, queries, lacking, explained }: ClickEvidence,
    isRelated: (words: string[]) => boolean,
  ): string[][] {
    const { collection } = this.log;
    const key = collection.phraseOf(typed);
    const rarity = (name: string): number => Math.log(collection.size / collection.postings(name).documents.length);
    const common = [...instead].filter(([, support]) => support >= lacking / 8);
    const ofText = common
      .filter(([name]) => (queries.get(name) as number) > 1)
      .map(([name, support]) => ({
        name,
        weight: support * support * rarity(name) * (this.log.withPhrase.has(name) ? 2 : 1),
      }))
      .sort((x, y) => y.weight - x.weight)
      .slice(0, MAX_CANDIDATES)
      .map(({ name }) => name);
    const aligned = [...explained].filter(([, count]) => count >= Math.max(0.5, lacking / 12)).map(([name]) => name);
    const related = common.map(([name]) => name).filter((name) => isRelated(this.spellings.get(name) as string[]));
    const ofQueries = [this.coClicked, this.reformulated].flatMap((counts) =>
      [...(counts.get(key) ?? [])]
        .filter(
          ([name]) =>
            instead.has(name) || (counts === this.reformulated && collection.postings(name).documents.length > 0),
        )
        .sort((x, y) => y[1] - x[1])
        .slice(0, MAX_CANDIDATES)
        .map(([name]) => name),
    );
    return [...new Set([...ofText, ...aligned, ...related, ...ofQueries])].flatMap((name) => {
      const words = this.spellings.get(name);
      return words && !name.split(' ').every((stem) => key.split(' ').includes(stem)) ? [words] : [];
    });
  }
}
