// The optimisers' rules in plain tensor ops. Nothing is read back from the device.

import type { Update, UpdateRule, UpdateStep } from '../kernels.js';
import { type Tensor, type Tensor2D, tf } from '../tf.js';

interface Moments {
  squares: Tensor;
  momentum: Tensor;
}

const average = (old: Tensor, fresh: Tensor, decay: number): Tensor =>
  tf.add(tf.mul(old, decay), tf.mul(fresh, 1 - decay));
const overRoot = (value: Tensor, squares: Tensor): Tensor => tf.div(value, tf.add(tf.sqrt(squares), 1e-8));

const RULES: Record<UpdateRule, (gradient: Tensor, old: Moments) => Partial<Moments> & { direction: Tensor }> = {
  adam(gradient, old) {
    const momentum = average(old.momentum, gradient, 0.9);
    const squares = average(old.squares, tf.square(gradient), 0.999);
    return { direction: overRoot(momentum, squares), squares, momentum };
  },
  rmsprop(gradient, old) {
    const squares = average(old.squares, tf.square(gradient), 0.9);
    return { direction: overRoot(gradient, squares), squares };
  },
  adadelta(gradient, old) {
    const squares = average(old.squares, tf.square(gradient), 0.95);
    const direction = tf.mul(gradient, tf.sqrt(tf.div(tf.add(old.momentum, 1e-6), tf.add(squares, 1e-6))));
    return { direction, squares, momentum: average(old.momentum, tf.square(direction), 0.95) };
  },
  adagrad(gradient, old) {
    const squares = tf.add(old.squares, tf.square(gradient));
    return { direction: overRoot(gradient, squares), squares };
  },
};

/** In a compiled step, the numbers that change from step to step are inputs of length 1. */
type PortableStep = Omit<UpdateStep, 'rate' | 'decay'> & { rate: number | Float32Array; decay?: number | Float32Array };

export function portableUpdate(updates: Update[], { rule, rate, maxNorm, decay }: PortableStep): void {
  const norm = tf.sqrt(tf.addN(updates.map(({ gradient }) => tf.sum(tf.square(gradient)))));
  const scale = tf.div(maxNorm, tf.maximum(norm, maxNorm));
  for (const { weights, squares, momentum, gradient, rows, decays, rateFactor } of updates) {
    tf.tidy(() => {
      const old = { squares: squares.read(rows), momentum: momentum?.read(rows) } as Moments;
      const next = RULES[rule](tf.mul(gradient, scale), old);
      const kept = decay && decays ? tf.mul(weights.read(rows), tf.sub(1, decay)) : weights.read(rows);
      weights.write(tf.sub(kept, tf.mul(next.direction, rateFactor ? tf.mul(rate, rateFactor) : rate)), rows);
      squares.write(next.squares as Tensor2D, rows);
      if (next.momentum) momentum?.write(next.momentum as Tensor2D, rows);
    });
  }
}
