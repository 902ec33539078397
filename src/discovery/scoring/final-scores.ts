// Turns the score stage's log-odds and the user's decisions into a probability for each pair. Nothing here is cached.

import { concatenated, indicesWhere, rowsAt } from '../../base/collections.js';
import { pairsOfRule } from '../../formats/solr.js';
import { columnIndices } from '../../learn/features.js';
import { mlpLogits } from '../../learn/mlp.js';
import { compareIdentifiers } from '../../names/identifiers.js';
import { MAX_MODEL_SCORE, MIN_LINK_SCORE, pairKey, RELATIONS } from '../../rules/pairs.js';
import { ContextMatch } from '../features/context-match.js';
import type { PairFeatures } from '../features/pair-features.js';
import { relationOf } from '../features/relation.js';
import { rerankingInputsOf } from '../features/reranking-features.js';
import type { RerankingInputs } from '../features/signals/signal.js';
import { holdOut, type Knowledge, Labels } from '../labels.js';
import { distinctPairs, type ScoredPairs, type TermPairs } from '../pairs.js';
import { fineTunedOn } from '../stages/encoder/fine-tuning-pairs.js';
import { calibrate } from './calibration.js';
import { featuresOf, labelsOf } from './candidates.js';
import { adaptedRanker, shortlistFeatures } from './ranking-passes.js';
import { reordered } from './reordering.js';
import { type ClassifiedShortlist, shownSignals } from './score-stage.js';
import type { StageOutputs } from './stage-outputs.js';
import { vetoOf } from './vetoes.js';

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

/** The pairs that the user has stated to be synonyms but that are on no shortlist, with their displayed signals. */
async function statedPairs(
  outputs: StageOutputs,
  features: PairFeatures,
  { a, b }: TermPairs,
  sources: RerankingInputs,
): Promise<ScoredPairs> {
  const { knowledge, job } = outputs;
  const stated = new Map<number, number[]>();
  for (const set of [...knowledge.sets, ...knowledge.accepted, ...(knowledge.oneWay ?? []).flatMap(pairsOfRule)])
    for (const [at, x] of set.entries())
      for (const y of set.slice(at + 1, at + 1 + job.settings.top)) stated.set(pairKey(x, y), [x, y]);
  for (let pair = 0; pair < a.length && stated.size > 0; pair++) stated.delete(pairKey(a[pair], b[pair]));
  const pairs = distinctPairs(stated.values());
  const { length } = pairs.a;
  const matches =
    length > 0 ? await ContextMatch.with(outputs, (match) => match.scores(pairs), [...pairs.a, ...pairs.b]) : [];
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
  inputs: RerankingInputs;
}

export async function finalScores(outputs: StageOutputs, classified: ClassifiedShortlist): Promise<FinalScores> {
  const { knowledge } = outputs;
  const { training, held } = holdOut(knowledge);
  const isFineTunedOn = outputs.encoder && fineTunedOn(outputs.encoder.fineTuning);
  const { all } = outputs.names;
  const conflicts = (pair: number): boolean =>
    compareIdentifiers(all[classified.a[pair]].spelling, all[classified.b[pair]].spelling).conflict;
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
  const calibrated = (ranked: Float32Array, known: Knowledge): ScoredPairs => {
    const labels = new Labels(known);
    // If the known sets contain a vetoed pair, the ranker's log-odds are left uncapped for all pairs.
    const areWanted = vetoed.some((is, pair) => is && labels.shareSet(classified.a[pair], classified.b[pair]));
    const ranking = areWanted ? ranked : capped(ranked);
    const logits = { ...classified, classifier, ranking, reviewable, features: stored };
    const scores = reordered(calibrate(logits, labels, isFineTunedOn), logits, labels, outputs.cpu, isFineTunedOn);
    return {
      ...classified,
      scores: scores.map((score, pair) =>
        score > MIN_LINK_SCORE && conflicts(pair) ? Math.max(MIN_LINK_SCORE, CONFLICTING * score) : score,
      ),
    };
  };
  const shortlist = calibrated(decidedRanking(outputs, features.columns, classified, reviewable), knowledge);
  const signalNames = Object.keys(shownSignals(outputs));
  const stated = await statedPairs(outputs, features, shortlist, inputs);
  const pairs = applyKnowledge(knowledge, [shortlist, stated], signalNames.length);
  const modelScores = modelScoresOf(knowledge, shortlist);
  const heldOut = held.length > 0 ? calibrated(classified.heldOutRanking, training) : undefined;
  return {
    pairs,
    contexts: contextsOf(outputs, classified, reviewable, pairs),
    signalNames,
    modelScores,
    heldOut,
    inputs,
  };
}
