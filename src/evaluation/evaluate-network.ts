import { mapValues } from '../base/collections.js';
import type { Task } from '../base/task.js';
import type { Bags } from '../dataset/bags.js';
import type { Pairs } from '../dataset/rows.js';
import type { ContextSource } from '../model/encoder.js';
import { Encodings } from '../model/encodings.js';
import type { Network } from '../model/network.js';
import { type Baseline, spellingBaseline, vectorBaseline } from './baselines.js';
import { type Counts, type Difference, type Quality, QualityMeter, type Scores, type TestData } from './quality.js';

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
}

const METRICS_VERSION = 1;

/** Returns the ids of the first `most` contexts of each bag in `column`. */
export function firstContexts(bags: Bags, column: Int32Array, most: number): Int32Array[] {
  return Array.from(column, (bag) => bags.contextsOf(bag).subarray(0, most));
}

const bagsUsedBy = ({ test, knn }: TestData): Int32Array =>
  Int32Array.from(new Set([...test.left, ...test.right, ...(knn?.left ?? []), ...(knn?.right ?? [])]));

export async function scoresOfNetwork(
  network: Network,
  source: ContextSource,
  data: TestData,
  docSize: number,
  task: Task,
): Promise<Scores> {
  const { bags, test, knn } = data;
  const encodings = await Encodings.of(network, source, firstContexts(bags, bagsUsedBy(data), docSize), task);
  const score = ({ left, right }: Pairs): Promise<Float32Array> =>
    encodings.score(firstContexts(bags, left, docSize), firstContexts(bags, right, docSize), task);
  return { test: await score(test), knn: knn && (await score(knn)) };
}

export async function evaluateNetwork(
  network: Network,
  source: ContextSource,
  data: TestData,
  { docSize, k, frozen }: { docSize: number; k: number; frozen?: Network },
  task: Task,
): Promise<Evaluation> {
  const [{ bags, test, knn, pretrained }, used] = [data, bagsUsedBy(data)];
  const byNetwork = (scorer: Network): Promise<Scores> => scoresOfNetwork(scorer, source, data, docSize, task);
  const entities = Array.from(used, (bag) => bags.entity(bag));
  const placeOf = new Int32Array(bags.size);
  for (const [place, bag] of used.entries()) placeOf[bag] = place;
  const byBaseline = (baseline: Baseline): Scores => {
    const score = ({ left, right }: Pairs): Float32Array =>
      Float32Array.from(left, (bag, pair) => baseline(placeOf[bag], placeOf[right[pair]]));
    return { test: score(test), knn: knn && score(knn) };
  };
  const baselines = {
    ...(frozen && { frozen: await byNetwork(frozen) }),
    ...(pretrained && { vectors: byBaseline(vectorBaseline(entities, pretrained)) }),
    char_ngrams: byBaseline(spellingBaseline(entities)),
  };
  const model = await byNetwork(network);

  const meter = new QualityMeter(data, baselines.char_ngrams, k);
  const quality = (scores: Scores): Quality => meter.qualityOf(scores);
  const metrics = {
    format_version: METRICS_VERSION,
    backend: network.backend.name,
    counts: meter.counts,
    ...quality(model),
    baselines: mapValues(baselines as Record<keyof typeof baselines, Scores>, quality),
  };
  return { data, meter, metrics, scores: { model, ...baselines } };
}
