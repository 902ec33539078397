// Collects the evidence for a rule from a query phrase (`typed`) to a phrase of the documents (`meant`).

import { increment, mapValues, mean, memoised, sum } from '../../base/collections.js';
import { typoCost } from '../../names/compare.js';
import { Entry, type Lexicon, RELATED } from '../../text/lexicon.js';
import { analyse } from '../index/analysis.js';
import { type ContextVector, contextCosine, contextVectorOf, contextVectorsInText } from '../index/context-vectors.js';
import { placeIn } from '../index/searcher.js';
import type { ClickCandidates, ClickEvidence } from './click-candidates.js';
import type { LoggedQuery, SearchLog } from './log.js';
import type { Replay, Replayer } from './replay.js';

export const MAX_COMPARED = 200;

export interface RuleEvidence {
  isSpelling: boolean;
  typed: string[];
  meant: string[];
  /** Document counts: with the typed phrase, with the meant one, with both (out of `MAX_COMPARED`), and in all. */
  typedIn: number;
  meantIn: number;
  bothIn: number;
  size: number;
  /** The numbers of distinct queries that have the typed phrase, the meant one, and both. */
  typedBy: number;
  meantBy: number;
  bothBy: number;
  /** How many sampled queries are also in the log with the meant phrase in place of the typed one. */
  twins: number;
  /** The mean pointwise mutual information of the meant phrase with the other words of the queries. */
  support: number;
  /** The weighted share of the typed phrase's query neighbours that also adjoin the meant phrase in the documents. */
  fits: number;
  likeInText: number;
  likeInQueries: number;
  /** The share of the meant phrase's uses that open a document, as a brand does, or follow a number, as a unit does. */
  opens: number;
  followsNumber: number;
  /**
   * The share of the meant phrase's uses in the documents that have its commonest neighbour on one side. It is high for a
   * fragment of a longer name.
   */
  meantBound: number;
  /** The same share for the typed phrase, over its uses in the queries. */
  typedBound: number;
  relation: Record<keyof typeof RELATED, number>;
  typedIsWord: boolean;
  meantIsWord: boolean;
  sameClass: number;
  typos: number;
  shared: number;
  /** Whether the lexicon's gloss of either phrase contains the other phrase. */
  defines: boolean;
  /** The share of each phrase's queries that end with it. A high share suggests a complete name. */
  typedEnds: number;
  meantEnds: number;
  /** Whether the meant phrase is only the first or the last word of a typed compound. */
  isPiece: boolean;
  replay: Replay;
  clicks: ClickEvidence;
  /** The clicks on documents that lack the typed phrase and have the meant one instead. Each query's clicks sum to 1. */
  instead: number;
  /** The number of distinct queries that those clicks come from. */
  insteadBy: number;
  /** The largest `instead` that any phrase has for this typed phrase. */
  bestInstead: number;
  /** IBM Model 1's expected count of alignments between the typed phrase and the meant one. */
  explained: number;
  /** IBM Model 1's translation probability of the typed phrase given the meant one. */
  translation: number;
  /** Of the queries with a click on the meant phrase's documents, the shares with the typed and the meant phrase. */
  reverse: number;
  selfTyped: number;
  coClicked: number;
  reformulated: number;
}

export const share = (part: number, whole: number): number => part / (whole + 1);
export const letters = (words: string[]): string => words.join('');

const largestShare = (sides: Map<string, number>[]): number =>
  Math.max(
    ...sides.map((side) =>
      share(
        [...side].reduce((most, [word, count]) => Math.max(most, word ? count : 0), 0),
        sum(side.values()),
      ),
    ),
  );

export class EvidenceCollector {
  private readonly inText: (phrase: string) => ContextVector;

  constructor(
    private readonly log: SearchLog,
    private readonly clicks: ClickCandidates,
    private readonly replayer: Replayer,
    private readonly lexicon?: Lexicon,
  ) {
    this.inText = contextVectorsInText(log.collection);
  }

  readonly entryOf = memoised((name: string) => new Entry(this.lexicon?.meaningsInAnyForm(name) ?? []));

  private readonly ofQueries = memoised((name: string) => {
    const sides = [new Map<string, number>(), new Map<string, number>()];
    for (const query of this.log.allWith(name.split(' '))) {
      const [before, after] = this.log.around(name.split(' '), query);
      for (const [side, word] of [before.at(-1), after[0]].entries())
        increment(sides[side], this.log.collection.stem(word ?? ''));
    }
    return {
      vector: contextVectorOf(sides, this.log.collection),
      bound: largestShare(sides),
      ends: share(sides[1].get('') ?? 0, sum(sides[1].values())),
    };
  });

  private readonly ofText = memoised((phrase: string) => {
    const { collection, withClickOn } = this.log;
    const [before, after] = [-1, phrase.split(' ').length].map((offset) => collection.wordsAt(phrase, offset));
    const uses = sum(before.values());
    return {
      opens: share(before.get('') ?? 0, uses),
      followsNumber: share(sum(Array.from(before, ([word, count]) => (/^\d/.test(word) ? count : 0))), uses),
      meantBound: largestShare([before, after]),
      leading: new Set(collection.postings(phrase).documents.flatMap((document) => withClickOn.get(document) ?? [])),
    };
  });

