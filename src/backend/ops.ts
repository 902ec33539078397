// Ops with custom gradients.

import type { GradSaveFunc } from '@tensorflow/tfjs-core';
import { activeKernels } from './backend.js';
import type { LayerTensors, Recurrence, TimeMajor } from './kernels.js';
import { unrolledPass } from './portable/recurrent.js';
import { takeRows } from './rows.js';
import { type Tensor, type Tensor2D, tf } from './tf.js';

/** Runs one recurrent layer, and returns a row for each requested hidden state. */
export function recurrent(recurrence: Recurrence | TimeMajor, layer: LayerTensors): Tensor2D {
  const training = tf.engine().state.gradientDepth > 0;
  return tf.customGrad((...args) => {
    const pass =
      'heights' in recurrence
        ? unrolledPass(recurrence, layer, training)
        : activeKernels().recurrent(recurrence, layer, training);
    (args.at(-1) as GradSaveFunc)([...layer, ...pass.saved]);
    return {
      value: pass.states,
      gradFunc: (dStates: Tensor2D, saved: Tensor[]) =>
        pass.backward(dStates, saved.slice(0, layer.length) as LayerTensors, saved.slice(layer.length)),
    };
  })(...layer);
}

/** Runs one recurrent layer without a gradient, and returns its hidden states at the given tokens. */
export function statesAt(recurrence: Recurrence, layer: LayerTensors, tokens: Int32Array): Tensor2D {
  return (
    activeKernels().statesAt?.(recurrence, layer, tokens) ??
    takeRows(recurrent({ ...recurrence, everyState: true }, layer), tokens)
  );
}

/** The maximum along an axis, with keepDims. Ties split the gradient, whereas tf.max gives it to each in full. */
export function maxAlong(values: Tensor, axis: number): Tensor {
  return tf.customGrad((...args) => {
    const value = tf.max(values, axis, true);
    (args.at(-1) as GradSaveFunc)([values, value]);
    return {
      value,
      gradFunc: (dMax: Tensor, [all, max]: Tensor[]) => {
        const isMax = tf.add(tf.sign(tf.sub(all, max)), 1);
        return tf.mul(isMax, tf.div(dMax, tf.sum(isMax, axis, true)));
      },
    };
  })(values);
}

/** The result of `compute` as a constant: no gradient flows through it. */
export function withoutGradient<T extends Tensor>(compute: () => T): T {
  return tf.customGrad(() => ({ value: compute(), gradFunc: () => [] }))() as T;
}

/** Clips each row to an L2 norm of at most 1. */
export function clipRows(vectors: Tensor2D): Tensor2D {
  const dots = (a: Tensor, b: Tensor): Tensor => tf.sum(tf.mul(a, b), 1, true);
  return tf.customGrad((...args) => {
    const squares = dots(vectors, vectors);
    const scale = tf.rsqrt(tf.maximum(squares, 1));
    const value = tf.mul<Tensor2D>(vectors, scale);
    (args.at(-1) as GradSaveFunc)([value, scale, tf.relu(tf.sign(tf.sub(squares, 1)))]);
    return {
      value,
      gradFunc: (dClipped: Tensor, [clipped, factor, wasLong]: Tensor[]) =>
        tf.mul(tf.sub(dClipped, tf.mul(clipped, tf.mul(dots(dClipped, clipped), wasLong))), factor),
    };
  })(vectors);
}
