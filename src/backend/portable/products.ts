// The matrix products of the encoder's layers. Their `inLayer` attribute lets a compiled step run them in bfloat16.
import type { GradSaveFunc, NamedAttrMap } from '@tensorflow/tfjs-core';
import { type Tensor, tf } from '../tf.js';

/** A batched matrix product for use inside custom gradients. Both factors must have the same batch dimensions. */
export function plainProduct<T extends Tensor>(a: Tensor, b: Tensor, transposeA = false, transposeB = false): T {
  const attributes: NamedAttrMap = { transposeA, transposeB, inLayer: true };
  return tf.engine().runKernel('BatchMatMul', { a, b }, attributes) as T;
}

export function layerProduct<T extends Tensor>(a: Tensor, b: Tensor, transposeB = false): T {
  return tf.customGrad((...args) => {
    (args.at(-1) as GradSaveFunc)([a, b]);
    return {
      value: plainProduct(a, b, false, transposeB),
      gradFunc: (dy: Tensor, [x, w]: Tensor[]) => [
        plainProduct(dy, w, false, !transposeB),
        transposeB ? plainProduct(dy, x, true) : plainProduct(x, dy, true),
      ],
    };
  })(a, b) as T;
}
