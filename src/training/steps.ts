// The loop of optimiser steps. `epochs.ts` wraps it with validation and checkpoints; `trainBriefly` runs it alone.

import { SynonymNetError } from '../base/errors.js';
import { reportAndYield, type Task } from '../base/task.js';
import type { ContextSource } from '../model/encoder.js';
import type { Batch, Network } from '../model/network.js';
import { type PreparedStep, type StepSettings, Trainer } from './trainer.js';

export interface Step {
  /** Summed over the batch. */
  loss: number;
  rows: number;
  seconds: number;
}

/** Runs the steps in [first, end). It throws `diverged()` on a non-finite loss, and can be aborted between steps. */
export async function* takeSteps(
  trainer: Trainer,
  batchOf: (step: number) => Batch,
  [first, end]: [number, number],
  diverged: () => Error,
  task: Task,
): AsyncGenerator<Step> {
  const prepare = (step: number, ahead: number): { batch: Batch; start: PreparedStep } => {
    const batch = batchOf(step);
    return { batch, start: trainer.prepare(batch, ahead) };
  };
  let next: ReturnType<typeof prepare> | undefined;
  for (let step = first; step < end; step++) {
    await reportAndYield(task);
    const began = performance.now();
    const { batch, start } = next ?? prepare(step, 0);
    const wait = start();
    let loss: number;
    try {
      // The next batch is laid out while the device works on this one.
      next = step + 1 < end ? prepare(step + 1, 1) : undefined;
    } finally {
      loss = wait();
    }
    if (!Number.isFinite(loss)) throw diverged();
    yield { loss, rows: batch.columns[0].length, seconds: (performance.now() - began) / 1000 };
  }
}

export interface BriefTraining {
  settings: StepSettings;
  source: ContextSource;
  steps: number;
  /** Called once for each step, in order. */
  batchOf(step: number): Batch;
  /** Names the work in progress reports. */
  stage: string;
}

/** Trains for a fixed number of steps, as `discover` does. */
export async function trainBriefly(
  network: Network,
  { settings, source, steps, batchOf, stage }: BriefTraining,
  task: Task,
): Promise<void> {
  const trainer = new Trainer(settings, network, source);
  const diverged = (): Error => new SynonymNetError(`the loss became NaN while ${stage}`, 'Try another --seed.');
  try {
    let done = 0;
    for await (const _ of takeSteps(trainer, batchOf, [0, steps], diverged, task))
      task.onProgress?.({ stage, done: ++done, total: steps, unit: 'steps' });
  } finally {
    trainer.dispose();
  }
}
