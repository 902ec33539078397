// One step: a batch's loss, its gradients, and the optimiser's update.

import type { Table, UpdateRule } from '../backend/kernels.js';
import { type Scalar, type Tensor2D, tf } from '../backend/tf.js';
import { mapValues } from '../base/collections.js';
import type { ContextSource, Weights } from '../model/encoder.js';
import type { LossSettings } from '../model/losses.js';
import { type Batch, downloadTable, type Network } from '../model/network.js';
import type { OptimizerState } from '../store/checkpoint.js';

export interface StepSettings extends LossSettings {
  optimizer: UpdateRule;
  learning_rate: number;
  freeze_embeddings: boolean;
}

const MAX_GRADIENT_NORM = 5;
const WARM_UP_STEPS = 5;
const STEPS_AT_FULL_RATE = 20;

/**
 * The learning rate's multiplier: linear warm-up, a plateau, then inverse square root decay. It does not depend on the
 * run's length, so a run can be extended.
 */
function fineTuningShare(step: number): number {
  return Math.min(1, step / WARM_UP_STEPS, Math.sqrt(STEPS_AT_FULL_RATE / step));
}

export class Trainer {
  private steps: number;
  private readonly trained: string[];
  private readonly moments: Record<string, Table>;

  constructor(
    private readonly settings: StepSettings,
    private readonly network: Network,
    private readonly source: ContextSource,
    restored?: OptimizerState,
  ) {
    const { backend, tables } = network;
    this.steps = restored?.steps ?? 0;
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

  /** The embedding's gradient is sparse, with a row for each of `words`. Call it within `backend.run`. */
  gradients(batch: Batch): { loss: Scalar; gradients: Weights; words: Int32Array } {
    const { settings, trained } = this;
    const { words, weights, parts, loss } = this.network.objective(settings, this.source, batch);
    const { value, grads } = tf.valueAndGrads(loss)([
      ...trained.map((name) => weights[name]),
      ...parts.map(({ result }) => result),
    ]);
    const gradients = Object.fromEntries(trained.map((name, i) => [name, grads[i] as Tensor2D]));
    // GradCache: each sub-batch is encoded again on a separate tape, and the loss's gradient for its output is
    // backpropagated through it. So memory does not grow with the batch.
    const ofEncoder = trained.filter((name) => name !== 'bilinear');
    for (const [index, { compute }] of parts.entries()) {
      const added = tf.grads(() => compute(weights))(
        ofEncoder.map((name) => weights[name]),
        grads[trained.length + index],
      );
      for (const [at, name] of ofEncoder.entries()) {
        const terms = [gradients[name], added[at]];
        gradients[name] = tf.add(terms[0], terms[1]);
        tf.dispose(terms);
      }
    }
    return { loss: value, gradients, words };
  }

  /** Returns the batch's summed loss, which is all that is read back from the device. */
  step(batch: Batch): number {
    const { backend, tables } = this.network;
    return backend.run(() => {
      const { loss, gradients, words } = this.gradients(batch);
      const updates = this.trained.map((name) => ({
        weights: tables[name],
        squares: this.moments[`squares.${name}`],
        momentum: this.moments[`momentum.${name}`],
        gradient: gradients[name],
        rows: name === 'embedding' ? words : undefined,
      }));
      this.steps++;
      backend.kernels.update(updates, { rule: this.settings.optimizer, rate: this.rate(), maxNorm: MAX_GRADIENT_NORM });
      return loss.dataSync()[0];
    });
  }

  /** The learning rate of this step, with Adam's bias correction folded in. */
  private rate(): number {
    const { optimizer, learning_rate, model_type } = this.settings;
    const rate = learning_rate * (model_type === 'transformer' ? fineTuningShare(this.steps) : 1);
    return optimizer === 'adam' ? (rate * Math.sqrt(1 - 0.999 ** this.steps)) / (1 - 0.9 ** this.steps) : rate;
  }

  state(): OptimizerState {
    return {
      steps: this.steps,
      moments: mapValues(this.moments, (table) => downloadTable(this.network.backend, table)),
    };
  }

  dispose(): void {
    for (const table of Object.values(this.moments)) this.network.backend.run(() => table.dispose());
  }
}
