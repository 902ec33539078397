import type { Kernels, LayerTensors, Recurrence, RecurrentKernel } from '../kernels.js';
import { emptyTensor, floatsOf } from '../portable/heap.js';
import type { Tensor2D } from '../tf.js';
import type { Addon, LayerArguments } from './addon.js';

/** A pool of buffers for saved activations. They are reused, since fresh memory costs a page fault for every token. */
class Tapes {
  private readonly idle: Float32Array[] = [];

  constructor(private readonly addon: Addon) {}

  take(size: number): Float32Array {
    const tape = this.idle.pop();
    if (tape && tape.length >= size) return tape;
    // Untouched pages use no physical memory, so up to twice the size is reserved for larger batches.
    const values = new Float32Array(Math.max(size, Math.min(2 * size, 2 ** 30)));
    this.addon.largePages({ values });
    return values;
  }

  giveBack(tape: Float32Array): void {
    this.idle.push(tape);
  }
}

function argumentsOf({ cell, ...sequences }: Recurrence, layer: LayerTensors, bf16: boolean): LayerArguments {
  const [inputs, inputWeights, recurrentWeights, bias] = layer.map(floatsOf);
  const [inputRows, inputSize] = layer[0].shape;
  const sizes = { inputRows, inputSize, hiddenSize: layer[2].shape[0] };
  return { ...sequences, ...sizes, gru: cell === 'gru', bf16, inputs, inputWeights, recurrentWeights, bias };
}

export function nativeStatesAt(addon: Addon, bf16: boolean): Kernels['statesAt'] {
  return (recurrence, layer, picks) => {
    const states = emptyTensor(picks.length, layer[2].shape[0]);
    addon.forward({ ...argumentsOf(recurrence, layer, bf16), picks, states: floatsOf(states) });
    return states;
  };
}

export function nativeRecurrent(addon: Addon, bf16: boolean): RecurrentKernel {
  const tapes = new Tapes(addon);

  return (recurrence, layer, training) => {
    const { cell, rows, offsets, everyState } = recurrence;
    const hiddenSize = layer[2].shape[0];
    const tapeSize = addon.tapeFloats({ gru: cell === 'gru', tokens: rows.length, hiddenSize });
    const roll = training ? tapes.take(tapeSize) : undefined;
    const tape = roll?.subarray(0, tapeSize);
    const states = emptyTensor(everyState ? rows.length : offsets.length - 1, hiddenSize);
    addon.forward({ ...argumentsOf(recurrence, layer, bf16), tape, states: floatsOf(states) });

    function backward(dStates: Tensor2D, saved: LayerTensors): LayerTensors {
      const gradients = saved.map(({ shape }) => emptyTensor(...shape)) as LayerTensors;
      const [dInputs, dInputWeights, dRecurrentWeights, dBias] = gradients.map(floatsOf);
      const outputs = { dInputs, dInputWeights, dRecurrentWeights, dBias };
      addon.backward({ ...argumentsOf(recurrence, saved, bf16), tape, dStates: floatsOf(dStates), ...outputs });
      if (roll) tapes.giveBack(roll);
      return gradients;
    }
    return { states, saved: [], backward };
  };
}
