// The LSTM as one TensorFlow op for all sequences, padded to the longest. That op loops over the time steps on the host.
// The V2 ops order their gates i, f, g, o, as the model does, and neither clip cells nor add a forget bias.
import type { LayerTensors, RecurrentKernel } from '../kernels.js';
import { heightsOf, indices, portableRecurrent, timeMajor } from '../portable/recurrent.js';
import { type Tensor, type Tensor2D, tf } from '../tf.js';
import { deviceHandles, rawOp } from './binding.js';

const blockLstm: RecurrentKernel = (recurrence, [inputs, inputWeights, recurrentWeights, bias]) => {
  const sequences = recurrence.offsets.length - 1;
  // Padding reads row 0, and no gradient reaches it.
  const { heights, rows, wanted } = timeMajor(recurrence, heightsOf(recurrence).fill(sequences));
  const steps = heights.length;
  const [[inputRows, inputSize], [hidden]] = [inputs.shape, recurrentWeights.shape];
  const x = tf.reshape(tf.gather(inputs, indices(rows)), [steps, sequences, inputSize]);
  const [start, peephole] = [tf.fill([sequences, hidden], 0), tf.fill([hidden], 0)];
  const weights = tf.concat([inputWeights, recurrentWeights]);
  const given = [x, start, start, weights, peephole, peephole, peephole, tf.reshape(bias, [-1])];
  const activations = rawOp('BlockLSTMV2', [deviceHandles().long(steps), ...given], 7);
  const states = tf.reshape<Tensor2D['rankType']>(activations[6], [-1, hidden]);

  function backward(dStates: Tensor2D, _layer: LayerTensors, saved: Tensor[]): LayerTensors {
    const shape = [steps, sequences, hidden];
    const dHidden = tf.reshape(tf.unsortedSegmentSum(dStates, indices(wanted), rows.length), shape);
    const gradients = rawOp('BlockLSTMGradV2', [deviceHandles().long(steps), ...saved, tf.fill(shape, 0), dHidden], 8, {
      use_peephole: false,
    });
    const [dInputWeights, dRecurrentWeights] = tf.split<Tensor2D>(gradients[3], [inputSize, hidden]);
    const dInputs = tf.unsortedSegmentSum(tf.reshape(gradients[0], [-1, inputSize]), indices(rows), inputRows);
    return [dInputs as Tensor2D, dInputWeights, dRecurrentWeights, tf.reshape(gradients[7], [1, -1])];
  }

  return { states: tf.gather(states, indices(wanted)), saved: [...given, ...activations], backward };
};

/** A GRU uses the portable kernel, since the fused GRU op applies its reset gate before the matrix product. */
export const tensorflowRecurrent: RecurrentKernel = (recurrence, layer, training) =>
  (recurrence.cell === 'lstm' ? blockLstm : portableRecurrent)(recurrence, layer, training);
