// The score stage: the pair classifier and the second-pass ranker each give a log-odds for every shortlisted pair.
// This is the slow part of scoring. Decisions play no part in it, so new ones do not redo it.

import { concatenated, indices, indicesWhere, mapValues, rowsAt } from '../../base/collections.js';
import type { Matrix } from '../../base/matrix.js';
import type { Shard } from '../../base/shard.js';
import type { Quote } from '../../base/strings.js';
import { packArray, packStrings, type Tensors, unpackStrings } from '../../formats/safetensors.js';
import { columnIndices } from '../../learn/features.js';
import { type Mlp, mlpLogits } from '../../learn/mlp.js';
import { pairKey } from '../../rules/pairs.js';
import { type Keyed, keyOf, stageKey } from '../../store/stages.js';
import { ContextMatch } from '../features/context-match.js';
import { Cooccurrences } from '../features/patterns/cooccurrences.js';
import { labelsInText, PatternScorer, patternExamples } from '../features/patterns/scorer.js';
import { holdOut } from '../labels.js';
import type { PairLogits } from './calibration.js';
import { CandidatePairs, labelsOf } from './candidates.js';
import type { ClassifierInput } from './pair-scorer.js';
import { adaptedRanker, type SecondPass } from './ranking-passes.js';
import { firstPass, shortlistStageOf, undecided } from './shortlist-stage.js';
import type { StageOutputs } from './stage-outputs.js';
import type { ScoringWeights } from './weights.js';
import { PAIRS_IN_PIECE, piecesOf, spanOf } from './worker-pool.js';

const SHOWN_SIGNALS = {
  spelling: 'spelling.grams',
  abbreviation: 'abbreviation.fit',
  brackets: 'brackets.share',
  vectors: 'fasttext.similarity',
  contexts: 'network.match',
  passages: 'passages.similarity',
};

/** Maps each signal name that users see to its feature column. */
export const shownSignals = ({ encoder }: StageOutputs): Record<string, string> =>
  encoder ? { ...SHOWN_SIGNALS, encoder: 'encoder.similarity' } : SHOWN_SIGNALS;

/** An optimistic estimate of the pair's log-odds after calibration. Pairs below MIN_REVIEW_LOGIT are not reviewable. */
const optimisticLogit = (classifier: number, ranking: number): number =>
  Math.max(classifier, (classifier + ranking) / 2);
const MIN_REVIEW_LOGIT = -2.75;
/** Caps the reviewable pairs, whose features are stored. Each piece of the shortlist gets an equal share. */
const MAX_REVIEWABLE = 300_000;

/** With an encoder, pairs between these log-odds count as uncertain. Their features are kept for the retest stage. */
const DOUBT = { least: MIN_REVIEW_LOGIT, most: 3, maxPairs: 100_000 };

/** The scored shortlist. `rows` and `contexts` have entries only for the reviewable pairs. */
interface ShortlistArrays extends PairLogits {
  /** The log-odds of the ranker that was fitted without the held-out sets. */
  heldOutRanking: Float32Array;
  signals: Float32Array;
  isReviewable: Uint8Array;
  /** The second pass's features. */
  rows: Float32Array;
  /** [reviewable, 2]: the two contexts that match best. */
  contexts: Int32Array;
  isDoubtful: Uint8Array;
  /** The classifier's features of the uncertain pairs, which `isDoubtful` marks. */
  doubtfulRows: Float32Array;
}

export interface ClassifiedShortlist extends ShortlistArrays {
  /** The second-pass ranker that gave `ranking`. */
  ranker: Mlp;
  /** By `pairKey`, for reviewable pairs: the sentence with the strongest pattern between the two names. */
  patternQuotes: Map<number, Quote>;
}

