// Scores Hearst patterns, for the `cues` features. It starts from the default weights and learns from weakly labelled
// pairs in the user's text, so that it finds the patterns of any language.

import { groupBy, range, sum } from '../../../base/collections.js';
import { type Matrix, zeros } from '../../../base/matrix.js';
import { hashIntegers } from '../../../base/random.js';
import { type Features, featureGroup } from '../../../learn/features.js';
import { pairKey, pairOf } from '../../../rules/pairs.js';
import { type Entry, type LexiconSense, RELATED } from '../../../text/lexicon.js';
import { LARGE_LIST } from '../../budget.js';
import type { Knowledge } from '../../labels.js';
import type { TermPairs } from '../../pairs.js';
import { TermEntries } from '../../term-entries.js';
import { Definitions } from '../signals/definitions.js';
import type { RerankingInputs } from '../signals/signal.js';
import { skipgramSignal } from '../signals/term-vectors.js';
import type { Cooccurrences } from './cooccurrences.js';
import { fitPatternWeights, type PatternExample, type PatternWeights, patternScore } from './weights.js';

/** Cross-fitting: a pair is scored by weights that were fitted without its label. */
const FOLDS = 4;
/** A pair is labelled positive if `RELATED.same` exceeds this, which means that the names' dominant senses agree. */
const USUAL = 0.5;
/** The weak labels are many and noisy, so a strong penalty keeps the weights near the defaults. */
const L2_TO_DEFAULTS = 25;
/** A pattern is strong evidence, for or against a pair, when its score is this far from 0. */
const STRONG_PATTERN = 0.8;
const NEAREST_AS_NEGATIVES = 5;
const MAX_PROPOSED = 20000;
/** In a larger known set, each name is paired only with the names in a window of this size that starts at it. */
const LARGEST_SET = 50;

/** The input is the scores of a pair's patterns, in ascending order. */
export const PATTERN_FEATURES: Features<[number[]]> = {
  patterns: (scores) => scores.length,
  best: (scores) => scores.at(-1) ?? 0,
  secondBest: (scores) => scores.at(-2) ?? 0,
  worst: (scores) => scores[0] ?? 0,
  mean: (scores) => sum(scores) / (scores.length || 1),
  total: (scores) => sum(scores),
  naming: (scores) => scores.filter((score) => score > STRONG_PATTERN).length,
  contrasting: (scores) => scores.filter((score) => score < -STRONG_PATTERN).length,
  contrastingShare: (scores) => scores.filter((score) => score < -STRONG_PATTERN).length / (scores.length + 1),
};

/** Weak labels by `pairKey`. Sources are applied from least to most trusted, so a later one overrides. */
export function labelsInText(sources: RerankingInputs, known: Knowledge): Map<number, number> {
  const { terms, names, neighbours } = sources;
  const labels = new Map<number, number>();
  const { k, found } = neighbours[skipgramSignal.name];
  for (let at = 0; at < found.length; at++)
    if (at % k <= NEAREST_AS_NEGATIVES && at < LARGE_LIST * k) labels.set(pairKey(Math.floor(at / k), found[at]), 0);

  const entries = new TermEntries(sources);
  const usual = ({ meanings }: Entry): LexiconSense[] =>
    meanings.flatMap(({ sense, share }) => (share > USUAL / 2 ? [sense, ...sense.broader, ...sense.opposites] : []));
  for (const [a, b] of entries.pairsBy(terms.size, usual)) {
    const [x, y] = [entries.ofTerm(a), entries.ofTerm(b)];
    const same = RELATED.same(x, y);
    if (same > USUAL || same === 0) labels.set(pairKey(a, b), Number(same > 0));
    else labels.delete(pairKey(a, b));
  }
  const initials = groupBy(range(terms.size), (term) => names.all[term].acronym);
  const spelledOut = [...initials].flatMap(([acronym, group]) => {
    const short = group.find((term) => names.all[term].words.length === 1);
    return acronym.length > 2 && short !== undefined
      ? group.filter((term) => names.all[term].words.length > 1).map((long) => [short, long])
      : [];
  });
  for (const set of [...spelledOut, ...new Definitions(sources).pairs(), ...known.sets, ...known.accepted])
    for (const [at, a] of set.entries())
      for (const b of set.slice(at + 1, at + LARGEST_SET)) labels.set(pairKey(a, b), 1);
  for (const [a, b] of known.rejected) labels.set(pairKey(a, b), 0);
  return labels;
}

