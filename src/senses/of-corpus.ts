// The senses of some terms in a corpus, and their change over its periods.

import { chunks, groupBy, increment, mapValues, sum } from '../base/collections.js';
import { Random } from '../base/random.js';
import { detached, inNaturalOrder, type Quote } from '../base/strings.js';
import { reportAndYield, type Task } from '../base/task.js';
import { codePointOffsets, type Document } from '../formats/corpus/document.js';
import { hasCapitals, SmartIndex } from '../tagging/smart-index.js';
import { verbFormsOf } from '../text/forms.js';
import { type Language, languageOf } from '../text/language.js';
import { wordsOf } from '../text/tokenizer.js';
import { wordNet } from '../text/wordnet.js';
import { quoteAround } from '../training/uses.js';
import { type Change, changesOf, PeriodTally } from './change.js';
import { describeSenses, type Sense } from './describe.js';
import { glossesOf } from './glosses.js';
import { CLUSTERED_USES, Senses, shippedSenseWeights } from './induction.js';
import type { UseEncoder, UseVectors } from './use-vectors.js';

export interface Use {
  document: number;
  /** In code points, as `tag` gives them. */
  start: number;
  end: number;
  period?: string;
  quote: Quote;
  /** From 0, once the uses are grouped. */
  sense?: number;
}

export interface FoundUses {
  ofTerms: Use[][];
  /** In order, each with its number of characters. */
  periods: Map<string, number>;
  /** The language of the words around the uses. */
  language: Language;
}

export interface TermSenses extends Partial<Change> {
  term: string;
  uses: number;
  senses: Sense[];
  /** For each period, the number of uses of each sense. */
  periods?: number[][];
}

const USES_AT_ONCE = 256;
const NEIGHBOURS = 6;

/** A term is an acronym only if it is written as one: "may" and "tv" have senses too. */
class UseIndex extends SmartIndex {
  protected override isAcronymIn(name: string): boolean {
    return hasCapitals(name);
  }
}

export async function findUses(terms: string[], documents: AsyncIterable<Document[]>): Promise<FoundUses> {
  const index = new UseIndex(
    terms.map((term) => [term]),
    {
      otherNames: terms.flatMap((term, set) =>
        verbFormsOf(term, wordNet()).flatMap((form): [string, number][] => (terms.includes(form) ? [] : [[form, set]])),
      ),
    },
  );
  const [ofTerms, sizes, words] = [terms.map((): Use[] => []), new Map<string, number>(), new Map<string, number>()];
  let document = 0;
  for await (const some of documents) {
    for (const { text, view, period } of some) {
      const { toPoints } = codePointOffsets(view?.raw ?? text);
      if (period) increment(sizes, detached(period), text.length);
      for (const span of index.listedIn(text)) {
        const { start, end } = view?.rawSpan(span) ?? span;
        const quote = mapValues(quoteAround(text, span) as Record<keyof Quote, string>, detached);
        ofTerms[span.sets[0]].push({
          document,
          start: toPoints(start),
          end: toPoints(end),
          period: period && detached(period),
          quote,
        });
        for (const word of wordsOf(`${quote.before} ${quote.after}`)) increment(words, word);
      }
      document++;
    }
  }
  return {
    ofTerms,
    language: languageOf((word) => words.get(word) ?? 0),
    periods: new Map(inNaturalOrder([...sizes.keys()]).map((period) => [period, sizes.get(period) as number])),
  };
}

/** Shuffles the uses, and interleaves the periods, so that a sample from the front has the senses of a short period too. */
function inSamplingOrder(uses: Use[], random: Random): Use[] {
  const byPeriod = [...groupBy(random.shuffle([...uses]), ({ period }) => period).values()];
  return byPeriod
    .flatMap((some) => some.map((use, turn) => ({ use, turn })))
    .sort((x, y) => x.turn - y.turn)
    .map(({ use }) => use);
}

/** Clusters a sample of the uses, and gives each of the others its nearest sense. It sets `sense` in every use. */
async function sensesOfTerm(
  term: string,
  all: Use[],
  { periods, language: { code, stopWords } }: FoundUses,
  encoder: UseEncoder,
  seed: number,
  onDone: (uses: number) => Promise<void>,
): Promise<{ found: TermSenses; tallies: PeriodTally[] }> {
  if (all.length === 0)
    return { found: { term, uses: 0, senses: [] }, tallies: Array.from(periods, () => new PeriodTally(0)) };
  const uses = inSamplingOrder(all, new Random(seed));
  const sample = uses.slice(0, CLUSTERED_USES);
  const quotesOf = (some: Use[]): Quote[] => some.map(({ quote }) => quote);
  const [quotes, names] = [quotesOf(sample), [...periods.keys()]];
  const [vectors, glosses] = [encoder.ofUses(quotes, term), code === 'eng' ? glossesOf(term, encoder) : []];
  const senses = new Senses(vectors, glosses, shippedSenseWeights(encoder.kind), seed);
  const totals = senses.centres.map(() => 0);
  const tallies = names.map(() => new PeriodTally(senses.centres.length, glosses));
  const record = async (some: Use[], encoded: UseVectors[]): Promise<void> => {
    for (const [at, use] of some.entries()) {
      use.sense = senses.nearestTo(encoded[at]);
      totals[use.sense]++;
      tallies[names.indexOf(use.period ?? '')]?.add(use.sense, encoded[at]);
    }
    await onDone(some.length);
  };
  await record(sample, vectors);
  for (const some of chunks(uses.slice(CLUSTERED_USES), USES_AT_ONCE))
    await record(some, encoder.ofUses(quotesOf(some), term));
  const termsIn = (text: string): string[] =>
    wordsOf(text).filter((word) => /^\p{L}[\p{L}\p{M}\p{N}]+$/u.test(word) && !stopWords.has(word));
  const described = describeSenses(senses, { quotes, vectors, termsIn }, encoder, NEIGHBOURS);
  const shared = described.map((sense, at) => ({ ...sense, share: totals[at] / all.length }));
  return { found: { term, uses: all.length, senses: shared }, tallies };
}

/** With periods, the terms that changed most come first. */
export async function sensesOfTerms(
  terms: string[],
  uses: FoundUses,
  encoder: UseEncoder,
  seed: number,
  task: Task,
): Promise<TermSenses[]> {
  const total = sum(uses.ofTerms.map(({ length }) => length));
  let done = 0;
  const onDone = (count: number): Promise<void> => {
    done += count;
    return reportAndYield(task, { stage: 'reading uses', done, total, unit: 'uses' });
  };
  const all: Awaited<ReturnType<typeof sensesOfTerm>>[] = [];
  for (const [at, term] of terms.entries())
    all.push(await sensesOfTerm(term, uses.ofTerms[at], uses, encoder, seed, onDone));
  if (uses.periods.size === 0) return all.map(({ found }) => found);
  const talliesOfTerms = all.map(({ tallies }) => tallies);
  const changes = changesOf(talliesOfTerms, [...uses.periods.values()]);
  return all
    .map(({ found, tallies }, at) => ({ ...found, periods: tallies.map(({ ofSenses }) => ofSenses), ...changes[at] }))
    .sort((x, y) => writtenChange(y) - writtenChange(x));
}

/** A term that came or went has changed wholly. One that is too rare to compare shows no change. */
export const writtenChange = ({ change, status }: TermSenses): number => change ?? Number(status !== undefined);
