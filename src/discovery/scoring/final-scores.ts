// Turns the score stage's log-odds and the user's decisions into a probability for each pair. Nothing here is cached.

import { concatenated, indicesWhere, mapValues, rowsAt } from '../../base/collections.js';
import { pairsOfRule } from '../../formats/solr.js';
import { columnIndices } from '../../learn/features.js';
import { mlpLogits } from '../../learn/mlp.js';
import { compareIdentifiers } from '../../names/identifiers.js';
import { MAX_MODEL_SCORE, MIN_LINK_SCORE, pairKey, RELATIONS } from '../../rules/pairs.js';
import { ContextMatch } from '../features/context-match.js';
import type { PairFeatures } from '../features/pair-features.js';
import { relationOf } from '../features/relation.js';
import { rerankingInputsOf } from '../features/reranking-features.js';
import { runMatches } from '../features/run-match.js';
import type { RerankingInputs } from '../features/signals/signal.js';
import { holdOut, type Knowledge, Labels } from '../labels.js';
import { distinctPairs, type ScoredPairs, type TermPairs } from '../pairs.js';
import { isOfDataset } from '../settings.js';
import { fineTunedOn } from '../stages/encoder/fine-tuning-pairs.js';
import { calibrate } from './calibration.js';
import { featuresOf, labelsOf } from './candidates.js';
import { adaptedRanker, shortlistFeatures } from './ranking-passes.js';
import { coversConfidentPairs, reordered } from './reordering.js';
import { type ClassifiedShortlist, shownSignals } from './score-stage.js';
import type { StageOutputs } from './stage-outputs.js';
import { vetoOf } from './vetoes.js';
import { type WholeSets, wholeSets } from './whole-sets.js';

/** The final score is multiplied by this if the two names' numbers, signs or labels conflict. */
const CONFLICTING = 0.25;
const MAX_VETOED_LOGIT = 0.1;

/** The second-pass ranker's log-odds, after it has been fitted to the user's decisions. */
function decidedRanking(
  outputs: StageOutputs,
  signalColumns: string[],
  classified: ClassifiedShortlist,
  reviewable: Int32Array,
): Float32Array {
  const { a, b, ranking, rows, ranker } = classified;
  const labels = labelsOf(outputs, { ...outputs.knowledge, sets: [], oneWay: [] });
  const { counts } = outputs.evidence;
  const inContext = (pair: number): boolean => counts[a[pair]] > 0 && counts[b[pair]] > 0;
  const labelOf = (row: number): number | undefined => labels.of(a[reviewable[row]], b[reviewable[row]]);
  const decided = indicesWhere(reviewable.length, (row) => labelOf(row) !== undefined);
  const columns = [...signalColumns, ...shortlistFeatures().columns];
  const width = columns.length;
  const examples = {
    columns,
    table: { height: decided.length, width, values: rowsAt(rows, decided, width) },
    labels: decided.map((row) => labelOf(row) as number),
    weights: Float32Array.from(decided, (row) => labels.weight(a[reviewable[row]], b[reviewable[row]])),
  };
  const adapted = adaptedRanker(ranker, examples, outputs.cpu);
  if (adapted === ranker) return ranking;
  const changed = ranking.slice();
  const logits = mlpLogits(adapted, columns, { height: reviewable.length, width, values: rows }, outputs.cpu);
  for (const [row, pair] of reviewable.entries()) if (inContext(pair)) changed[pair] = logits[row];
  return changed;
}

/** The pairs that the user has stated to be synonyms, but that are not among the scored ones. */
function unscoredStatedPairs({ knowledge, job }: StageOutputs, { a, b }: TermPairs): TermPairs {
  const stated = new Map<number, number[]>();
  for (const set of [...knowledge.sets, ...knowledge.accepted, ...(knowledge.oneWay ?? []).flatMap(pairsOfRule)])
    for (const [at, x] of set.entries())
      for (const y of set.slice(at + 1, at + 1 + job.settings.top)) stated.set(pairKey(x, y), [x, y]);
  for (let pair = 0; pair < a.length && stated.size > 0; pair++) stated.delete(pairKey(a[pair], b[pair]));
  return distinctPairs(stated.values());
}

/** The run's transformer, with --run, is the network. In any other case that is the network stage's. */
const runOfTransformer = ({ job: { settings } }: StageOutputs): string | undefined => settings.encoder && settings.run;

function networkScores(outputs: StageOutputs, pairs: TermPairs): Promise<Float32Array> {
  const run = runOfTransformer(outputs);
  if (run) return runMatches(run, outputs, pairs);
  return ContextMatch.with(outputs, (match) => match.scores(pairs), [...pairs.a, ...pairs.b]);
}

