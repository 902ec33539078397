import type { CpuKernels } from '../backend/cpu.js';
import { mapValues } from '../base/collections.js';
import { unitRows } from '../base/matrix.js';
import type { Task } from '../base/task.js';
import type { Bags } from '../dataset/bags.js';
import type { NamedEntities } from '../dataset/entities.js';
import type { Pairs } from '../dataset/rows.js';
import type { ContextSource } from '../model/encoder.js';
import { Encodings } from '../model/encodings.js';
import type { Network } from '../model/network.js';
import { AmongAll } from './among-all.js';
import { type Baseline, spellingBaseline, vectorBaseline } from './baselines.js';
import { type NameScorer, networkScorer, spellingScorer, vectorScorer } from './name-scorers.js';
import { type Counts, type Difference, type Quality, QualityMeter, type Scores } from './quality.js';
import type { TestData } from './test-data.js';

export interface Metrics extends Quality {
  format_version: number;
  backend: string;
  /** `frozen` is a transformer before its fine-tuning. */
  baselines: { frozen?: Quality; vectors?: Quality; char_ngrams: Quality };
  counts: Counts;
  /** This run's metrics minus those of another. */
  against?: Difference & { run: string };
}

export interface Evaluation {
  meter: QualityMeter;
  data: TestData;
  metrics: Metrics;
  scores: { model: Scores; char_ngrams: Scores; vectors?: Scores; frozen?: Scores };
  /** The model's encodings of the contexts that it scored. */
  encodings: Encodings;
}

const METRICS_VERSION = 1;

/** Returns the ids of the first `most` contexts of each bag in `column`. */
export function firstContexts(bags: Bags, column: Int32Array, most: number): Int32Array[] {
  return Array.from(column, (bag) => bags.contextsOf(bag).subarray(0, most));
}

const bagsUsedBy = ({ test, knn }: TestData): Int32Array =>
  Int32Array.from(new Set([...test.left, ...test.right, ...(knn?.left ?? []), ...(knn?.right ?? [])]));

/** What is needed to search among all of a dataset's names. */
export interface Search {
  amongAll: AmongAll;
  cpu: CpuKernels;
}

/** Returns undefined for a dataset in which no test name has a synonym under another name. */
export function searchIn(data: TestData, cpu: CpuKernels): Search | undefined {
  const amongAll = new AmongAll(data);
  return amongAll.queries.length > 0 ? { amongAll, cpu } : undefined;
}

export interface Scoring {
  docSize: number;
  search?: Search;
}

export async function scoresOfNetwork(
  network: Network,
  source: ContextSource,
  data: TestData,
  { docSize, search }: Scoring,
  task: Task,
): Promise<{ scores: Scores; encodings: Encodings }> {
  const { bags, test, knn } = data;
  const ofNames = search?.amongAll.entities.contextsOf.map((ids) => ids.subarray(0, docSize)) ?? [];
  const encodings = await Encodings.of(
    network,
    source,
    [...firstContexts(bags, bagsUsedBy(data), docSize), ...ofNames],
    task,
  );
  const score = ({ left, right }: Pairs): Promise<Float32Array> =>
    encodings.score(firstContexts(bags, left, docSize), firstContexts(bags, right, docSize), task);
  const amongAll = await search?.amongAll.resultsOf(networkScorer(encodings, ofNames, search.cpu, task));
  return { scores: { test: await score(test), knn: knn && (await score(knn)), amongAll }, encodings };
}

/** The baselines that read the names alone. */
async function scoresOfNames(
  data: TestData,
  search: Search | undefined,
  task: Task,
): Promise<Pick<Evaluation['scores'], 'vectors' | 'char_ngrams'>> {
  const [{ bags, test, knn, pretrained }, used] = [data, bagsUsedBy(data)];
  const entities = Array.from(used, (bag) => bags.entity(bag));
  const placeOf = new Int32Array(bags.size);
  for (const [place, bag] of used.entries()) placeOf[bag] = place;
  const scoresOf = async (
    baseline: Baseline,
    scorerOf: (names: NamedEntities, cpu: CpuKernels) => NameScorer,
  ): Promise<Scores> => {
    const score = ({ left, right }: Pairs): Float32Array =>
      Float32Array.from(left, (bag, pair) => baseline(placeOf[bag], placeOf[right[pair]]));
    const amongAll = await search?.amongAll.resultsOf(scorerOf(search.amongAll.entities, search.cpu));
    return { test: score(test), knn: knn && score(knn), amongAll };
  };
  const vectors =
    pretrained &&
    (await scoresOf(vectorBaseline(entities, pretrained), ({ tokens }, cpu) =>
      vectorScorer(
        unitRows(
          tokens.map((token) => pretrained.vector(token)),
          pretrained.vectors.width,
        ),
        cpu,
        task,
      ),
    ));
  const char_ngrams = await scoresOf(spellingBaseline(entities), ({ terms }, cpu) =>
    spellingScorer(terms.names, cpu, task),
  );
  return { ...(vectors && { vectors }), char_ngrams };
}

export async function evaluateNetwork(
  network: Network,
  source: ContextSource,
  data: TestData,
  { k, frozen, ...scoring }: Scoring & { k: number; frozen?: Network },
  task: Task,
): Promise<Evaluation> {
  const baselines = {
    ...(frozen && { frozen: (await scoresOfNetwork(frozen, source, data, scoring, task)).scores }),
    ...(await scoresOfNames(data, scoring.search, task)),
  };
  const { scores: model, encodings } = await scoresOfNetwork(network, source, data, scoring, task);

  const meter = new QualityMeter(data, baselines.char_ngrams, k, scoring.search?.amongAll);
  const quality = (scores: Scores): Quality => meter.qualityOf(scores);
  const metrics = {
    format_version: METRICS_VERSION,
    backend: network.backend.name,
    counts: meter.counts,
    ...quality(model),
    baselines: mapValues(baselines as Record<keyof typeof baselines, Scores>, quality),
  };
  return { data, meter, metrics, scores: { model, ...baselines }, encodings };
}