  private overlap(x: string, y: string): number {
    const [few, many] = [x, y]
      .map((phrase) => this.log.collection.postings(phrase).documents)
      .sort((a, b) => a.length - b.length);
    const step = Math.ceil(few.length / MAX_COMPARED);
    return step * few.filter((document, at) => at % step === 0 && placeIn(many, document) >= 0).length || 0;
  }

  private supportOf(words: string[], sample: LoggedQuery[], meant: string): number {
    const { collection } = this.log;
    const frequencyOf = (phrase: string): number => collection.postings(phrase).documents.length;
    const others = sample
      .flatMap((query) => this.log.around(words, query).flat())
      .filter((word) => this.clicks.isName([word]));
    const companions = [...new Set(others.map(collection.stem))].filter(frequencyOf).slice(0, 12);
    const lift = (stem: string): number =>
      (this.overlap(stem, meant) * collection.size) / ((frequencyOf(meant) + 3) * frequencyOf(stem));
    return companions.length > 0 ? mean(companions.map((stem) => Math.log(0.3 + 0.7 * lift(stem)))) : 0;
  }

  collect(typed: string[], meant: string[], clicks: ClickEvidence, isSpelling: boolean): RuleEvidence {
    const { log } = this;
    const { collection } = log;
    const [x, y] = [typed, meant].map((words) => collection.phraseOf(words));
    const [typedName, meantName] = [typed.join(' '), meant.join(' ')];
    const [ofTyped, ofMeant] = [typedName, meantName].map(this.entryOf);
    const [withTyped, withMeant] = [log.allWith(typed), log.allWith(meant)];
    const sample = log.sampleWith(typed);
    const contextOf = (words: string[], query: LoggedQuery): string =>
      log
        .around(words, query)
        .map((side) => collection.phraseOf(side))
        .join('\t');
    const contexts = new Set(withMeant.slice(0, MAX_COMPARED).map((query) => contextOf(meant, query)));
    const [{ leading, ...inText }, typedInQueries] = [this.ofText(y), this.ofQueries(typedName)];
    const nounShareOf = (name: string): number =>
      this.lexicon?.shareAs(name.split(' ').at(-1) as string, 'noun') ?? 0.5;
    const typedIn = collection.postings(x).documents.length;
    const [whole, piece] = [typed, meant].map(letters);
    const isDefinedWith = ({ meanings }: Entry, phrase: string): boolean =>
      meanings
        .slice(0, 3)
        .some(({ sense }) => ` ${collection.phraseOf(analyse(sense.gloss))} `.includes(` ${phrase} `));
    return {
      isSpelling,
      typed,
      meant,
      typedIn,
      meantIn: collection.postings(y).documents.length,
      bothIn: (this.overlap(x, y) * Math.min(MAX_COMPARED, typedIn)) / (typedIn || 1),
      size: collection.size,
      typedBy: withTyped.length,
      meantBy: withMeant.length,
      bothBy: withTyped.filter((query) => log.placeOf(meant, query) >= 0).length,
      twins: sample.filter((query) => contexts.has(contextOf(typed, query))).length,
      support: this.supportOf(typed, sample, y),
      fits: sum(Array.from(typedInQueries.vector, ([key, weight]) => (this.inText(y).has(key) ? weight * weight : 0))),
      likeInText: contextCosine(this.inText(x), this.inText(y)),
      likeInQueries: contextCosine(typedInQueries.vector, this.ofQueries(meantName).vector),
      ...inText,
      typedBound: typedInQueries.bound,
      relation: mapValues(RELATED, (measure) => measure(ofTyped, ofMeant)),
      typedIsWord: ofTyped.meanings.length > 0,
      meantIsWord: ofMeant.meanings.length > 0,
      sameClass: 1 - Math.abs(nounShareOf(typedName) - nounShareOf(meantName)),
      typos: letters(x.split(' ')) === letters(y.split(' ')) ? 0 : Math.min(3, typoCost(whole, piece, 4)),
      shared: x.split(' ').filter((stem) => y.split(' ').includes(stem)).length,
      defines: isDefinedWith(ofTyped, y) || isDefinedWith(ofMeant, x),
      typedEnds: typedInQueries.ends,
      meantEnds: this.ofQueries(meantName).ends,
      isPiece: [
        whole.startsWith(piece) && whole.slice(piece.length),
        whole.endsWith(piece) && whole.slice(0, -piece.length),
      ].some((rest) => rest && rest.length > 2 && collection.frequencyOf([rest]) > 1),
      replay: this.replayer.replay(typed, meant),
      explained: clicks.explained.get(y) ?? 0,
      translation: clicks.translation.get(y) ?? 0,
      clicks,
      instead: clicks.instead.get(y) ?? 0,
      insteadBy: clicks.queries.get(y) ?? 0,
      bestInstead: [...clicks.instead.values()].reduce((most, one) => Math.max(most, one), 0),
      reverse: share(withTyped.filter((query) => leading.has(query)).length, leading.size),
      selfTyped: share(withMeant.filter((query) => leading.has(query)).length, leading.size),
      coClicked: this.clicks.coClicked.get(x)?.get(y) ?? 0,
      reformulated: this.clicks.reformulated.get(x)?.get(y) ?? 0,
    };
  }
}
