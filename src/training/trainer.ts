// One step: a batch's loss, its gradients, and the optimiser's update.

import {
  ifCompiled,
  type Programs,
  type Table,
  type Update,
  type UpdateRule,
  type UpdateStep,
  type Workers,
} from '../backend/kernels.js';
import { portableUpdate } from '../backend/portable/update.js';
import { type Scalar, type Tensor2D, tf } from '../backend/tf.js';
import { mapValues } from '../base/collections.js';
import type { ContextSource, Weights } from '../model/encoder.js';
import { layOut, layOutPadded, type StepLayout } from '../model/layouts.js';
import type { LossSettings } from '../model/losses.js';
import { type Batch, downloadTable, MATCHING_WEIGHTS, type Network } from '../model/network.js';
import { Shapes } from '../model/shapes.js';
import type { OptimizerState } from '../store/checkpoint.js';
import { withDropout, withMaskedNames, withNoisyContexts } from './regularisation.js';

export interface StepSettings extends LossSettings {
  optimizer: UpdateRule;
  learning_rate: number;
  freeze_embeddings: boolean;
  seed?: number;
  dropout?: number;
  weight_decay?: number;
  mask_entity?: number;
  noisy_contexts?: number;
}

/** A step whose batch is laid out. Calling it starts the step, and returns a function that waits for its total loss. */
export type PreparedStep = () => () => number;

const MAX_GRADIENT_NORM = 5;
const WARM_UP_STEPS = 5;
const STEPS_AT_FULL_RATE = 20;
/** The leak's own learning rate. It is high because this single logit has to move by several units in a short run. */
const LEAK_RATE = 0.05;

/**
 * The learning rate's multiplier: linear warm-up, a plateau, then inverse square root decay. It does not depend on the
 * run's length, so a run can be extended.
 */
function fineTuningShare(step: number): number {
  return Math.min(1, step / WARM_UP_STEPS, Math.sqrt(STEPS_AT_FULL_RATE / step));
}

export class Trainer {
  /** The number of optimiser steps taken so far. */
  steps: number;
  private readonly trained: string[];
  private readonly moments: Record<string, Table>;
  private readonly shapes = new Shapes();
  private readonly programs?: Programs;

  constructor(
    private readonly settings: StepSettings,
    private readonly network: Network,
    private readonly source: ContextSource,
    restored?: OptimizerState,
  ) {
    const { backend, tables } = network;
    this.steps = restored?.steps ?? 0;
    this.programs = backend.kernels.compiler?.programs(network.programKind);
    this.trained = Object.keys(tables).filter((name) => name !== 'embedding' || !settings.freeze_embeddings);
    const kinds =
      settings.optimizer === 'adam' || settings.optimizer === 'adadelta' ? ['squares', 'momentum'] : ['squares'];
    const shapes = this.trained.flatMap((name) => {
      const { height, width } = tables[name];
      const keys = kinds.map((kind) => `${kind}.${name}`);
      return keys.map((key) => [key, { height, width, values: restored?.moments[key].values }]);
    });
    this.moments = backend.tables(Object.fromEntries(shapes));
  }

  /** Applies augmentation and dropout to a batch, and lays it out. Call it within `backend.run`. */
  private layoutOf(batch: Batch, step: number, isCompiled: boolean): StepLayout {
    const { encoder, backend, tables } = this.network;
    const { seed = 1, dropout, mask_entity, noisy_contexts } = this.settings;
    let { source } = this;
    if (noisy_contexts)
      source = withNoisyContexts(
        source,
        batch.columns.flat().flatMap((ids) => [...ids]),
        noisy_contexts,
        seed,
        step,
      );
    // The last row of a recurrent model's embedding table is _UNK.
    if (mask_entity) source = withMaskedNames(source, tables.embedding.height - 1, mask_entity, seed, step);
    const layout = isCompiled
      ? layOutPadded(encoder, source, batch, this.shapes, backend.kernels.compiler?.workers)
      : layOut(encoder, source, batch);
    return dropout ? { ...layout, slots: withDropout(layout.slots, encoder.width, dropout, seed, step) } : layout;
  }