/** The training examples by `pairKey`: the labelled pairs that co-occur in a sentence, with their patterns. */
export async function patternExamples(
  cooccurrences: Cooccurrences,
  labels: Map<number, number>,
): Promise<Map<number, PatternExample>> {
  const patterns = await cooccurrences.patterns(labels.keys());
  return new Map([...patterns].map(([key, found]) => [key, { patterns: found, label: labels.get(key) as number }]));
}

const foldOf = (key: number): number => hashIntegers(...pairOf(key), FOLDS) % FOLDS;

export class PatternScorer {
  private readonly byFold: PatternWeights[];

  constructor(prior: PatternWeights, examples: Map<number, PatternExample>) {
    this.byFold = range(FOLDS).map((fold) =>
      fitPatternWeights(
        prior,
        [...examples].flatMap(([key, example]) => (foldOf(key) === fold ? [] : [example])),
        L2_TO_DEFAULTS,
      ),
    );
  }

  /** The scores of a pair's patterns, in ascending order. */
  scores(key: number, patterns: string[] = []): number[] {
    return patterns.map((pattern) => patternScore(this.byFold[foldOf(key)], pattern)).sort((x, y) => x - y);
  }

  /** The pattern features of each pair. `patterns` are by `pairKey`. */
  table({ a, b }: TermPairs, patterns: Map<number, string[]>): Matrix {
    const group = featureGroup('cues', PATTERN_FEATURES, (key: number) => this.scores(key, patterns.get(key)));
    const table = zeros(a.length, group.columns.length);
    for (let at = 0; at < a.length; at++) group.write(pairKey(a[at], b[at]), table.values, at * table.width);
    return table;
  }

  /** The pair's highest-scoring pattern if that score is positive, and otherwise its lowest-scoring one. */
  strongest(key: number, patterns: string[]): string {
    const scoreOf = (pattern: string): number => patternScore(this.byFold[foldOf(key)], pattern);
    const rising = patterns.toSorted((x, y) => scoreOf(x) - scoreOf(y));
    return scoreOf(rising[rising.length - 1]) > 0 ? rising[rising.length - 1] : rising[0];
  }

  /** The pairs that have a strongly positive pattern between them somewhere in the text. */
  async propose(cooccurrences: Cooccurrences): Promise<number[][]> {
    const weights = this.byFold.map((foldWeights) =>
      Float32Array.from(cooccurrences.words, (word) => foldWeights.get(word) ?? 0),
    );
    const best = new Map<number, number>();
    const mostOf = weights[0].map((_, word) => Math.max(...weights.map((foldWeights) => foldWeights[word])));
    await cooccurrences.each((cooccurrence) => {
      const { key, spellings, first, last } = cooccurrence;
      let most = 0;
      for (let at = first + 1; at < last; at++) most += mostOf[spellings[at]];
      if (most < STRONG_PATTERN / 8) return;
      const fold = foldOf(key);
      let rough = 0;
      for (let at = first + 1; at < last; at++) rough += weights[fold][spellings[at]];
      const score =
        rough < STRONG_PATTERN / 8 ? 0 : patternScore(this.byFold[fold], cooccurrences.patternOf(cooccurrence));
      if (score > Math.max(STRONG_PATTERN, best.get(key) ?? 0) && best.size < 100 * MAX_PROPOSED) best.set(key, score);
    });
    return [...best]
      .sort((x, y) => y[1] - x[1])
      .slice(0, MAX_PROPOSED)
      .map(([key]) => pairOf(key));
  }
}
