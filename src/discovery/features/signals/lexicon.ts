// Features from how the lexicon relates two terms, and from whether the text uses them in their shared sense.

import { memoised, sum } from '../../../base/collections.js';
import { dot } from '../../../base/matrix.js';
import { Topics } from '../../../corpus/topics.js';
import { type Entry, type LexiconSense, type Meaning, type PartOfSpeech, RELATED } from '../../../text/lexicon.js';
import { wordsOf } from '../../../text/tokenizer.js';
import { TermEntries } from '../../term-entries.js';
import { keynessOf } from '../keyness.js';
import type { Name } from '../names.js';
import { oncePerPair, type Pair, type RerankingInputs, rerankingSignal, shorterFirst } from './signal.js';
import { capitalisedShares } from './usage.js';

const MIN_SHARE = 0.1;
const MIN_CLOSENESS = 0.2;
/** Only this many words at the start of a gloss are searched for the other name. */
const GLOSS_START = 7;
const PARTS: PartOfSpeech[] = ['noun', 'verb', 'adjective', 'adverb'];

/** Describes the likeliest sense that two terms share. Each array has a value per term, in ascending order. */
interface Shared {
  sense: LexiconSense;
  senses: number;
  shares: number[];
  seen: number[];
  /**
   * `fits` is the cosine between the sense's gloss and the term's contexts, as in the Lesk algorithm. `behind` is how
   * far the best shared sense falls below the term's best-fitting sense.
   */
  fits: number[];
  behind: number[];
  /** How much the capitalisation in the text differs from the lexicon's. */
  caseGap: number;
}

function senseFits(
  { terms, evidence, vectors, cpu }: RerankingInputs,
  entries: TermEntries,
): (term: number) => Map<LexiconSense, number> {
  const { contexts, contextsOf, wordCounts } = evidence;
  const topics = new Topics(contexts, wordCounts, vectors.fasttext, cpu);
  const tokens = terms.tokens();
  const tokenOf = memoised((word: string) => tokens[terms.find(word) ?? -1] ?? word);
  const ofSense = memoised(({ gloss, broader }: LexiconSense) =>
    topics.ofWords(wordsOf([gloss, ...broader.flatMap(({ names }) => names)].join(' ')).map(tokenOf)),
  );
  return memoised((term) => {
    const topic = topics.apart(topics.ofContexts(contextsOf[term]));
    return new Map(entries.ofTerm(term).meanings.map(({ sense }) => [sense, dot(topic, ofSense(sense))]));
  });
}

function sharedSense(sources: RerankingInputs, entries: TermEntries): (pair: Pair) => Shared | undefined {
  const fitsOf = senseFits(sources, entries);
  const capitalised = capitalisedShares(sources.evidence);
  const rising = (values: number[]): number[] => values.sort((x, y) => x - y);
  return ({ a, b }) => {
    const [x, y] = [entries.ofTerm(a), entries.ofTerm(b)];
    const both = x.meanings.flatMap((meaning) =>
      y.senses.has(meaning.sense) ? [[meaning, y.senses.get(meaning.sense) as Meaning]] : [],
    );
    if (both.length === 0) return undefined;
    const [best] = both.sort((p, q) => q[0].share * q[1].share - p[0].share * p[1].share);
    const { sense } = best[0];
    const fits = [a, b].map(fitsOf);
    return {
      sense,
      senses: both.length,
      shares: rising([0, 1].map((side) => sum(both.map((meanings) => meanings[side].share)))),
      seen: rising(best.map(({ seen }) => seen)),
      fits: rising(fits.map((fitBySense) => fitBySense.get(sense) ?? 0)),
      behind: rising(
        fits.map(
          (fitBySense) =>
            Math.max(...fitBySense.values()) - Math.max(...both.map(([meaning]) => fitBySense.get(meaning.sense) ?? 0)),
        ),
      ),
      caseGap: Math.max(
        ...[a, b].map((term, side) => Math.abs(Number(/\p{Lu}/u.test(best[side].spelled)) - capitalised(term))),
      ),
    };
  };
}

const shareAs = ({ meanings }: Entry, part: PartOfSpeech): number =>
  sum(meanings.map(({ sense, share }) => (sense.part === part ? share : 0)));

