// The evidence for a rule from what people type to what the documents say, as named features.

import { increment, mean, memoised, sum } from '../../base/collections.js';
import type { Features } from '../../learn/features.js';
import { abbreviates, typoCost } from '../../names/compare.js';
import { analyse } from '../../search/analysis.js';
import { type Company, companyInText, companyOf, likenessOf } from '../../search/company.js';
import { placeIn } from '../../search/searcher.js';
import { Entry, type Lexicon, RELATED } from '../../text/lexicon.js';
import type { ClickCandidates, ClickEvidence } from './click-candidates.js';
import type { SearchLog, Typed } from './log.js';
import type { Replay, Replayer } from './replay.js';

const MOST_COMPARED = 200;

export interface Measured {
  isSpelling: boolean;
  typed: string[];
  meant: string[];
  /** Numbers of documents. */
  typedIn: number;
  meantIn: number;
  bothIn: number;
  size: number;
  /** Numbers of distinct queries. */
  typedBy: number;
  meantBy: number;
  bothBy: number;
  /** The queries with the typed phrase that are in the log with the other in its place, too. */
  twins: number;
  /** The mean pointwise mutual information of the meant phrase with the other words of the queries. */
  support: number;
  /** The share of the typed phrase's neighbours in queries that are the other's neighbours in the documents. */
  fits: number;
  likeInText: number;
  likeInQueries: number;
  /** The share of the meant phrase's uses that open a document, as a brand does, or follow a number, as a unit does. */
  opens: number;
  followsNumber: number;
  /** The share of its uses that have its commonest neighbour on one side, as a fragment of a longer name does. */
  meantBound: number;
  typedBound: number;
  relation: Record<keyof typeof RELATED, number>;
  typedIsWord: boolean;
  meantIsWord: boolean;
  sameClass: number;
  typos: number;
  shared: number;
  /** Whether the lexicon's definition of one has the other. */
  defines: boolean;
  /** The share of each phrase's queries that end in it, as they do in a whole name. */
  typedEnds: number;
  meantEnds: number;
  /** Whether the meant phrase is only the first or the last word of a typed compound. */
  isPiece: boolean;
  replay: Replay;
  clicks: ClickEvidence;
  instead: number;
  insteadBy: number;
  bestInstead: number;
  explained: number;
  translation: number;
  /** Of the queries that led to the meant phrase's documents, the share that have the typed phrase, and the share with the meant one. */
  reverse: number;
  selfTyped: number;
  coClicked: number;
  reformulated: number;
}

const share = (part: number, whole: number): number => part / (whole + 1);
const letters = (words: string[]): string => words.join('');