const noArrays = (): ShortlistArrays => ({
  a: new Int32Array(0),
  b: new Int32Array(0),
  classifier: new Float32Array(0),
  ranking: new Float32Array(0),
  heldOutRanking: new Float32Array(0),
  relations: new Uint8Array(0),
  signals: new Float32Array(0),
  isReviewable: new Uint8Array(0),
  rows: new Float32Array(0),
  contexts: new Int32Array(0),
  isDoubtful: new Uint8Array(0),
  doubtfulRows: new Float32Array(0),
});
/** The stored format uses other names: `judge` is `classifier`, `isHopeful` is `isReviewable`, `mix` is `ranker`. */
const toTensors = ({ classifier, isReviewable, ...arrays }: ShortlistArrays): Tensors =>
  mapValues({ ...arrays, judge: classifier, isHopeful: isReviewable }, packArray);
const HOLDS = [...Object.keys(toTensors(noArrays())), 'mix', 'quotes'];

/** A second-pass ranker and its features, fitted on all known sets or without the held-out ones. */
interface RankingView {
  ranker: Mlp;
  rowsOf: ReturnType<SecondPass['rowsGiven']>;
}

async function fitViews({ outputs }: CandidatePairs, second: SecondPass, start: Mlp): Promise<RankingView[]> {
  const { training, held } = holdOut(undecided(outputs));
  const labellings = [undecided(outputs), ...(held.length > 0 ? [training] : [])].map((known) =>
    labelsOf(outputs, known),
  );
  return (await second.labelled(...labellings)).map((examples, at) => ({
    ranker: adaptedRanker(start, examples, outputs.job.cpu),
    rowsOf: second.rowsGiven(labellings[at]),
  }));
}

async function classifySpan(
  { outputs, pool }: CandidatePairs,
  second: SecondPass,
  views: RankingView[],
  span: [number, number],
  { match, patternFeaturesOf }: { match: ContextMatch; patternFeaturesOf(pairs: ClassifierInput['pairs']): Matrix },
): Promise<ShortlistArrays> {
  const { job, evidence } = outputs;
  const placesFrom = (start: number, count: number): Int32Array => indices(count).map((at) => start + at);
  async function* inputs(): AsyncGenerator<ClassifierInput> {
    for (const pairs of piecesOf(second.pairs, span))
      yield {
        pairs,
        matches: await second.matchesOf(placesFrom(pairs.start, pairs.a.length)),
        patternFeatures: patternFeaturesOf(pairs),
      };
  }
  const shown = columnIndices(Object.values(shownSignals(outputs)), second.columns);
  const quota = Math.ceil((PAIRS_IN_PIECE * MAX_REVIEWABLE) / second.logits.length);
  const [parts, pieces] = [[noArrays()], piecesOf(second.pairs, span)];
  for await (const { table, classifierLogits: classifier, relations } of pool.ask('classify', inputs())) {
    const { a, b, start } = pieces.next().value;
    const tables = views.map(({ rowsOf }) => rowsOf(placesFrom(start, a.length), table));
    // A pair with a term that has no context keeps its first-pass log-odds.
    const [ranking, heldOutRanking = ranking] = views.map(({ ranker }, view) =>
      mlpLogits(ranker, second.columns, tables[view], job.cpu).map((logit, at) =>
        evidence.counts[a[at]] && evidence.counts[b[at]] ? logit : second.logits[start + at],
      ),
    );
    const { values, width } = tables[0];
    const bounds = classifier.map((logit, at) => optimisticLogit(logit, ranking[at]));
    const least = Math.max(MIN_REVIEW_LOGIT, bounds.toSorted().at(-1 - quota) ?? MIN_REVIEW_LOGIT);
    const isReviewable = Uint8Array.from(bounds, (bound) => Number(bound > least));
    const reviewable = indicesWhere(a.length, (at) => isReviewable[at] === 1);
    const signals = new Float32Array(a.length * shown.length).map(
      (_, at) => values[Math.floor(at / shown.length) * width + shown[at % shown.length]],
    );
    const contexts = Int32Array.from(Array.from(reviewable).flatMap((at) => match.bestContexts(a[at], b[at])));
    const rows = rowsAt(values, reviewable, width);
    const isInDoubt = (at: number): boolean =>
      classifier[at] > DOUBT.least &&
      classifier[at] < DOUBT.most &&
      evidence.counts[a[at]] > 0 &&
      evidence.counts[b[at]] > 0;
    const doubtful = indicesWhere(outputs.encoder ? a.length : 0, isInDoubt)
      .sort((x, y) => Math.abs(classifier[x]) - Math.abs(classifier[y]))
      .subarray(0, Math.ceil((PAIRS_IN_PIECE * DOUBT.maxPairs) / second.logits.length))
      .sort();
    const [isDoubtful, doubtfulRows] = [new Uint8Array(a.length), rowsAt(table.values, doubtful, table.width)];
    for (const at of doubtful) isDoubtful[at] = 1;
    parts.push({
      a,
      b,
      classifier,
      ranking,
      heldOutRanking,
      relations,
      signals,
      isReviewable,
      rows,
      contexts,
      isDoubtful,
      doubtfulRows,
    });
    const [done, total] = [start + a.length - span[0], span[1] - span[0]];
    job.task.onProgress?.({ stage: 'ranking candidates', done, total, unit: 'pairs' });
  }
  return mapValues(parts[0], (_, name) => concatenated(parts.map((part) => part[name]))) as ShortlistArrays;
}

