// Scores the pairs of new names so that they add up to whole sets. The default weights judge one pair at a time, and
// count a name's other synonyms against it, so the pairs of a large set score low. Three steps mend that: a logistic
// regression fitted on the held-out sets, transitivity, and a calibration on positive and unlabelled pairs.

import { append, concatenated, indicesWhere, mean, range, rowsAt } from '../../base/collections.js';
import {
  fitPositiveUnlabelled,
  linearLogit,
  logOdds,
  type PositiveUnlabelledExample,
  sigmoid,
} from '../../learn/logistic.js';
import { pairKey, pairOf } from '../../rules/pairs.js';
import { holdOut, type Knowledge, Labels } from '../labels.js';
import { distinctPairs, pairsAt, type TermPairs } from '../pairs.js';
import { calibrationFeatures, type PairLogits, SURE } from './calibration.js';

/** With fewer held-out sets, the default weights and the default threshold are the safer choice. */
const MIN_HELD_OUT = 20;
const MAX_EXAMPLES = 60000;
const FITTING = { rounds: 400, rate: 0.05 };
/** The cosines are stretched to the scale of the log-odds, so that one L2 penalty suits all weights. */
const COSINE_SCALE = 5;
const LOWEST_LOGIT = -8;
/** If a and b are each a synonym of a third name, they are synonyms of each other with this probability. */
const TRANSITIVITY = 0.8;
/** Two rounds join names that are up to four links apart. */
const ROUNDS = 2;
/** A name's paths run through its `most` strongest links above `link`, and a path above `path` adds a new pair. */
const PATHS = { link: 0.05, most: 30, path: 0.1 };

export interface PairScores extends TermPairs {
  scores: Float32Array;
}

export interface WholeSets extends PairScores {
  /** The pairs that are on no shortlist. */
  added: TermPairs;
  /** The share of the new names' synonym pairs that the held-out sets hold, as estimated from the confident pairs. */
  heldOutShare: number;
}

/** For each pair of names with a common neighbour, the largest product of the two links' probabilities. */
function strongestPaths({ a, b, scores }: PairScores): Map<number, number> {
  const linksOf = new Map<number, [term: number, score: number][]>();
  for (const pair of indicesWhere(a.length, (at) => scores[at] > PATHS.link)) {
    append(linksOf, a[pair], [b[pair], scores[pair]]);
    append(linksOf, b[pair], [a[pair], scores[pair]]);
  }
  const paths = new Map<number, number>();
  for (const all of linksOf.values()) {
    const links = all.sort((x, y) => y[1] - x[1]).slice(0, PATHS.most);
    for (const [at, [x, first]] of links.entries())
      for (const [y, second] of links.slice(at + 1))
        paths.set(pairKey(x, y), Math.max(first * second, paths.get(pairKey(x, y)) ?? 0));
  }
  return paths;
}

/** A noisy-OR of each pair's own probability and its strongest path. Pairs that only a path joins are appended. */
export function withTransitivity(direct: PairScores): PairScores {
  let joined = direct;
  for (const _ of range(ROUNDS)) {
    const paths = strongestPaths(joined);
    const unlisted = new Set([...paths].flatMap(([key, path]) => (path > PATHS.path ? [key] : [])));
    for (const pair of joined.a.keys()) unlisted.delete(pairKey(joined.a[pair], joined.b[pair]));
    const added = distinctPairs(Array.from(unlisted, pairOf));
    const [a, b] = [concatenated([joined.a, added.a]), concatenated([joined.b, added.b])];
    const scores = Float32Array.from(
      a,
      (term, pair) =>
        1 - (1 - (direct.scores[pair] ?? 0)) * (1 - TRANSITIVITY * (paths.get(pairKey(term, b[pair])) ?? 0)),
    );
    joined = { a, b, scores };
  }
  return joined;
}

