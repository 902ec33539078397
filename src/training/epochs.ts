// A run's epochs: steps, validation, early stopping and checkpoints.

import { basename } from 'node:path';
import { WorkerLost } from '../backend/kernels.js';
import { SynonymNetError } from '../base/errors.js';
import type { Task } from '../base/task.js';
import { writeLines } from '../formats/files.js';
import { EventFile } from '../formats/tensorboard.js';
import type { Network } from '../model/network.js';
import {
  bestEpoch,
  type Checkpoint,
  type EpochRecord,
  type Position,
  saveCheckpoint,
  startOfEpoch,
} from '../store/checkpoint.js';
import { type RunFolder, writeCalibration } from '../store/run-folder.js';
import { saveModel } from '../store/saved-model.js';
import type { TrainingData } from './data.js';
import { minesNegatives, NegativePool } from './mining.js';
import { type Epoch, scheduleOf } from './schedule.js';
import type { TrainSettings } from './settings.js';
import type { Start } from './start.js';
import { takeSteps } from './steps.js';
import { Trainer } from './trainer.js';
import { validate } from './validation.js';
import { exchangeOrder } from './workers.js';

export interface StepEvent {
  type: 'step';
  epoch: number;
  /** Counted from 1, up to `steps`. */
  step: number;
  steps: number;
  /** The mean loss over the epoch's rows so far. */
  loss: number;
}

export interface EpochEvent extends EpochRecord {
  type: 'epoch';
  /** Whether this epoch is the best so far, and so became the saved model. */
  best: boolean;
}

export class TrainingLoop {
  private readonly trainer: Trainer;
  private position: Position;
  private negatives?: Int32Array;
  private savedAt = performance.now();
  private readonly events: EventFile;

  constructor(
    private readonly settings: TrainSettings,
    private readonly network: Network,
    private readonly start: Pick<Start, 'source' | 'reads'>,
    private readonly data: TrainingData,
    private readonly run: RunFolder,
    private readonly task: Task,
    restored?: Checkpoint,
  ) {
    this.trainer = new Trainer(settings, network, start.source, restored?.optimizer);
    this.position = restored?.position ?? startOfEpoch([]);
    this.negatives = restored?.negatives;
    this.events = new EventFile(run.file('tensorboard'), this.trainer.steps + 1);
  }

  async *epochs(): AsyncGenerator<StepEvent | EpochEvent, EpochRecord[]> {
    const schedule = scheduleOf(this.settings, this.data.bags, this.data.train);
    const pool = minesNegatives(this.settings) ? new NegativePool(this.data) : undefined;
    const workers = this.network.backend.kernels.compiler?.workers;
    try {
      while (!this.finished()) {
        this.negatives ??= await pool?.mine(this.settings, this.network, this.start.source, this.task);
        const { negatives } = this;
        if (workers)
          await exchangeOrder(workers, this.task, {
            epoch: this.epoch,
            step: this.position.step,
            taken: this.trainer.steps,
          });
        if (workers && negatives) await workers.meet([...negatives], this.task);
        yield* this.steps(schedule(this.epoch, negatives && pool?.negativesIn(negatives)));
        yield await this.endEpoch();
      }
      // Training is complete at this point, so a lost worker is not an error.
      if (workers)
        await exchangeOrder(workers, this.task).catch((error) =>
          error instanceof WorkerLost ? undefined : Promise.reject(error),
        );
      await this.writeHistory();
      return this.position.history;
    } catch (error) {
      // A step writes the weights only after its last collective, so they are consistent when a worker is lost.
      if (error instanceof WorkerLost || (this.task.signal?.aborted && error === this.task.signal.reason)) {
        await this.checkpoint();
        this.task.onNotice?.(
          `stopped in epoch ${this.epoch}; ${this.run.path} has a checkpoint; to go on, give the same command with --run_name ${basename(this.run.path)} --resume`,
        );
      }
      throw error;
    } finally {
      this.trainer.dispose();
    }
  }

  private get epoch(): number {
    return this.position.history.length + 1;
  }

  private finished(): boolean {
    const { history } = this.position;
    const { max_epochs, patience, no_early_stop } = this.settings;
    if (history.length >= max_epochs) return true;
    if (no_early_stop || history.length === 0 || history.length - bestEpoch(history).epoch < patience) return false;
    this.task.onNotice?.(`stopping early: the validation AUC has not risen since epoch ${bestEpoch(history).epoch}`);
    return true;
  }

  private async *steps({ batch, steps, rows }: Epoch): AsyncGenerator<StepEvent> {
    const { position, epoch } = this;
    for await (const step of takeSteps(this.trainer, batch, [position.step, steps], () => this.diverged(), this.task)) {
      position.seconds += step.seconds;
      position.lossSum += step.loss;
      position.rows += step.rows;
      position.step++;
      this.events.add(this.trainer.steps, { 'train/loss': step.loss / step.rows });
      if (performance.now() - this.savedAt > this.settings.checkpoint_minutes * 60000) await this.checkpoint();
      this.task.onProgress?.({ stage: `epoch ${epoch}`, done: position.rows, total: rows, unit: 'rows' });
      yield { type: 'step', epoch, step: position.step, steps, loss: position.lossSum / position.rows };
    }
  }

  private async endEpoch(): Promise<EpochEvent> {
    const { history, rows, lossSum, seconds } = this.position;
    const { calibration, ...validation } = await validate(
      this.settings,
      this.network,
      this.start.source,
      this.data,
      this.task,
    );
    if (!Number.isFinite(validation.valid_loss + validation.valid_auc)) throw this.diverged();
    const record = { epoch: this.epoch, train_loss: lossSum / rows, ...validation, rows_per_second: rows / seconds };
    const best = bestEpoch([...history, record]) === record;
    this.events.add(this.trainer.steps, {
      'epoch/train_loss': record.train_loss,
      'epoch/valid_loss': record.valid_loss,
      'epoch/valid_auc': record.valid_auc,
      'epoch/rows_per_second': record.rows_per_second,
    });
    // The model is saved before the checkpoint. A run killed in between repeats these steps and writes the same model.
    if (best) {
      await saveModel(this.run.file('model'), this.network, this.start.reads);
      this.run.dropResults();
      await writeCalibration(this.run.file('calibration'), calibration);
    }
    this.position = startOfEpoch([...history, record]);
    this.negatives = undefined;
    await this.checkpoint();
    await this.writeHistory();
    return { type: 'epoch', ...record, best };
  }

  private writeHistory(): Promise<void> {
    const lines = this.position.history.map((record) => JSON.stringify(record));
    return writeLines(this.run.file('history'), lines);
  }

  private async checkpoint(): Promise<void> {
    const { position, negatives } = this;
    const state = { position, negatives, weights: this.network.download(), optimizer: this.trainer.state() };
    await saveCheckpoint(this.run.file('checkpoint'), state);
    this.savedAt = performance.now();
  }

  private diverged(): SynonymNetError {
    const { history } = this.position;
    const kept =
      history.length > 0
        ? `The model of epoch ${bestEpoch(history).epoch} stays in ${this.run.path}.`
        : 'No epoch had finished.';
    const advice = `Lower --learning_rate from ${this.settings.learning_rate}${this.settings.encoder ? '' : ', and check the word vectors for huge values'}.`;
    return new SynonymNetError(`the loss became NaN or infinite in epoch ${this.epoch}`, `${advice} ${kept}`);
  }
}