/** Gives pairs that are on no shortlist their relations and displayed signals, and a score of 0. */
async function described(
  outputs: StageOutputs,
  features: PairFeatures,
  pairs: TermPairs,
  sources: RerankingInputs,
): Promise<ScoredPairs> {
  const { length } = pairs.a;
  const matches = length > 0 ? await networkScores(outputs, pairs) : [];
  const shown = columnIndices(Object.values(shownSignals(outputs)), [...features.columns, 'network.match']);
  const [signals, relations] = [new Float32Array(length * shown.length), new Uint8Array(length)];
  features.table(pairs, 1, (pair, values, start, at) => {
    values[start] = matches[at];
    signals.set(rowsAt(values.subarray(start - features.columns.length), shown), at * shown.length);
    relations[at] = RELATIONS.indexOf(relationOf(pair.names, sources));
  });
  return { ...pairs, scores: new Float32Array(length), relations, signals };
}

/** Concatenates the parts, sets the score of the user's stated pairs to 1, and drops the rejected pairs. */
export function applyKnowledge(knowledge: Knowledge, parts: ScoredPairs[], width: number): ScoredPairs {
  const labels = new Labels({
    ...knowledge,
    oneWay: [],
    accepted: [...knowledge.accepted, ...(knowledge.oneWay ?? []).flatMap(pairsOfRule)],
  });
  const all = <Name extends keyof ScoredPairs>(name: Name): ScoredPairs[Name] =>
    concatenated(parts.map((part) => part[name]));
  const [a, b] = [all('a'), all('b')];
  const stated = new Float32Array(a.length).map((_, pair) => labels.stated(a[pair], b[pair]) ?? Number.NaN);
  const kept = indicesWhere(a.length, (pair) => stated[pair] !== 0);
  return {
    a: rowsAt(a, kept),
    b: rowsAt(b, kept),
    scores: rowsAt(
      all('scores').map((score, pair) => stated[pair] || Math.min(score, MAX_MODEL_SCORE)),
      kept,
    ),
    relations: rowsAt(all('relations'), kept),
    signals: rowsAt(all('signals'), kept, width),
  };
}

/** By `pairKey`, the score that each accepted pair has before `applyKnowledge` raises it to 1; 0 if it was no candidate. */
export function modelScoresOf({ accepted }: Knowledge, { a, b, scores }: ScoredPairs): Record<number, number> {
  const found: Record<number, number> = Object.fromEntries(accepted.map(([x, y]) => [pairKey(x, y), 0]));
  for (let pair = 0; pair < a.length && accepted.length > 0; pair++) {
    const key = pairKey(a[pair], b[pair]);
    if (key in found) found[key] = Number(Math.min(scores[pair], MAX_MODEL_SCORE).toFixed(4));
  }
  return found;
}

/** For each pair: the two contexts that match best if it is reviewable, and else each term's first; -1 for none. */
function contextsOf(
  { evidence }: StageOutputs,
  classified: ClassifiedShortlist,
  reviewable: Int32Array,
  { a, b }: TermPairs,
): Int32Array {
  const rowOf = new Map(Array.from(reviewable, (pair, row) => [pairKey(classified.a[pair], classified.b[pair]), row]));
  const firsts = Int32Array.from(evidence.contextsOf, (ids) => ids[0] ?? -1);
  const contexts = new Int32Array(2 * a.length);
  for (let pair = 0; pair < a.length; pair++) {
    const row = rowOf.get(pairKey(a[pair], b[pair]));
    contexts[2 * pair] = row === undefined ? firsts[a[pair]] : classified.contexts[2 * row];
    contexts[2 * pair + 1] = row === undefined ? firsts[b[pair]] : classified.contexts[2 * row + 1];
  }
  return contexts;
}

export interface FinalScores {
  pairs: ScoredPairs;
  /** [pairs, 2]: the context of each term to show as evidence. */
  contexts: Int32Array;
  signalNames: string[];
  modelScores: Record<number, number>;
  /** The shortlist, scored without the held-out sets. Absent where none is held out. */
  heldOut?: ScoredPairs;
  /** Set where the held-out sets have calibrated the scores: the share of the new pairs that they hold. */
  heldOutShare?: number;
  inputs: RerankingInputs;
}

/**
 * The shortlist with the scores of `whole`, and the pairs that it `added`. Pairs of a name in `known` sets keep theirs.
 */