/** Fits a logistic regression near `prior`, on all positives and a systematic sample of the other `pairs`. */
function fitted(
  prior: number[],
  pairs: Int32Array,
  isPositive: (pair: number) => boolean,
  exampleOf: (pair: number) => Omit<PositiveUnlabelledExample, 'label'>,
): Float64Array {
  const every = Math.ceil(pairs.length / MAX_EXAMPLES);
  const examples = Array.from(
    pairs.filter((pair, at) => at % every === 0 || isPositive(pair)),
    (pair) => {
      const [example, label] = [exampleOf(pair), Number(isPositive(pair))];
      return { ...example, label, weight: example.weight * (label ? 1 : every) };
    },
  );
  return fitPositiveUnlabelled(prior, examples, { ...FITTING, l2: prior.map(() => 1) });
}

/**
 * Scores the pairs in which neither name is in a known set other than the held-out ones. `logits` must have been made
 * without those, and `matches` are the network's scores. It returns undefined if too few sets are held out.
 */
export function wholeSets(logits: PairLogits, matches: Float32Array, knowledge: Knowledge): WholeSets | undefined {
  const { training, held } = holdOut(knowledge);
  if (held.length < MIN_HELD_OUT) return undefined;
  const [trained, truth] = [new Labels(training), new Labels({ sets: held, accepted: [], rejected: [] })];
  const { a, b, classifier } = logits;
  const open = indicesWhere(a.length, (pair) => !trained.isKnown(a[pair]) && !trained.isKnown(b[pair]));
  const heldOutEnds = (pair: number): number => Number(truth.isKnown(a[pair])) + Number(truth.isKnown(b[pair]));
  // Where few pairs are confident, as when no synonyms are spelled alike, the best of the others make up the number.
  const ofHeldOut = rowsAt(classifier, open.filter(heldOutEnds)).sort();
  if (ofHeldOut.length < MIN_HELD_OUT) return undefined;
  const least = Math.min(logOdds(SURE), ofHeldOut[ofHeldOut.length - MIN_HELD_OUT]);
  const sure = Array.from(open.filter((pair) => classifier[pair] >= least));
  const heldOutShare = mean(sure.map(heldOutEnds)) / 2;

  // All pairs of a held-out name are labelled, so they show which evidence to trust.
  const featuresOf = (pair: number): number[] => [...calibrationFeatures(logits, pair), COSINE_SCALE * matches[pair]];
  const weights = fitted(
    featuresOf(0).map((_, at) => Number(at === 0)),
    open.filter(heldOutEnds),
    (pair) => truth.shareSet(a[pair], b[pair]),
    (pair) => ({ features: featuresOf(pair), weight: heldOutEnds(pair), labelFrequency: 1 }),
  );
  const direct = Float32Array.from(open, (pair) => sigmoid(linearLogit(weights, featuresOf(pair))));
  const joined = withTransitivity({ ...pairsAt(logits, open), scores: direct });

  // A held-out name always has a synonym, and most other names have none, so the level is set on all open pairs. A
  // name whose best candidate is poor probably has none.
  const best = new Map<number, number>();
  for (const pair of open)
    for (const term of [a[pair], b[pair]]) best.set(term, Math.max(classifier[pair], best.get(term) ?? LOWEST_LOGIT));
  const levelOf = (pair: number): number[] => [
    logOdds(joined.scores[pair]),
    Math.min(best.get(joined.a[pair]) as number, best.get(joined.b[pair]) as number),
    1,
  ];
  const scaling = fitted(
    [1, 0, 0],
    indicesWhere(joined.a.length, (pair) => joined.scores[pair] > PATHS.link / 10),
    (pair) => truth.shareSet(joined.a[pair], joined.b[pair]),
    (pair) => ({ features: levelOf(pair), weight: 1, labelFrequency: Math.min(0.95, heldOutShare) }),
  );
  const added = { a: joined.a.subarray(open.length), b: joined.b.subarray(open.length) };
  return {
    ...joined,
    added,
    heldOutShare,
    scores: joined.scores.map((_, pair) => sigmoid(linearLogit(scaling, levelOf(pair)))),
  };
}
