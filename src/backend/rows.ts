// Gather and segment sum over rows. Each is the other's gradient.
import type { GradSaveFunc } from '@tensorflow/tfjs-core';
import { type Tensor, type Tensor1D, type Tensor2D, tf } from './tf.js';

/** Gathers rows by index. Its gradient is one segment sum, whereas that of tf.gather takes several transposes. */
export function takeRows(source: Tensor2D, rows: Int32Array): Tensor2D {
  return tf.customGrad((...args) => {
    const indices = tf.tensor1d(rows, 'int32');
    (args.at(-1) as GradSaveFunc)([indices]);
    return {
      value: tf.gather(source, indices),
      gradFunc: (dTaken: Tensor2D, [saved]: Tensor[]) =>
        tf.unsortedSegmentSum(dTaken, saved as typeof indices, source.shape[0]),
    };
  })(source);
}

/** Segment sum: adds each row of `source` to the row of its group in a [count, width] result. */
export function sumRows(source: Tensor2D, groups: Int32Array, count: number): Tensor2D {
  // TensorFlow's gather checks its indices on the host, so each op gets a fresh tensor that is not on the device.
  const indices = (): Tensor1D => tf.tensor1d(groups, 'int32');
  return tf.customGrad(() => ({
    value: tf.unsortedSegmentSum(source, indices(), count),
    gradFunc: (dSums: Tensor2D) => tf.gather(dSums, indices()),
  }))(source);
}
