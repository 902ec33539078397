// Control pairs: questions for a language model whose answer is known, or nearly so. They have to be as hard as the real
// questions, or a model that only compares spellings would pass.

import { indicesWhere } from '../base/collections.js';
import { Random } from '../base/random.js';
import type { Quote } from '../base/strings.js';
import { type Results, signalsOf } from '../discovery/results/stored.js';
import type { Verdict } from '../formats/decisions.js';
import { pairKey, RELATIONS } from '../rules/pairs.js';
import type { ReviewState } from './core/state.js';
import { rowMaker, type StoredContexts } from './data.js';
import { type Question, questionOf } from './question.js';

const SURE = 0.9;
/** Negative controls score at most this. The hardest are chosen: those with the most similar contexts or vectors. */
const UNLIKELY = 0.03;
const MAX_OF_A_KIND = 300;

export interface Control extends Question {
  expected: Verdict;
}

/** Alternating positive and negative controls that `model` has not been asked. Pairs decided by people come first. */
export function controlsFor(model: string, state: ReviewState, results: Results, contexts: StoredContexts): Control[] {
  const { a, b, scores, relations, about } = results;
  const { pairs } = state.decided.current;
  const quotes: Quote[] = [];
  const [rowOf, random] = [rowMaker(results, contexts, quotes), new Random(1)];
  const isFree = (pair: number): boolean => {
    const verdicts = pairs.get(pairKey(a[pair], b[pair]));
    return !verdicts?.people.length && !verdicts?.models.some(({ by }) => by === model);
  };
  const isSynonym = (pair: number): number => Number(RELATIONS[relations[pair]] === 'synonym');
  const likeness = about.signalNames.flatMap((name, at) =>
    ['encoder', 'contexts', 'vectors'].includes(name) ? [at] : [],
  );
  const best = (holds: (score: number) => boolean, hardness: (pair: number) => number): Question[] =>
    random
      .shuffle(
        Array.from(
          indicesWhere(a.length, (pair) => holds(scores[pair]) && isFree(pair)),
          (pair) => [pair, hardness(pair)],
        )
          .sort((x, y) => y[1] - x[1])
          .slice(0, MAX_OF_A_KIND),
      )
      .map(([pair]) => questionOf(rowOf(pair), results.terms, quotes));
  const decided = (label: number): Question[] =>
    [...pairs]
      .filter(([key, { models }]) => state.labelOf(key) === label && !models.some(({ by }) => by === model))
      .map(([key]) => questionOf(state.rowOf(key), state.terms, state.base.data.quotes));
  const right = [
    ...decided(1),
    ...best(
      (score) => score >= SURE,
      (pair) => isSynonym(pair) + scores[pair],
    ),
  ];
  const wrong = [
    ...decided(0),
    ...best(
      (score) => score <= UNLIKELY,
      (pair) => Math.max(0, ...likeness.map((at) => signalsOf(results, pair)[at])) + isSynonym(pair),
    ),
  ];
  return right.slice(0, wrong.length).flatMap((question, at): Control[] => [
    { ...question, expected: 'same' },
    { ...wrong[at], expected: 'different' },
  ]);
}