function build(sources: RerankingInputs) {
  const entries = new TermEntries(sources);
  return {
    entries,
    terms: sources.terms.size,
    closeness: sources.closeness,
    glossOf: memoised(({ meanings }: Entry) =>
      meanings.map(({ sense, share }) => ({
        share,
        start: ` ${wordsOf(sense.gloss.split(';')[0]).slice(0, GLOSS_START).map(sources.language.stem).join(' ')} `,
      })),
    ),
    stemsOf: memoised(({ words }: Name) => ` ${words.map(sources.language.stem).join(' ')} `),
    kind: sources.lexicon ? 1 + Number(sources.lexicon.curated) : 0,
    keyness: sources.lexicon?.curated ? memoised(keynessOf(sources.evidence, entries.ofTerm)) : (): number => 0,
    shared: oncePerPair(sharedSense(sources, entries)),
    /** The entries for the two whole names, the shorter name's first. */
    whole: oncePerPair(
      (pair): [Entry, Entry] => shorterFirst(pair, sources.names).map(entries.ofTerm) as [Entry, Entry],
    ),
    /** The entries for the words in which the two names differ. */
    rest: oncePerPair(
      ({ names }): [Entry, Entry] =>
        [names.onlyA, names.onlyB].map((words) => entries.ofWord(names.swapped ? words.join(' ') : '')) as [
          Entry,
          Entry,
        ],
    ),
    partsOf: memoised((entry: Entry) => PARTS.map((part) => shareAs(entry, part))),
  };
}

export const lexiconSignal = rerankingSignal({
  name: 'lexicon',
  build,
  *propose({ entries, terms, closeness }) {
    yield* entries.pairsBy(terms, ({ senses }) => [...senses.keys()]);
    // The lexicon often lists a synonym one relation away: "swine" is a hypernym of "pig".
    const termsOf = entries.termsBy(terms, ({ senses }) => [...senses.keys()]);
    for (let a = 0; a < terms; a++) {
      const around = entries
        .ofTerm(a)
        .meanings.flatMap(({ sense, share }) => (share > MIN_SHARE ? [...sense.near, ...sense.broader] : []));
      for (const b of around.flatMap((sense) => termsOf.get(sense) ?? []))
        if (closeness(a, b) > MIN_CLOSENESS) yield [a, b];
    }
  },
  contextFree: {
    kind: (_, { kind }) => kind,
    same: (pair, { whole }) => RELATED.same(...whole(pair)),
    siblings: (pair, { whole }) => RELATED.siblings(...whole(pair)),
    opposite: (pair, { whole }) => RELATED.opposite(...whole(pair)),
    broader: (pair, { whole }) => RELATED.broader(...whole(pair)),
    near: (pair, { whole }) => RELATED.near(...whole(pair)),
    restSame: (pair, { rest }) => RELATED.same(...rest(pair)),
    restSiblings: (pair, { rest }) => RELATED.siblings(...rest(pair)),
    restOpposite: (pair, { rest }) => RELATED.opposite(...rest(pair)),
    restListed: (pair, { rest }) => rest(pair).filter(({ meanings }) => meanings.length > 0).length,
    sensesOfShorter: (pair, { whole }) => whole(pair)[0].meanings.length,
    fewestSenses: (pair, { whole }) => Math.min(...whole(pair).map(({ meanings }) => meanings.length)),
    mostSenses: (pair, { whole }) => Math.max(...whole(pair).map(({ meanings }) => meanings.length)),
    samePart(pair, { whole, partsOf }) {
      const [x, y] = whole(pair).map(partsOf);
      return sum(x.map((share, part) => Math.min(share, y[part])));
    },
    leastNoun: (pair, { whole, partsOf }) => Math.min(...whole(pair).map((entry) => partsOf(entry)[0])),
    mostVerb: (pair, { whole, partsOf }) => Math.max(...whole(pair).map((entry) => partsOf(entry)[1])),
    inGloss(pair, { whole, glossOf, stemsOf }) {
      const named = (entry: Entry, name: Name): number =>
        sum(glossOf(entry).map(({ share, start }) => (start.includes(stemsOf(name)) ? share : 0)));
      return named(whole(pair)[0], pair.names.b) + named(whole(pair)[1], pair.names.a);
    },
    sharedSenses: (pair, { shared }) => shared(pair)?.senses ?? 0,
    leastShare: (pair, { shared }) => shared(pair)?.shares[0] ?? 0,
    mostShare: (pair, { shared }) => shared(pair)?.shares[1] ?? 0,
    leastSeen: (pair, { shared }) => shared(pair)?.seen[0] ?? 0,
    mostSeen: (pair, { shared }) => shared(pair)?.seen[1] ?? 0,
    field: (pair, { shared }) => shared(pair)?.sense.field ?? -1,
    names: (pair, { shared }) => shared(pair)?.sense.names.length ?? 0,
  },
  features: {
    leastKeyness: ({ a, b }, { keyness }) => Math.min(keyness(a), keyness(b)),
    mostKeyness: ({ a, b }, { keyness }) => Math.max(keyness(a), keyness(b)),
    worstFit: (pair, { shared }) => shared(pair)?.fits[0] ?? 0,
    bestFit: (pair, { shared }) => shared(pair)?.fits[1] ?? 0,
    leastBehind: (pair, { shared }) => shared(pair)?.behind[0] ?? 0,
    mostBehind: (pair, { shared }) => shared(pair)?.behind[1] ?? 0,
    caseGap: (pair, { shared }) => shared(pair)?.caseGap ?? 0,
  },
});