  /** The embedding's gradient is sparse, with a row for each of `words`. Call it within `backend.run`. */
  gradients(
    batch: Batch,
    layout = this.layoutOf(batch, this.steps + 1, false),
  ): { loss: Scalar; gradients: Weights; words: Int32Array } {
    const { settings, trained, network } = this;
    const { weights, parts, loss } = network.objective(settings, layout);
    const { value, grads } = tf.valueAndGrads(loss)([
      ...trained.map((name) => weights[name]),
      ...parts.map(({ result }) => result),
    ]);
    const gradients = Object.fromEntries(trained.map((name, i) => [name, grads[i] as Tensor2D]));
    // GradCache: each sub-batch is encoded again on a separate tape, and the loss's gradient for its output is
    // backpropagated through it. So memory does not grow with the batch.
    const ofEncoder = trained.filter((name) => !MATCHING_WEIGHTS.includes(name));
    for (const [index, { compute }] of parts.entries()) {
      network.backend.kernels.compiler?.endSegment();
      const encoderWeights = ofEncoder.map((name) => weights[name]);
      const added = tf.grads(() => compute(weights))(encoderWeights, grads[trained.length + index]);
      for (const [at, name] of ofEncoder.entries()) {
        const terms = [gradients[name], added[at]];
        gradients[name] = tf.add(terms[0], terms[1]);
        tf.dispose(terms);
      }
    }
    if (parts.length > 0) network.backend.kernels.compiler?.endSegment();
    return { loss: value, gradients, words: layout.contexts.words };
  }

  private updatesOf(gradients: Weights, words: Int32Array): Update[] {
    const { tables } = this.network;
    return this.trained.map((name) => ({
      weights: tables[name],
      squares: this.moments[`squares.${name}`],
      momentum: this.moments[`momentum.${name}`],
      gradient: gradients[name],
      rows: name === 'embedding' ? words : undefined,
      // Biases and gains are single rows, and are not decayed.
      decays: tables[name].height > 1 && !MATCHING_WEIGHTS.includes(name),
      rateFactor: name === 'leak' ? LEAK_RATE / this.settings.learning_rate : undefined,
    }));
  }

  /** All-reduces the gradients. Each worker has the full gradient of the matching weights, so those are averaged. */
  private summedOverWorkers(gradients: Weights, workers: Workers): Weights {
    const terms = this.trained.map((name) =>
      MATCHING_WEIGHTS.includes(name) ? tf.div<Tensor2D>(gradients[name], workers.size) : gradients[name],
    );
    return Object.fromEntries(workers.allReduce(terms).map((total, at) => [this.trained[at], total]));
  }

  private stepOpByOp(batch: Batch): number {
    const { backend } = this.network;
    return backend.run(() => {
      const { loss, gradients, words } = this.gradients(batch);
      backend.kernels.update(this.updatesOf(gradients, words), this.updateOf(++this.steps));
      return loss.dataSync()[0];
    });
  }

  /** `ahead` is the number of steps that will end before this one starts. */
  prepare(batch: Batch, ahead = 0): PreparedStep {
    const { programs, network } = this;
    const { backend } = network;
    const { compiler } = backend.kernels;
    const opByOp = (): number => this.stepOpByOp(batch);
    if (!programs || !compiler?.isWorking) return () => opByOp;
    const step = this.steps + ahead + 1;
    const layout = backend.run(() => this.layoutOf(batch, step, true));
    const { rate, decay, ...fixed } = this.updateOf(step);
    const numbers = { rate: Float32Array.of(rate), decay: decay ? Float32Array.of(decay) : undefined };
    const compute = (): Scalar => {
      const { loss, gradients, words } = this.gradients(batch, layout);
      const whole = compiler.workers ? this.summedOverWorkers(gradients, compiler.workers) : gradients;
      portableUpdate(this.updatesOf(whole, words), { ...fixed, ...numbers });
      return loss;
    };
    return () => {
      const wait = compiler.isWorking
        ? ifCompiled(() => backend.run(() => programs.start({ layout, numbers }, compute)))
        : undefined;
      return () => {
        const result = wait && ifCompiled(wait);
        if (!result) return opByOp();
        this.steps++;
        return result[0];
      };
    };
  }

  /** Returns the batch's summed loss, which is all that is read back from the device. */
  step(batch: Batch): number {
    return this.prepare(batch)()();
  }

  /** Adam's bias correction is folded into the learning rate. */
  private updateOf(step: number): UpdateStep {
    const { optimizer: rule, learning_rate, model_type, weight_decay = 0 } = this.settings;
    const rate = learning_rate * (model_type === 'transformer' ? fineTuningShare(step) : 1);
    const corrected = rule === 'adam' ? (rate * Math.sqrt(1 - 0.999 ** step)) / (1 - 0.9 ** step) : rate;
    return { rule, rate: corrected, maxNorm: MAX_GRADIENT_NORM, decay: rate * weight_decay };
  }

  state(): OptimizerState {
    return {
      steps: this.steps,
      moments: mapValues(this.moments, (table) => downloadTable(this.network.backend, table)),
    };
  }

  dispose(): void {
    this.programs?.dispose();
    for (const table of Object.values(this.moments)) this.network.backend.run(() => table.dispose());
  }
}
