// The recurrent layer in plain tensor ops, unrolled over time. It is the reference implementation for the other
// kernels, and the version that is traced for a compiled step.

import { range, sum } from '../../base/collections.js';
import type { ForwardPass, LayerTensors, Recurrence, RecurrentKernel, Sequences, TimeMajor } from '../kernels.js';
import { type Tensor, type Tensor1D, type Tensor2D, tf } from '../tf.js';
import { CELLS, type State } from './cells.js';
import { plainProduct } from './products.js';

/** How many sequences are still running at each time step. */
export function heightsOf({ offsets }: Sequences): number[] {
  const heights: number[] = [];
  for (let sequence = 1; sequence < offsets.length; sequence++)
    for (let step = 0; step < offsets[sequence] - offsets[sequence - 1]; step++)
      heights[step] = (heights[step] ?? 0) + 1;
  return heights;
}

/** Lays sequences out by time step. `heights` may include padding, and `tokens` overrides which states to return. */
export function timeMajor(recurrence: Recurrence, heights = heightsOf(recurrence), tokens?: Int32Array): TimeMajor {
  const { cell, offsets, everyState } = recurrence;
  const length = (sequence: number): number => offsets[sequence + 1] - offsets[sequence];
  const order = range(offsets.length - 1).sort((a, b) => length(b) - length(a));
  const [rows, placeOf] = [new Int32Array(sum(heights)), new Int32Array(recurrence.rows.length)];
  for (const [rank, sequence] of order.entries()) {
    for (let step = 0, place = rank; step < length(sequence); place += heights[step++]) {
      placeOf[offsets[sequence] + step] = place;
      rows[place] = recurrence.rows[offsets[sequence] + step];
    }
  }
  const wanted =
    tokens?.map((token) => placeOf[token]) ?? (everyState ? placeOf : offsets.slice(1).map((end) => placeOf[end - 1]));
  return { cell, heights, rows, wanted };
}

export const indices = (values: Int32Array): Tensor1D => tf.tensor1d(values, 'int32');

/** Cuts or pads with zeros to `height` rows. */
function withHeight(matrix: Tensor, height: number): Tensor {
  const [present, width] = matrix.shape;
  return height <= present ? tf.slice(matrix, 0, height) : tf.concat([matrix, tf.zeros([height - present, width])]);
}

export function unrolledPass(
  { cell: cellName, heights, rows, wanted }: TimeMajor,
  [inputs, inputWeights, recurrentWeights, bias]: LayerTensors,
  training: boolean,
): ForwardPass {
  const cell = CELLS[cellName];
  const zeroState = (height: number): State =>
    range(cell.stateSize).map(() => tf.zeros([height, recurrentWeights.shape[0]]));

  const projected = tf.add(plainProduct(inputs, inputWeights), bias); // [rows, gates]
  const hidden: Tensor[] = [];
  const kept: Tensor[][] = []; // for each step: the state before it, then what the cell keeps
  let state = zeroState(heights[0]);
  for (let t = 0, start = 0; t < heights.length; start += heights[t++]) {
    const rowsOfStep = indices(rows.subarray(start, start + heights[t]));
    const step = tf.tidy(() => {
      const before = state.map((part) => withHeight(part, rowsOfStep.size));
      const next = cell.forward(tf.gather(projected, rowsOfStep), plainProduct(before[0], recurrentWeights), before);
      return { state: next.state, kept: training ? [before[0], ...next.kept] : [] };
    });
    state = step.state;
    hidden.push(state[0]);
    kept.push(step.kept);
  }

  function backward(dStates: Tensor2D, [x, wx, wh]: LayerTensors, saved: Tensor[]): LayerTensors {
    const perStep = saved.length / heights.length;
    const dOutputs = tf.split(tf.unsortedSegmentSum(dStates, indices(wanted), rows.length), heights);
    const transposed = tf.transpose(wh);
    const dXs: Tensor[] = [];
    const dHiddenProjections: Tensor[] = [];
    let dState = zeroState(heights[heights.length - 1]);
    for (let t = heights.length - 1; t >= 0; t--) {
      [dXs[t], dHiddenProjections[t], ...dState] = tf.tidy(() => {
        const [dHidden, ...dRest] = dState.map((part) => withHeight(part, heights[t]));
        const step = cell.backward(
          [tf.add(dHidden, dOutputs[t]), ...dRest],
          saved.slice(t * perStep + 1, (t + 1) * perStep),
        );
        return [
          step.dX,
          step.dHiddenProjection,
          tf.add(step.dState[0], plainProduct(step.dHiddenProjection, transposed)),
          ...step.dState.slice(1),
        ];
      });
    }
    const before = tf.concat(saved.filter((_, index) => index % perStep === 0)); // [places, hidden]
    const dGates = tf.concat(dXs);
    const dProjected = tf.unsortedSegmentSum(dGates, indices(rows), x.shape[0]);
    return [
      plainProduct(dProjected, wx, false, true),
      plainProduct(x, dProjected, true),
      plainProduct(before, dHiddenProjections[0] === dXs[0] ? dGates : tf.concat(dHiddenProjections), true),
      tf.sum(dProjected, 0, true),
    ];
  }

  return { states: tf.gather(tf.concat(hidden), indices(wanted)) as Tensor2D, saved: kept.flat(), backward };
}

export const portableRecurrent: RecurrentKernel = (recurrence, layer, training) =>
  unrolledPass(timeMajor(recurrence), layer, training);
