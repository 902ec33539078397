// Usage features: the words adjacent to each term, its capitalisation and its frequency.

import { groupBy, memoised, range, sum } from '../../../base/collections.js';
import { normalise } from '../../../base/matrix.js';
import { pairKey, pairOf } from '../../../rules/pairs.js';
import { type SparseVector, sparseDot } from '../../../vectors/sparse.js';
import type { Evidence } from '../../stages/evidence.js';
import { neighboursOf } from '../../stages/neighbours.js';
import { encoderExpandedSignal, encoderSignal } from './encoder.js';
import { networkSignal } from './network.js';
import { oncePerPair, type RerankingInputs, rerankingSignal, shorterFirst } from './signal.js';
import { skipgramSignal } from './term-vectors.js';
import { topicSignal } from './topic.js';

/** For each term, the share of its sampled mentions that are capitalised, not counting sentence-initial ones. */
export function capitalisedShares({ contexts, contextsOf }: Evidence): (term: number) => number {
  return memoised((term) => {
    const within = Array.from(contextsOf[term]).filter((id) => contexts.entityAt.at(id) > 0);
    return within.filter((id) => /^\p{Lu}/u.test(contexts.writtenEntity(id))).length / (within.length || 1);
  });
}

interface Side {
  /** The words adjacent to the term's mentions on this side, weighted by inverse frequency. */
  words: SparseVector;
  /** The distribution of adjacent stop words, a part-of-speech cue. Dot products are Bhattacharyya coefficients. */
  grammar: SparseVector;
  /** The share of mentions whose adjacent token is a term, which suggests that they are part of a longer name. */
  beside: number;
}

function sidesOf(
  { terms, language, evidence: { contexts, contextsOf, wordCounts } }: RerankingInputs,
  step: number,
): (term: number) => Side {
  const total = sum(wordCounts);
  const termWords = new Set(terms.tokens().map((token) => contexts.tokenTable.find(token)));
  return memoised((term) => {
    const found = Array.from(contextsOf[term], (id) => contexts.tokens.get(id)[contexts.entityAt.at(id) + step] ?? -1);
    const tallies = [...groupBy(found, (word) => word)].sort(([x], [y]) => x - y);
    const weights = Float32Array.from(
      tallies,
      ([word, { length }]) => Math.sqrt(length) * (word < 0 ? 1 : Math.log(total / wordCounts[word])),
    );
    const isStopWord = (word: number): boolean => language.stopWords.has(contexts.tokenTable.words[word]);
    const classes = [...groupBy(found, (word) => (isStopWord(word) ? word : -1))].sort(([x], [y]) => x - y);
    return {
      grammar: {
        features: Int32Array.from(classes, ([word]) => word),
        weights: Float32Array.from(classes, ([, { length }]) => Math.sqrt(length / found.length)),
      },
      words: { features: Int32Array.from(tallies, ([word]) => word), weights: normalise(weights) },
      beside: found.filter((word) => termWords.has(word)).length / (found.length || 1),
    };
  });
}

const NEAREST_PROPOSED = 4;
type Nearest = [term: number, closeness: number][];

/** For each term, the closest of its neighbours under the skip-gram, topic and network signals. */
function nearestByContext({ terms, neighbours, closeness }: RerankingInputs): Nearest[] {
  const lists = [skipgramSignal, topicSignal, networkSignal].map(({ name }) => neighbours[name]);
  return range(terms.size).map((term) => {
    const others = new Set(lists.flatMap((list) => neighboursOf(list, term)));
    return Array.from(others, (other): Nearest[number] => [other, closeness(term, other)])
      .sort((x, y) => y[1] - x[1])
      .slice(0, NEAREST_PROPOSED);
  });
}

const nearestBut = (nearest: Nearest, term: number): number => nearest.find(([other]) => other !== term)?.[1] ?? 0;

export const usageSignal = rerankingSignal({
  name: 'usage',
  build: (sources) => ({
    ...sources.evidence,
    closeness: sources.closeness,
    nearest: nearestByContext(sources),
    byEncoder: [encoderSignal, encoderExpandedSignal].flatMap(({ name }) => sources.neighbours[name] ?? []),
    left: sidesOf(sources, -1),
    right: sidesOf(sources, 1),
    capitalised: capitalisedShares(sources.evidence),
    ordered: oncePerPair((pair) => shorterFirst(pair, sources.names)),
  }),
  // The first pass relies mostly on spelling, and would drop pairs whose only evidence is their contexts or a bracket.
  *propose({ nearest, bracketed, byEncoder }) {
    for (const { k, found } of byEncoder)
      for (let at = 0; at < found.length; at++) if (at % k <= NEAREST_PROPOSED) yield [Math.floor(at / k), found[at]];
    for (const [term, neighbours] of nearest.entries()) for (const [other] of neighbours) yield [term, other];
    for (const key of bracketed.keys()) yield pairOf(key);
  },
  features: {
    aheadOfNearest: ({ a, b }, { nearest, closeness }) =>
      2 * closeness(a, b) - nearestBut(nearest[a], b) - nearestBut(nearest[b], a),
    /** Synonyms are seldom coordinated ("X and Y"), while co-hyponyms are often listed and compared. */
    coordinatedShare: ({ a, b }, { coordinated, counts }) =>
      (coordinated.get(pairKey(a, b)) ?? 0) / (1 + Math.min(counts[a], counts[b])),
    closeness: ({ a, b }, { closeness }) => closeness(a, b),
    left: ({ a, b }, { left }) => sparseDot(left(a).words, left(b).words),
    right: ({ a, b }, { right }) => sparseDot(right(a).words, right(b).words),
    leftGrammar: ({ a, b }, { left }) => sparseDot(left(a).grammar, left(b).grammar),
    rightGrammar: ({ a, b }, { right }) => sparseDot(right(a).grammar, right(b).grammar),
    leftGap: ({ a, b }, { left }) => Math.abs(left(a).beside - left(b).beside),
    rightGap: ({ a, b }, { right }) => Math.abs(right(a).beside - right(b).beside),
    mostUnfinished: ({ a, b }, { right }) => Math.max(right(a).beside, right(b).beside),
    leastCapitalised: ({ a, b }, { capitalised }) => Math.min(capitalised(a), capitalised(b)),
    capitalisedGap: ({ a, b }, { capitalised }) => Math.abs(capitalised(a) - capitalised(b)),
    shorterInCapitals: (pair, { ordered, capitals, counts }) =>
      capitals[ordered(pair)[0]] / (counts[ordered(pair)[0]] || 1),
    shorterCommoner: (pair, { ordered, counts }) =>
      Math.log((1 + counts[ordered(pair)[0]]) / (1 + counts[ordered(pair)[1]])),
    shorterCount: (pair, { ordered, counts }) => Math.log1p(counts[ordered(pair)[0]]),
    countGap: ({ a, b }, { counts }) => Math.abs(Math.log((1 + counts[a]) / (1 + counts[b]))),
  },
});
