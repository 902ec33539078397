// Data-parallel training. Worker 0 runs the epochs, validates and writes the files. Before each epoch it broadcasts
// the step to start at and the mined negatives, and the others take the same steps on their shard of each batch.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Backend } from '../backend/backend.js';
import type { Workers } from '../backend/kernels.js';
import { InputError, SynonymNetError } from '../base/errors.js';
import { hashText } from '../base/random.js';
import type { Task } from '../base/task.js';
import { loadCheckpoint } from '../store/checkpoint.js';
import { RUN_FILES } from '../store/run-folder.js';
import { restoreNetwork } from '../store/saved-model.js';
import { loadTrainingData } from './data.js';
import { minesNegatives, NegativePool } from './mining.js';
import { namedRunPath, type Recipe, stepsKeyOf } from './recipe.js';
import { scheduleOf } from './schedule.js';
import { prepareStart } from './start.js';
import { takeSteps } from './steps.js';
import { Trainer } from './trainer.js';

/** Where the workers are to start. Epoch 0 means stop, and `taken` is the number of optimiser steps so far. */
interface Order {
  epoch: number;
  step: number;
  taken: number;
}

const NO_ORDER: Order = { epoch: 0, step: 0, taken: 0 };
/** Numbers travel as float32, so each is sent as two digits of this base. */
const BASE = 2 ** 16;

/** Broadcasts worker 0's `Order`, as an all-reduce to which the other workers contribute zeros. */
export async function exchangeOrder(
  workers: Workers,
  task: Task,
  { epoch, step, taken }: Order = NO_ORDER,
): Promise<Order> {
  const sent = [epoch, step, taken].flatMap((value) => [Math.floor(value / BASE), value % BASE]);
  const digits = await workers.meet(sent, task);
  const numberAt = (at: number): number => digits[2 * at] * BASE + digits[2 * at + 1];
  return { epoch: numberAt(0), step: numberAt(1), taken: numberAt(2) };
}

/** Waits for all workers, and checks that they would take the same steps. */
export async function meetWorkers(workers: Workers, recipe: Recipe, task: Task): Promise<void> {
  const key = hashText(stepsKeyOf(recipe)) % 2 ** 24;
  task.onNotice?.(`waiting for all ${workers.size} workers`);
  const oneHot = Array.from({ length: workers.size }, (_, rank) => (rank === workers.rank ? key : 0));
  const keys = await workers.meet(oneHot, task);
  const other = keys.findIndex((one) => one !== keys[0]);
  if (other < 0) return;
  await linger();
  throw new InputError(
    `worker ${other} has other settings or data than worker 0`,
    'Give all workers the same flags and files.',
  );
}

/** Waits before exiting, because the others may still be reading this worker's part of the last collective. */
const linger = (): Promise<void> => sleep(1000);

/** The training loop of every worker except worker 0. */
export async function assist(
  workers: Workers,
  { settings, data: files }: Recipe,
  backend: Backend,
  task: Task,
): Promise<void> {
  const startOn = await prepareStart(settings, undefined, task);
  const data = await loadTrainingData(settings, files.vectors?.path, task, false);
  const start = startOn(data);
  let order = await exchangeOrder(workers, task);
  if (order.epoch === 0) return linger();
  const path = join(namedRunPath(settings), RUN_FILES.checkpoint);
  const restored = order.taken > 0 ? await loadCheckpoint(path) : undefined;
  if ((restored?.optimizer.steps ?? 0) !== order.taken)
    throw new InputError(
      `worker ${workers.rank} does not see the checkpoint of worker 0 at ${path}`,
      'Put --model_path on a volume that all workers share.',
    );
  const network = restoreNetwork({ ...start, settings, weights: restored?.weights ?? start.weights }, backend);
  const trainer = new Trainer(settings, network, start.source, restored?.optimizer);
  const schedule = scheduleOf(settings, data.bags, data.train);
  const pool = minesNegatives(settings) ? new NegativePool(data) : undefined;
  const diverged = (): Error => new SynonymNetError('the loss became NaN or infinite', 'See the log of worker 0.');
  try {
    for (; order.epoch > 0; order = await exchangeOrder(workers, task)) {
      const mined = pool && Int32Array.from(await workers.meet(new Array(pool.tableSize).fill(0), task));
      const { batch, steps } = schedule(order.epoch, mined && pool.negativesIn(mined));
      for await (const _ of takeSteps(trainer, batch, [order.step, steps], diverged, task));
    }
    await linger();
  } finally {
    trainer.dispose();
    network.dispose();
  }
}