export const TEXT_FEATURES: Features<[Measured]> = {
  isSpelling: ({ isSpelling }) => isSpelling,
  typedIn: ({ typedIn }) => Math.log1p(typedIn) / 4,
  absent: ({ typedIn }) => typedIn === 0,
  meantIn: ({ meantIn }) => Math.min(5, Math.log1p(meantIn)) / 4,
  meantIsCommon: ({ meantIn, size }) => Math.max(0, Math.log(meantIn / (30 + size / 100))),
  bothIn: ({ bothIn, typedIn }) => share(bothIn, Math.min(MOST_COMPARED, typedIn)),
  typedBy: ({ typedBy }) => Math.log(typedBy) / 2,
  meantBy: ({ meantBy }) => Math.log1p(meantBy) / 2,
  meantIsTyped: ({ meantBy }) => meantBy > 0,
  bothBy: ({ bothBy, typedBy }) => share(bothBy, typedBy),
  twins: ({ twins, typedBy }) => Math.sqrt(share(twins, Math.min(60, typedBy))),
  support: ({ support }) => support / 2,
  fits: ({ fits }) => fits,
  likeInText: ({ likeInText }) => Math.sqrt(likeInText),
  likeInQueries: ({ likeInQueries }) => Math.sqrt(likeInQueries),
  opens: ({ opens }) => opens,
  followsNumber: ({ followsNumber }) => followsNumber,
  meantBound: ({ meantBound }) => meantBound ** 2,
  typedBound: ({ typedBound }) => typedBound ** 2,
  same: ({ relation }) => Math.sqrt(relation.same),
  siblings: ({ relation }) => Math.sqrt(relation.siblings + relation.opposite),
  broader: ({ relation }) => Math.sqrt(relation.broader),
  near: ({ relation }) => Math.sqrt(relation.near),
  typedIsWord: ({ typedIsWord }) => typedIsWord,
  meantIsWord: ({ meantIsWord }) => meantIsWord,
  sameClass: ({ sameClass }) => sameClass,
  fewTypos: ({ typos }) => Math.max(0, 1 - typos / 3),
  typosForLength: ({ typos, typed }) => Math.max(0, 1 - (3 * typos) / letters(typed).length),
  sameLetters: ({ typos }) => typos === 0,
  split: ({ typos, typed, meant }) => typos === 0 && meant.length > typed.length,
  tinyPiece: ({ typed, meant }) => [...typed, ...meant].some((word) => /^\p{L}\p{L}?$/u.test(word)),
  hasDigit: ({ typed }) => /\d/.test(letters(typed)),
  sameStart: ({ typed, meant }) => letters(typed).slice(0, 4) === letters(meant).slice(0, 4),
  abbreviation: ({ typed, meant }) => Math.max(abbreviates(letters(typed), meant), abbreviates(letters(meant), typed)),
  shortWord: ({ typed }) => letters(typed).length <= 4,
  longer: ({ typed, meant }) => meant.length > typed.length,
  shorter: ({ typed, meant }) => meant.length < typed.length,
  threeWords: ({ typed, meant }) => Math.max(typed.length, meant.length) > 2,
  shared: ({ shared }) => shared > 0,
  defines: ({ defines }) => defines,
  typedEnds: ({ typedEnds }) => typedEnds,
  meantEnds: ({ meantEnds }) => meantEnds,
  isPiece: ({ isPiece }) => isPiece,
  empty: ({ replay }) => replay.empty / replay.queries,
  rescued: ({ replay }) => replay.rescued / replay.queries,
  flooded: ({ replay }) => replay.flooded / replay.queries,
};

export const CLICK_FEATURES: Features<[Measured]> = {
  ...TEXT_FEATURES,
  lacking: ({ clicks }) => clicks.lacking / clicks.judged,
  instead: ({ instead, clicks }) => instead / (clicks.lacking + 0.5),
  insteadBy: ({ insteadBy }) => Math.log1p(insteadBy),
  neverInstead: ({ instead }) => instead === 0,
  ofBest: ({ instead, bestInstead }) => instead / (bestInstead + 1e-9),
  explained: ({ explained }) => Math.log1p(explained),
  explainedShare: ({ explained, clicks }) => explained / (clicks.lacking + 0.5),
  translation: ({ translation }) => Math.sqrt(translation),
  reverse: ({ reverse }) => Math.sqrt(reverse),
  selfTyped: ({ selfTyped }) => Math.sqrt(selfTyped),
  coClicked: ({ coClicked }) => Math.log1p(coClicked),
  coClickedShare: ({ coClicked, typedBy }) => Math.min(1, share(coClicked, typedBy)),
  reformulated: ({ reformulated }) => Math.log1p(reformulated),
  netBetter: ({ replay }) => Math.asinh(replay.better - replay.worse),
  better: ({ replay }) => share(replay.better, replay.judged),
  worse: ({ replay }) => share(replay.worse, replay.judged),
  gain: ({ replay }) => share(replay.gain, replay.judged),
};

const largestShare = (sides: Map<string, number>[]): number =>
  Math.max(
    ...sides.map((side) =>
      share(
        [...side].reduce((most, [word, count]) => Math.max(most, word ? count : 0), 0),
        sum(side.values()),
      ),
    ),
  );

export class Measurer {
  private readonly inText: (phrase: string) => Company;

  constructor(
    private readonly log: SearchLog,
    private readonly clicks: ClickCandidates,
    private readonly replayer: Replayer,
    private readonly lexicon?: Lexicon,
  ) {
    this.inText = companyInText(log.collection);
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
      company: companyOf(sides, this.log.collection),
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
    const step = Math.ceil(few.length / MOST_COMPARED);
    return step * few.filter((document, at) => at % step === 0 && placeIn(many, document) >= 0).length || 0;
  }

