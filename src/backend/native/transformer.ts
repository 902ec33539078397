// The transformer's ops as calls of the addon, on packed tokens.

import type { GradSaveFunc } from '@tensorflow/tfjs-core';
import { mapValues } from '../../base/collections.js';
import { BUCKETS } from '../distances.js';
import type { TransformerOps } from '../kernels.js';
import { emptyTensor, floatsOf } from '../portable/heap.js';
import { type Tensor2D, tf } from '../tf.js';
import type { Addon } from './addon.js';

/** About 700 MB of activations. */
const STATES_ON_TAPE = 11e6;

const isTraining = (): boolean => tf.engine().state.gradientDepth > 0;

/** Allocating a tensor may move the WebAssembly heap, so take the views only after all allocations. */
function views<Name extends string>(tensors: Record<Name, Tensor2D>): Record<Name, Float32Array> {
  return mapValues(tensors, floatsOf);
}

/**
 * A custom gradient that frees its saved tensors and its incoming gradient right after use. TensorFlow.js would hold
 * them to the end of the step.
 */
function withGradient(
  inputs: Tensor2D[],
  forward: () => [value: Tensor2D, ...saved: Tensor2D[]],
  backward: (dOutputs: Tensor2D, saved: Tensor2D[]) => Tensor2D[],
): Tensor2D {
  return tf.customGrad((...args) => {
    const [value, ...saved] = forward();
    (args.at(-1) as GradSaveFunc)(saved);
    return {
      value,
      gradFunc(dOutputs: Tensor2D, kept) {
        const gradients = backward(dOutputs, kept as Tensor2D[]);
        tf.dispose([dOutputs, ...kept]);
        return gradients;
      },
    };
  })(...inputs);
}

export function nativeTransformer(addon: Addon, bf16: boolean, int8 = false): TransformerOps {
  const quantisedDense: TransformerOps['dense'] = (inputs, [weights, bias], activation) => {
    const [[rows, inputSize], [, outputSize]] = [inputs.shape, weights.shape];
    const outputs = emptyTensor(rows, outputSize);
    const flags = { bf16, int8, gelu: activation === 'gelu' };
    addon.dense({ rows, inputSize, outputSize, ...flags, ...views({ inputs, weights, bias, outputs }) });
    return outputs;
  };
  return {
    statesOnTape: STATES_ON_TAPE,
    quantisedDense: int8 ? quantisedDense : undefined,

    dense(x, [matrix, bias], activation) {
      const [[rows, inputSize], [, outputSize]] = [x.shape, matrix.shape];
      const sizes = { rows, inputSize, outputSize, bf16 };
      const gelu = activation === 'gelu';
      const keepsSlopes = gelu && isTraining();
      return withGradient(
        [x, matrix, bias],
        () => {
          const outputs = emptyTensor(rows, outputSize);
          const kept = keepsSlopes ? [emptyTensor(rows, outputSize)] : [];
          const tensors = views({ inputs: x, weights: matrix, bias, outputs });
          addon.dense({ ...sizes, ...tensors, gelu, slopes: kept.map(floatsOf)[0] });
          return [outputs, x, matrix, ...kept];
        },
        (dOutputs, [inputs, weights, ...kept]) => {
          const [dInputs, dWeights, dBias] = [inputs, weights, bias].map(({ shape }) => emptyTensor(...shape));
          const tensors = views({ inputs, weights, dOutputs, dInputs, dWeights, dBias });
          addon.denseGradients({ ...sizes, ...tensors, slopes: kept.map(floatsOf)[0] });
          return [dInputs, dWeights, dBias];
        },
      );
    },

    addAndNormalise(a, b, [factors, bias], epsilon) {
      const [rows, width] = a.shape;
      const training = isTraining();
      return withGradient(
        [a, b, factors, bias],
        () => {
          const outputs = emptyTensor(rows, width);
          const kept = training ? [emptyTensor(rows, width), emptyTensor(rows, 1)] : [];
          const [standard, scales] = kept.map(floatsOf);
          addon.norm({ rows, width, epsilon, standard, scales, ...views({ a, b, gain: factors, bias, outputs }) });
          return [outputs, factors, ...kept];
        },
        (dOutputs, [gain, standard, scales]) => {
          const [dSum, dGain, dBias] = [emptyTensor(rows, width), emptyTensor(1, width), emptyTensor(1, width)];
          addon.normGradients({ rows, width, ...views({ gain, standard, scales, dOutputs, dSum, dGain, dBias }) });
          return [dSum, tf.clone(dSum), dGain, dBias];
        },
      );
    },

    attend(projected, offsets, heads, distances) {
      const [tokens, width] = [projected.shape[0], projected.shape[1] / 3];
      const sizes = { tokens, heads, headSize: width / heads, offsets, buckets: BUCKETS };
      const inputs = distances ? [projected, distances] : [projected];
      return withGradient(
        inputs,
        () => {
          const outputs = emptyTensor(tokens, width);
          addon.attention({ ...sizes, ...views({ qkv: projected, outputs }), ...(distances && views({ distances })) });
          return [outputs, ...inputs];
        },
        (dOutputs, [qkv, table]) => {
          const [dQkv, dDistances] = [emptyTensor(...qkv.shape), table && emptyTensor(...table.shape)];
          addon.attention({
            ...sizes,
            ...views({ qkv, dOutputs, dQkv }),
            ...(table && views({ distances: table, dDistances })),
          });
          return table ? [dQkv, dDistances] : [dQkv];
        },
      );
    },
  };
}
