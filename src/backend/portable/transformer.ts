// The transformer's ops in plain tensor ops, with gradients by automatic differentiation. Only attention is padded.
import { range } from '../../base/collections.js';
import type { Affine, TransformerOps } from '../kernels.js';
import { takeRows } from '../rows.js';
import { type Tensor, type Tensor2D, tf } from '../tf.js';

const MASKED = -1e9;

function dense(x: Tensor2D, [matrix, bias]: Affine, activation?: 'gelu'): Tensor2D {
  const y = tf.add<Tensor2D>(tf.matMul(x, matrix), bias);
  return activation ? tf.mul(tf.mul(y, 0.5), tf.add(tf.erf(tf.mul(y, Math.SQRT1_2)), 1)) : y;
}

function addAndNormalise(a: Tensor2D, b: Tensor2D, [gain, bias]: Affine, epsilon: number): Tensor2D {
  const sum = tf.add(a, b);
  const centred = tf.sub(sum, tf.mean(sum, 1, true));
  const scale = tf.rsqrt(tf.add(tf.mean(tf.square(centred), 1, true), epsilon));
  return tf.add(tf.mul(tf.mul(centred, scale), gain), bias);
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

function attend(qkv: Tensor2D, offsets: Int32Array, heads: number): Tensor2D {
  const padded = paddings.get(offsets) ?? padding(offsets);
  paddings.set(offsets, padded);
  const { length, tokens, slots, mask } = padded;
  const [count, size] = [offsets.length - 1, qkv.shape[1] / 3 / heads];
  const byHead = (part: Tensor): Tensor => tf.transpose(tf.reshape(part, [count, length, heads, size]), [0, 2, 1, 3]);
  const [queries, keys, values] = tf.split(takeRows(qkv, tokens), 3, 1).map(byHead); // [count, heads, length, size]
  const logits = tf.mul(tf.matMul(queries, keys, false, true), 1 / Math.sqrt(size));
  const shares = tf.softmax(tf.add(logits, tf.tensor4d(mask, [count, 1, 1, length])));
  const mixed = tf.transpose(tf.matMul(shares, values), [0, 2, 1, 3]);
  return takeRows(tf.reshape(mixed, [count * length, heads * size]), slots);
}

/** Each activation counted by `statesOnTape` costs about 600 bytes of intermediate tensors and gradients. */
export function portableTransformer(tapeBytes: number): TransformerOps {
  return { dense, addAndNormalise, attend, statesOnTape: tapeBytes / 600 };
}
