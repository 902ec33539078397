import { range, sum } from '../base/collections.js';
import type { Task } from '../base/task.js';
import { toPairs } from '../dataset/rows.js';
import { firstContexts } from '../evaluation/evaluate-network.js';
import { pairMetrics } from '../evaluation/metrics.js';
import { fitPlattScaling, type PlattScaling } from '../learn/logistic.js';
import type { ContextSource } from '../model/encoder.js';
import { Encodings } from '../model/encodings.js';
import type { Network } from '../model/network.js';
import { evalDocSize, type TrainingData } from './data.js';
import { scheduleOf } from './schedule.js';
import type { TrainSettings } from './settings.js';

export async function validate(
  settings: TrainSettings,
  network: Network,
  source: ContextSource,
  { bags, valid }: TrainingData,
  task: Task,
): Promise<{ valid_loss: number; valid_auc: number; calibration: PlattScaling }> {
  // Validation always uses the same batches, so that the losses of different epochs are comparable.
  const epoch = scheduleOf(settings, bags, valid)(0);
  const batches = range(epoch.steps).map(epoch.batch);
  const pairs = toPairs(valid);
  const [left, right] = [pairs.left, pairs.right].map((column) => firstContexts(bags, column, evalDocSize(settings)));
  const encodings = await Encodings.of(
    network,
    source,
    [...left, ...right, ...batches.flatMap(({ columns }) => columns.flat())],
    task,
  );
  const losses = batches.map((batch) => encodings.loss(settings, batch));
  const scores = await encodings.score(left, right, task);
  const valid_auc = scores.every(Number.isFinite) ? pairMetrics(pairs.labels, scores).auc : Number.NaN;
  return { valid_loss: sum(losses) / epoch.rows, valid_auc, calibration: fitPlattScaling(scores, pairs.labels) };
}
