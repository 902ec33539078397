import { range, sum } from '../base/collections.js';
import type { Task } from '../base/task.js';
import type { ContextReader } from '../dataset/batches.js';
import { toPairs } from '../dataset/rows.js';
import { Encodings } from '../evaluation/encodings.js';
import { firstContexts } from '../evaluation/evaluate.js';
import { pairMetrics } from '../evaluation/metrics.js';
import { LOSSES } from '../model/losses.js';
import type { Network } from '../model/network.js';
import { evalDocSize, type TrainingData } from './data.js';
import { scheduleOf } from './schedule.js';
import type { TrainSettings } from './settings.js';

export async function validate(
  settings: TrainSettings,
  network: Network,
  reader: ContextReader,
  { bags, valid }: TrainingData,
  task: Task,
): Promise<{ valid_loss: number; valid_auc: number }> {
  // The same batches after every epoch, so that the losses compare.
  const epoch = scheduleOf(settings, bags, valid)(0);
  const batches = range(epoch.steps).map(epoch.batch);
  const pairs = toPairs(valid);
  const [left, right] = [pairs.left, pairs.right].map((column) => firstContexts(bags, column, evalDocSize(settings)));
  const encodings = await Encodings.of(
    network,
    reader,
    [...left, ...right, ...batches.flatMap(({ columns }) => columns.flat())],
    task,
  );
  const losses = batches.map(({ columns, labels }) =>
    network.backend.run(() => {
      const entities = columns.map((column) => encodings.tensors(column));
      return LOSSES[settings.loss](settings, network.matchingWeights(), entities, labels).dataSync()[0];
    }),
  );
  const scores = await encodings.score(left, right, task);
  const valid_auc = scores.every(Number.isFinite) ? pairMetrics(pairs.labels, scores).auc : Number.NaN;
  return { valid_loss: sum(losses) / epoch.rows, valid_auc };
}
