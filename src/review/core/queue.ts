// The order of the questions. A question is worth the probability that its answer changes the file, times the value of the
// pair. That probability starts as the score, and a logistic regression fits it to the answers as they come.

import { append, sum } from '../../base/collections.js';
import { fitPositiveUnlabelled, linearLogit, logOdds, sigmoid } from '../../learn/logistic.js';
import { MIN_LINK_SCORE, pairKey, RELATIONS } from '../../rules/pairs.js';
import { sampleOf } from './precision.js';
import { keyOfRow, type ReviewState } from './state.js';
import type { ReviewRow } from './types.js';

/** The cost of a wrong rule, relative to that of a missing one. */
const COST_OF_WRONG = 1.5;
const VALUE_OF_GENERAL_WORDS = 0.2;
/** A pair's value grows with the mentions of its rarer name, up to this many. */
const COMMON = 50;
/** A search engine's stemmer and fuzzy matching already bring names that are spelled alike together, so adding them is worth less. */
const DISCOUNT_FOR_LIKE_SPELLING = 0.7;
/** Every nth question is from the random sample: n is `first` until it has `firstAnswers` answers, then `later`. */
const SAMPLE_EVERY = { first: 4, firstAnswers: 30, later: 10 };
const FITTING = { rounds: 40, rate: 0.08, l2: 4, maxAnswers: 3000 };
/** The regression's prior weights for its first four features. Those of the other features are 0. */
const PRIOR_WEIGHTS = { score: 1, bias: 0, surprise: 0.5, paths: 1.5 };

/** Near 1 for synonyms in general English, and 0 for those of the field and for any other relation. */
function generality({ a, b, relation }: ReviewRow, { base }: ReviewState): number {
  const { keyness } = base.data.input.terms;
  return (relation === 'synonym' && sigmoid(1.5 * (1 - (keyness[a] + keyness[b]) / 2))) || 0;
}

/** Fits a logistic regression to the answers so far, and returns its probability that a pair is a synonym. */
function learnedProbability(state: ReviewState): (row: ReviewRow) => number {
  const answered = [...state.decided.current.pairs.keys()].flatMap((key) => {
    const label = state.labelOf(key);
    return label === undefined ? [] : [{ row: state.rowOf(key), label }];
  });
  if (answered.length === 0) return (row) => state.scoreOf(row);
  const byTerm = new Map<number, typeof answered>();
  for (const answer of answered) for (const term of [answer.row.a, answer.row.b]) append(byTerm, term, answer);

  const featuresOf = (row: ReviewRow): number[] => {
    const others = [row.a, row.b].map(
      (term) => byTerm.get(term)?.filter((answer) => keyOfRow(answer.row) !== keyOfRow(row)) ?? [],
    );
    // The residuals of the names' other answered pairs. A name with wrong pairs is often a fragment, or ambiguous.
    const surprise = others.flat().map((answer) => answer.label - state.scoreOf(answer.row));
    // Transitivity: a third name counts +1 if it was accepted with both names, and -1 if with one but not the other.
    const paths = others[0].map(({ row: { a, b }, label }) => {
      const onward = state.labelOf(pairKey(a + b - row.a, row.b));
      return onward === undefined ? 0 : label && onward ? 1 : -(label + onward);
    });
    return [
      Math.max(-4, Math.min(4, logOdds(state.scoreOf(row)))),
      1,
      (2 * sum(surprise)) / (surprise.length + 1),
      Math.sign(sum(paths)),
      generality(row, state),
      Math.log1p(Math.min(...row.mentions)) / 2 - 1,
      ...RELATIONS.map((relation) => Number(row.relation === relation)),
      ...state.base.data.signalNames.map((_, at) => row.signals[at] ?? 0),
    ];
  };
  const examples = answered
    .slice(-FITTING.maxAnswers)
    .map(({ row, label }) => ({ features: featuresOf(row), label, weight: 1, labelFrequency: 1 }));
  const leadingWeights = [PRIOR_WEIGHTS.score, PRIOR_WEIGHTS.bias, PRIOR_WEIGHTS.surprise, PRIOR_WEIGHTS.paths];
  const prior = examples[0].features.map((_, at) => leadingWeights[at] ?? 0);
  const weights = fitPositiveUnlabelled(prior, examples, { ...FITTING, l2: prior.map(() => FITTING.l2) });
  return (row) => sigmoid(linearLogit(weights, featuresOf(row)));
}

/** The open questions, best first. With `model`, leaves out those that it has answered, and draws no random sample. */
export function questionsOf(state: ReviewState, model?: string): ReviewRow[] {
  const isOpen = (row: ReviewRow): boolean => {
    const verdicts = state.verdictsOn(row);
    // A language model's answer only adjusts a score. Pairs that are joined transitively have none, so a model skips them.
    return (
      !row.barred &&
      !(model && row.score < MIN_LINK_SCORE) &&
      !verdicts?.people.length &&
      !verdicts?.models.some(({ by }) => by === model)
    );
  };
  const sample = model ? [] : sampleOf(state);
  const [isSampled, probabilityOf] = [new Set(sample), learnedProbability(state)];
  const spelling = state.base.data.signalNames.indexOf('spelling');
  const worthOf = (row: ReviewRow): number => {
    const probability = probabilityOf(row);
    const value =
      Math.log(2 + Math.min(COMMON, ...row.mentions)) * (1 - (1 - VALUE_OF_GENERAL_WORDS) * generality(row, state));
    if (state.newPairs.has(keyOfRow(row))) return value * COST_OF_WRONG * (1 - probability);
    return value * probability * (1 - DISCOUNT_FOR_LIKE_SPELLING * (row.signals[spelling] ?? 0));
  };
  const ranked = state
    .allRows()
    .filter((row) => isOpen(row) && !isSampled.has(keyOfRow(row)) && !state.settledByForms.has(keyOfRow(row)))
    .map((row) => ({ row, worth: worthOf(row) }))
    .sort((x, y) => y.worth - x.worth);

  const random = sample.map((key) => state.rowOf(key)).filter(isOpen);
  const asked = sum(Array.from(state.decided.current.pairs.values(), ({ people }) => Math.sign(people.length)));
  const questions: ReviewRow[] = [];
  for (let [next, drawn] = [0, 0]; next < ranked.length || drawn < random.length; ) {
    const every =
      sample.length - random.length + drawn < SAMPLE_EVERY.firstAnswers ? SAMPLE_EVERY.first : SAMPLE_EVERY.later;
    const isRandom = next === ranked.length || (drawn < random.length && (asked + questions.length + 1) % every === 0);
    questions.push(isRandom ? random[drawn++] : ranked[next++].row);
  }
  return questions;
}
