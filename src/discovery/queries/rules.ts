// One-way rules from what people type to what the documents say. A noisy-channel model weighs each correction by its
// cost, by how common it is, and by how often the documents have it beside the rest of the query.

import { groupBy, increment, memoised, sum } from '../../base/collections.js';
import { StringTable } from '../../base/string-table.js';
import type { Task } from '../../base/task.js';
import { PhraseTrie } from '../../corpus/phrase-trie.js';
import type { TermSearch } from '../../corpus/terms/words.js';
import { ID_BITS, type TokenFile } from '../../corpus/token-file.js';
import type { Language } from '../../text/language.js';
import { wordsOf } from '../../text/tokenizer.js';
import type { Relation } from '../pairs.js';
import { QueryCorrector, STRAY } from './corrections.js';

export interface QueryRule {
  typed: string;
  meant: string;
  relation: Relation;
  score: number;
  /** How often it was typed, and one query that has it. */
  count: number;
  query: string;
  /** Whether some documents have what was typed, so that a search has to keep looking for it. */
  keeps: boolean;
}

/** A correction has to be this many times as common in the documents as what was typed. */
const LACKING = 8;
const MOST_COMPANIONS = 12;
/** The log-weight of the hypothesis that the query was meant as typed, and that the documents have no such thing. */
const MEANT_AS_TYPED = { word: -4.5, phrase: 0.5 };
const LEAST_SCORE = 0.2;

/** Document counts for one sequence of stems. */
interface Tally {
  documents: number;
  lastSeenIn: number;
  /** For each other stem, the number of these documents that also contain it. */
  beside: Map<number, number>;
}

interface Typed {
  words: string[];
  count: number;
  query: string;
  /** The stems of the other words of its queries. */
  companions: Set<number>;
}

/** Search engines stem, so two words with one stem are the same to them. */
class Stems {
  readonly ofWordId: Int32Array;
  readonly counts: Int32Array;
  private readonly table = new StringTable();

  constructor(
    corpus: TokenFile,
    private readonly language: Language,
  ) {
    this.ofWordId = Int32Array.from(corpus.lexicon.words, (word) => this.table.add(language.stem(word)));
    this.counts = new Int32Array(this.table.size);
    for (const [id, stem] of this.ofWordId.entries()) this.counts[stem] += corpus.counts[id];
  }

  /** -1 for a word that the documents have in no form. */
  readonly of = memoised((word: string): number => this.table.find(this.language.stem(word)) ?? -1);
}

/** Each word of the log, and each two words side by side. */
function typedIn(log: Map<string, number>, stems: Stems, { stopWords }: Language): Map<string, Typed> {
  const found = new Map<string, Typed>();
  for (const [query, count] of log) {
    const all = wordsOf(query);
    const telling = all.map((word) => (stopWords.has(word) || !/\p{L}/u.test(word) ? -1 : stems.of(word)));
    for (const start of all.keys()) {
      for (let end = start + 1; end <= Math.min(all.length, start + 2); end++) {
        const words = all.slice(start, end);
        if (
          !words.every((word) => /^[\p{L}\p{N}][\p{L}\p{N}.]*$/u.test(word)) ||
          !/\p{L}/u.test(words.join('')) ||
          words.every((word) => stopWords.has(word))
        )
          continue;
        const typed = found.get(words.join(' ')) ?? { words, count: 0, query, companions: new Set() };
        typed.count += count;
        for (const stem of telling.toSpliced(start, end - start))
          if (stem >= 0 && typed.companions.size < MOST_COMPANIONS) typed.companions.add(stem);
        found.set(words.join(' '), typed);
      }
    }
  }
  return found;
}