  private supportOf({ words, queries }: Typed, meant: string): number {
    const { collection } = this.log;
    const frequencyOf = (phrase: string): number => collection.postings(phrase).documents.length;
    const others = queries
      .flatMap((query) => this.log.around(words, query).flat())
      .filter((word) => this.clicks.isName([word]));
    const companions = [...new Set(others.map(collection.stem))].filter(frequencyOf).slice(0, 12);
    const lift = (stem: string): number =>
      (this.overlap(stem, meant) * collection.size) / ((frequencyOf(meant) + 3) * frequencyOf(stem));
    return companions.length > 0 ? mean(companions.map((stem) => Math.log(0.3 + 0.7 * lift(stem)))) : 0;
  }

  measure(typed: Typed, meant: string[], clicks: ClickEvidence, isSpelling: boolean): Measured {
    const { log } = this;
    const { collection } = log;
    const [x, y] = [typed.words, meant].map((words) => collection.phraseOf(words));
    const [typedName, meantName] = [typed.words.join(' '), meant.join(' ')];
    const [ofTyped, ofMeant] = [typedName, meantName].map(this.entryOf);
    const [withTyped, withMeant] = [log.allWith(typed.words), log.allWith(meant)];
    const contextOf = (words: string[], query: (typeof withTyped)[number]): string =>
      log
        .around(words, query)
        .map((side) => collection.phraseOf(side))
        .join('\t');
    const contexts = new Set(withMeant.slice(0, MOST_COMPARED).map((query) => contextOf(meant, query)));
    const [{ leading, ...inText }, typedCompany] = [this.ofText(y), this.ofQueries(typedName)];
    const classOf = (name: string, part: 'noun' | 'adjective'): number =>
      this.lexicon?.shareAs(name.split(' ').at(-1) as string, part) ?? 0.5;
    const typedIn = collection.postings(x).documents.length;
    const [whole, piece] = [typed.words, meant].map(letters);
    const isDefinedWith = ({ meanings }: Entry, phrase: string): boolean =>
      meanings
        .slice(0, 3)
        .some(({ sense }) => ` ${collection.phraseOf(analyse(sense.gloss))} `.includes(` ${phrase} `));
    return {
      isSpelling,
      typed: typed.words,
      meant,
      typedIn,
      meantIn: collection.postings(y).documents.length,
      bothIn: (this.overlap(x, y) * Math.min(MOST_COMPARED, typedIn)) / (typedIn || 1),
      size: collection.size,
      typedBy: withTyped.length,
      meantBy: withMeant.length,
      bothBy: withTyped.filter((query) => log.placeOf(meant, query) >= 0).length,
      twins: typed.queries.filter((query) => contexts.has(contextOf(typed.words, query))).length,
      support: this.supportOf(typed, y),
      fits: sum(Array.from(typedCompany.company, ([key, weight]) => (this.inText(y).has(key) ? weight * weight : 0))),
      likeInText: likenessOf(this.inText(x), this.inText(y)),
      likeInQueries: likenessOf(typedCompany.company, this.ofQueries(meantName).company),
      ...inText,
      typedBound: typedCompany.bound,
      relation: Object.fromEntries(
        Object.entries(RELATED).map(([name, measure]) => [name, measure(ofTyped, ofMeant)]),
      ) as Measured['relation'],
      typedIsWord: ofTyped.meanings.length > 0,
      meantIsWord: ofMeant.meanings.length > 0,
      sameClass: 1 - Math.abs(classOf(typedName, 'noun') - classOf(meantName, 'noun')),
      typos: Math.min(
        3,
        typoCost(letters(typed.words), letters(meant), 4),
        letters(x.split(' ')) === letters(y.split(' ')) ? 0 : 3,
      ),
      shared: x.split(' ').filter((stem) => y.split(' ').includes(stem)).length,
      defines: isDefinedWith(ofTyped, y) || isDefinedWith(ofMeant, x),
      typedEnds: typedCompany.ends,
      meantEnds: this.ofQueries(meantName).ends,
      isPiece: [
        whole.startsWith(piece) && whole.slice(piece.length),
        whole.endsWith(piece) && whole.slice(0, -piece.length),
      ].some((rest) => rest && rest.length > 2 && collection.frequencyOf([rest]) > 1),
      replay: this.replayer.replay(typed.words, meant),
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