async function scoreShard(candidates: CandidatePairs, weights: ScoringWeights, shard: Shard): Promise<Tensors> {
  const { outputs, pool } = candidates;
  const { reranking } = pool.scorer;
  const cooccurrences = await Cooccurrences.of(outputs.corpus, outputs.terms, outputs.job.task);
  const examples = await patternExamples(
    cooccurrences,
    labelsInText(reranking.sources, holdOut(undecided(outputs)).training),
  );
  const patternScorer = new PatternScorer(weights.cues, examples);
  const { rankers, logits } = await firstPass(candidates, weights);
  return ContextMatch.with(outputs, async (match) => {
    const second = await candidates.secondPass(
      rankers,
      logits,
      match,
      reranking.propose(),
      await patternScorer.propose(cooccurrences),
    );
    const views = await fitViews(candidates, second, weights.second);
    const span = spanOf(second.logits.length, shard);
    const { a, b } = second.pairs;
    const patterns = await cooccurrences.patterns(
      new Float64Array(span[1] - span[0]).map((_, at) => pairKey(a[span[0] + at], b[span[0] + at])),
    );
    const arrays = await classifySpan(candidates, second, views, span, {
      match,
      patternFeaturesOf: (piece) => patternScorer.table(piece, patterns),
    });
    const strongest = new Map<number, string>();
    for (const [at, isReviewable] of arrays.isReviewable.entries()) {
      const key = pairKey(arrays.a[at], arrays.b[at]);
      const found = isReviewable && patterns.get(key);
      if (found) strongest.set(key, patternScorer.strongest(key, found));
    }
    return {
      ...toTensors(arrays),
      mix: packStrings(shard.index === 0 ? [JSON.stringify(views[0].ranker)] : []),
      quotes: packStrings(Array.from(await cooccurrences.quotes(strongest), (entry) => JSON.stringify(entry))),
    };
  });
}

/** Gives the stage's tensors, for `readShortlist`. In a shard they are only that shard's part. */
export async function scoreStage(outputs: StageOutputs, weights: ScoringWeights): Promise<Keyed<{ tensors: Tensors }>> {
  const { first, names, cues, ...others } = weights;
  const inputs = [stageKey(shortlistStageOf(outputs, weights)), outputs.lexicon.key, keyOf(others, [...cues])];
  const classifiers = {
    inContext: (outputs.encoder && weights.judgeWithEncoder) || weights.judge,
    byName: weights.judgeByName,
  };
  return outputs.job.stages.sharded({ name: 'score', version: 2, inputs }, HOLDS, (shard) =>
    CandidatePairs.with(outputs, classifiers, (candidates) => scoreShard(candidates, weights, shard)),
  );
}

export function readShortlist({ mix, quotes, judge, isHopeful, ...arrays }: Tensors): ClassifiedShortlist {
  const stored = mapValues({ ...arrays, classifier: judge, isReviewable: isHopeful }, ({ values }) => values);
  return {
    ...(stored as unknown as ShortlistArrays),
    ranker: JSON.parse(unpackStrings(mix)[0]),
    patternQuotes: new Map(unpackStrings(quotes).map((entry) => JSON.parse(entry))),
  };
}