async function countInDocuments(
  corpus: TokenFile,
  stems: Stems,
  trie: PhraseTrie<Tally>,
  task: Task,
): Promise<{ documents: number; spread: Int32Array }> {
  const [spread, lastSeenIn] = [new Int32Array(stems.counts.length), new Int32Array(stems.counts.length)];
  let [documents, present]: [number, Tally[]] = [1, []];
  await corpus.eachSentence(task, 'looking up queries', (sentence, endsDocument) => {
    const sentenceStems = sentence.map((token) => stems.ofWordId[token & ID_BITS]);
    for (const stem of sentenceStems) {
      if (lastSeenIn[stem] !== documents) spread[stem]++;
      lastSeenIn[stem] = documents;
    }
    trie.eachIn(sentenceStems, (tally) => {
      if (tally.lastSeenIn !== documents) present.push(tally);
      tally.lastSeenIn = documents;
    });
    if (!endsDocument) return;
    for (const tally of present) {
      tally.documents++;
      for (const stem of tally.beside.keys()) if (lastSeenIn[stem] === documents) increment(tally.beside, stem);
    }
    [documents, present] = [documents + 1, []];
  });
  return { documents, spread };
}

/** `corpus` is scanned without terms. Best first. */
export async function findQueryRules(
  log: Map<string, number>,
  corpus: TokenFile,
  { language, lexicon }: Omit<TermSearch, 'least'>,
  task: Task,
): Promise<QueryRule[]> {
  const stems = new Stems(corpus, language);
  const [corrector, trie, typed] = [
    new QueryCorrector(corpus, lexicon),
    new PhraseTrie<Tally>(),
    typedIn(log, stems, language),
  ];
  const tallyOf = (words: string[]): Tally =>
    trie.add(words.map(stems.of), { documents: 0, lastSeenIn: 0, beside: new Map() });
  const open = [...typed.values()].flatMap((entry) => {
    const hasStem = stems.counts[stems.of(entry.words[0])] > STRAY;
    const corrections = corrector
      .corrections(entry.words, hasStem)
      .map((correction) => ({ ...correction, tally: tallyOf(correction.words) }));
    for (const { tally } of corrections) for (const stem of entry.companions) tally.beside.set(stem, 0);
    return corrections.length > 0 ? [{ ...entry, guesses: corrections, tally: tallyOf(entry.words) }] : [];
  });
  const { documents, spread } = await countInDocuments(corpus, stems, trie, task);

  /** How much likelier a query's other words are beside the correction than anywhere: a scaled sum of smoothed PMIs. */
  const support = ({ documents: documentsWith, beside }: Tally, companions: Set<number>): number => {
    const lifts = [...companions].map((stem) =>
      Math.log(0.3 + (0.7 * (beside.get(stem) ?? 0) * documents) / ((documentsWith + 3) * spread[stem])),
    );
    return sum(lifts) / Math.sqrt(lifts.length || 1);
  };
  const rules = open.flatMap(
    ({ words, count, query, companions, guesses: corrections, tally: asTyped }): QueryRule[] => {
      const weighed = corrections
        .filter(({ tally }) => tally.documents > LACKING * asTyped.documents)
        .map((correction) => {
          const popularity =
            Math.log(correction.tally.documents) / 2 +
            Math.log1p(typed.get(correction.words.join(' '))?.count ?? 0) / 2;
          return {
            ...correction,
            odds: Math.exp(Math.min(50, popularity + support(correction.tally, companions) - correction.cost)),
          };
        })
        .sort((x, y) => y.odds - x.odds);
      if (weighed.length === 0) return [];
      // Forms of one word count as one correction.
      const odds = [...groupBy(weighed, ({ tally }) => tally).values()].map(([best]) => best.odds);
      const [{ words: meant, relation }] = weighed;
      const isKnown = words.length > 1 || relation !== 'spelling' || asTyped.documents > 0;
      const asMeant = Math.exp(isKnown ? MEANT_AS_TYPED.phrase : MEANT_AS_TYPED.word) * (1 + asTyped.documents);
      const score = Math.min(0.99, odds[0] / (sum(odds) + asMeant));
      return [
        {
          typed: words.join(' '),
          meant: meant.join(' '),
          relation,
          score,
          count,
          query,
          keeps: words.length > 1 || asTyped.documents > 0,
        },
      ];
    },
  );
  return rules.filter(({ score }) => score >= LEAST_SCORE).sort((x, y) => y.score - x.score);
}