function withWholeSets(shortlist: ScoredPairs, whole: WholeSets, added: ScoredPairs, known: Knowledge): ScoredPairs {
  const labels = new Labels(known);
  const scoreOf = new Map(Array.from(whole.scores, (score, pair) => [pairKey(whole.a[pair], whole.b[pair]), score]));
  const all = mapValues(added, (values, name) => concatenated([shortlist[name], values])) as ScoredPairs;
  const { a, b } = all;
  const scores = all.scores.map((score, pair) =>
    labels.isKnown(a[pair]) || labels.isKnown(b[pair]) ? score : (scoreOf.get(pairKey(a[pair], b[pair])) ?? score),
  );
  return { ...all, scores };
}

export async function finalScores(outputs: StageOutputs, classified: ClassifiedShortlist): Promise<FinalScores> {
  const { knowledge } = outputs;
  const signalNames = Object.keys(shownSignals(outputs));
  const placeOfMatch = (pair: number): number => pair * signalNames.length + signalNames.indexOf('contexts');
  if (runOfTransformer(outputs))
    for (const [pair, score] of (await networkScores(outputs, classified)).entries())
      classified.signals[placeOfMatch(pair)] = score;
  const { training, held } = holdOut(knowledge);
  const isFineTunedOn = outputs.encoder && fineTunedOn(outputs.encoder.fineTuning);
  const { all } = outputs.names;
  const withConflicts = (pairs: ScoredPairs): ScoredPairs => ({
    ...pairs,
    scores: pairs.scores.map((score, pair) =>
      score > MIN_LINK_SCORE && compareIdentifiers(all[pairs.a[pair]].spelling, all[pairs.b[pair]].spelling).conflict
        ? Math.max(MIN_LINK_SCORE, CONFLICTING * score)
        : score,
    ),
  });
  const features = featuresOf(outputs);
  const inputs = rerankingInputsOf(outputs, features);
  const isVetoed = vetoOf(inputs);
  const vetoed = classified.classifier.map((logit, pair) =>
    Number(logit > 0 && isVetoed(classified.a[pair], classified.b[pair])),
  );
  const capped = (logits: Float32Array): Float32Array =>
    logits.map((logit, pair) => (vetoed[pair] && logit > 0 ? Math.tanh(logit) * MAX_VETOED_LOGIT : logit));
  const classifier = capped(classified.classifier);
  const reviewable = indicesWhere(classified.a.length, (pair) => classified.isReviewable[pair] === 1);
  const width = features.columns.length + shortlistFeatures().columns.length;
  const stored = { height: reviewable.length, width, values: classified.rows };
  // If the known sets contain a vetoed pair, the ranker's log-odds are left uncapped for all pairs.
  const cappedUnlessWanted = (ranked: Float32Array, labels: Labels): Float32Array =>
    vetoed.some((is, pair) => is && labels.shareSet(classified.a[pair], classified.b[pair])) ? ranked : capped(ranked);
  const calibrated = (ranked: Float32Array, known: Knowledge): ScoredPairs => {
    const labels = new Labels(known);
    const ranking = cappedUnlessWanted(ranked, labels);
    const logits = { ...classified, classifier, ranking, reviewable, features: stored };
    const scores = reordered(calibrate(logits, labels, isFineTunedOn), logits, labels, outputs.cpu, isFineTunedOn);
    return { ...classified, scores };
  };
  const ranking = decidedRanking(outputs, features.columns, classified, reviewable);
  let shortlist = calibrated(ranking, knowledge);
  let heldOut = held.length > 0 ? calibrated(classified.heldOutRanking, training) : undefined;

  // The held-out sets can speak for all new pairs only if the known sets are a fair sample of the synonyms.
  const areFair =
    isOfDataset(outputs.job.settings) || coversConfidentPairs({ ...classified, classifier }, new Labels(knowledge));
  const decided = classified.heldOutRanking.map((logit, pair) => logit + ranking[pair] - classified.ranking[pair]);
  const matches = classifier.map((_, pair) => classified.signals[placeOfMatch(pair)]);
  const whole = areFair
    ? wholeSets(
        { ...classified, classifier, ranking: cappedUnlessWanted(decided, new Labels(training)) },
        matches,
        knowledge,
      )
    : undefined;
  if (whole && heldOut) {
    const added = await described(outputs, features, whole.added, inputs);
    [shortlist, heldOut] = [
      withWholeSets(shortlist, whole, added, knowledge),
      withWholeSets(heldOut, whole, added, training),
    ];
  }

  shortlist = withConflicts(shortlist);
  const stated = await described(outputs, features, unscoredStatedPairs(outputs, shortlist), inputs);
  const pairs = applyKnowledge(knowledge, [shortlist, stated], signalNames.length);
  return {
    pairs,
    contexts: contextsOf(outputs, classified, reviewable, pairs),
    signalNames,
    modelScores: modelScoresOf(knowledge, shortlist),
    heldOut: heldOut && withConflicts(heldOut),
    heldOutShare: whole?.heldOutShare,
    inputs,
  };
}
