// The transformer's ops in plain tensor ops, with most gradients by autodiff. Only attention pads its sequences.

import type { GradSaveFunc } from '@tensorflow/tfjs-core';
import { range } from '../../base/collections.js';
import { bucketMatrix } from '../distances.js';
import type { Affine, TransformerOps } from '../kernels.js';
import { takeRows } from '../rows.js';
import { type Tensor, type Tensor2D, tf } from '../tf.js';
import { layerProduct } from './products.js';

const MASKED = -1e9;

function gelu(y: Tensor2D): Tensor2D {
  return tf.customGrad((...args) => {
    const share = tf.mul(tf.add(tf.erf(tf.mul(y, Math.SQRT1_2)), 1), 0.5);
    (args.at(-1) as GradSaveFunc)([y, share]);
    return {
      value: tf.mul<Tensor2D>(y, share),
      gradFunc: (dOutput: Tensor, [input, kept]: Tensor[]) => {
        const density = tf.mul(tf.exp(tf.mul(tf.square(input), -0.5)), 1 / Math.sqrt(2 * Math.PI));
        return tf.mul(dOutput, tf.add(kept, tf.mul(input, density)));
      },
    };
  })(y);
}

function dense(x: Tensor2D, [matrix, bias]: Affine, activation?: 'gelu'): Tensor2D {
  const y = tf.add<Tensor2D>(layerProduct(x, matrix), bias);
  return activation ? gelu(y) : y;
}

/** Standardises each row to mean 0 and variance 1: layer normalisation without its gain and bias. */
function standardised(x: Tensor2D, epsilon: number): Tensor2D {
  const meanOf = (rows: Tensor): Tensor => tf.mean(rows, 1, true);
  return tf.customGrad((...args) => {
    const centred = tf.sub(x, meanOf(x));
    const scale = tf.rsqrt(tf.add(meanOf(tf.square(centred)), epsilon));
    const value = tf.mul<Tensor2D>(centred, scale);
    (args.at(-1) as GradSaveFunc)([value, scale]);
    return {
      value,
      gradFunc: (dy: Tensor, [y, factor]: Tensor[]) =>
        tf.mul(tf.sub(tf.sub(dy, meanOf(dy)), tf.mul(y, meanOf(tf.mul(dy, y)))), factor),
    };
  })(x);
}

function addAndNormalise(a: Tensor2D, b: Tensor2D, [gain, bias]: Affine, epsilon: number): Tensor2D {
  return tf.add(tf.mul(standardised(tf.add(a, b), epsilon), gain), bias);
}

/** Each sequence gets `length` slots. Those past its end repeat its first token, and are masked. */
function padding(offsets: Int32Array): { length: number; tokens: Int32Array; slots: Int32Array; mask: Float32Array } {
  const count = offsets.length - 1;
  const length = range(count).reduce((most, at) => Math.max(most, offsets[at + 1] - offsets[at]), 0);
  const [tokens, slots] = [new Int32Array(count * length), new Int32Array(offsets[count])];
  const mask = new Float32Array(count * length).fill(MASKED);
  for (const sequence of range(count)) {
    tokens.fill(offsets[sequence], sequence * length, (sequence + 1) * length);
    for (let token = offsets[sequence], slot = sequence * length; token < offsets[sequence + 1]; token++, slot++) {
      tokens[slot] = token;
      slots[token] = slot;
      mask[slot] = 0;
    }
  }
  return { length, tokens, slots, mask };
}

/** The padding is cached, so that all layers share its arrays and they are copied to the device once. */
const paddings = new WeakMap<Int32Array, ReturnType<typeof padding>>();

/** Attention within blocks of rows. `mask` is added to the logits, and is [blocks, 1, 1 or length, length]. */
function attendInBlocks(
  qkv: Tensor2D,
  mask: Tensor,
  heads: number,
  distances?: Tensor2D,
  buckets?: Int32Array,
): Tensor2D {
  const [[count, , , length], size] = [mask.shape, qkv.shape[1] / 3 / heads];
  const byHead = (part: Tensor): Tensor => tf.transpose(tf.reshape(part, [count, length, heads, size]), [0, 2, 1, 3]);
  const [queries, keys, values] = tf.split(qkv, 3, 1).map(byHead); // [count, heads, length, size]
  const logits = tf.mul(layerProduct(queries, keys, true), 1 / Math.sqrt(size));
  const biases =
    distances &&
    tf.reshape(tf.transpose(takeRows(distances, buckets ?? bucketMatrix(length))), [heads, length, length]);
  const attended = layerProduct(tf.softmax(tf.add(biases ? tf.add(logits, biases) : logits, mask)), values);
  return tf.reshape(tf.transpose(attended, [0, 2, 1, 3]), [count * length, heads * size]);
}

function attend(qkv: Tensor2D, offsets: Int32Array, heads: number, distances?: Tensor2D): Tensor2D {
  const padded = paddings.get(offsets) ?? padding(offsets);
  paddings.set(offsets, padded);
  const { length, tokens, slots, mask } = padded;
  return takeRows(
    attendInBlocks(takeRows(qkv, tokens), tf.tensor4d(mask, [offsets.length - 1, 1, 1, length]), heads, distances),
    slots,
  );
}

/** Sequences that are packed into bins of one length, several to a bin (Krell et al., 2021). */
export interface Bins {
  length: number;
  /** For each token, the id of its sequence. Tokens attend only to those with the same id. */
  sequences: Float32Array;
  /** The `bucketMatrix` of this length. */
  buckets: Int32Array;
}

export function attendInBins(
  qkv: Tensor2D,
  { length, sequences, buckets }: Bins,
  heads: number,
  distances?: Tensor2D,
): Tensor2D {
  const queries = tf.tensor4d(sequences, [sequences.length / length, 1, length, 1]);
  const keys = tf.tensor4d(sequences, [sequences.length / length, 1, 1, length]);
  return attendInBlocks(qkv, tf.mul(tf.square(tf.sub(queries, keys)), MASKED), heads, distances, buckets);
}

/** Each activation counted by `statesOnTape` costs about 600 bytes of intermediate tensors and gradients. */
export function portableTransformer(tapeBytes: number, statesInEncoding?: number): TransformerOps {
  return { dense, addAndNormalise, attend, statesOnTape: tapeBytes / 600, statesInEncoding };
}
