import type { Tensor2D } from '../backend/tf.js';
import { range } from '../base/collections.js';
import type { Random } from '../base/random.js';
import type { ModelSettings } from './settings.js';

/** `embedding` (the batch's rows of the vector table), `bilinear`, and names like `forward.0.input`. */
export type Weights = Record<string, Tensor2D>;

export interface Matrix {
  height: number;
  width: number;
  values: Float32Array;
}

export const DIRECTIONS = ['forward', 'backward'] as const;
export type Direction = (typeof DIRECTIONS)[number];

function matrix(height: number, width: number, valueAt: (row: number, column: number) => number): Matrix {
  const values = new Float32Array(height * width);
  for (let i = 0; i < values.length; i++) values[i] = valueAt(Math.floor(i / width), i % width);
  return { height, width, values };
}

/** The weights of an untrained network over the given word vectors. */
export function initialWeights(settings: ModelSettings, embedding: Matrix, random: Random): Record<string, Matrix> {
  const hidden = settings.layer_size;
  const lstm = settings.model_type !== 'gru';
  const gates = hidden * (lstm ? 4 : 3);
  const small = (): number => (2 * random.next() - 1) / Math.sqrt(hidden);
  const isForgetGate = (column: number): boolean => lstm && Math.floor(column / hidden) === 1;

  const weights: Record<string, Matrix> = { embedding };
  for (const direction of DIRECTIONS) {
    for (const depth of range(settings.num_rnn)) {
      weights[`${direction}.${depth}.input`] = matrix(depth ? hidden : embedding.width, gates, small);
      weights[`${direction}.${depth}.recurrent`] = matrix(hidden, gates, small);
      weights[`${direction}.${depth}.bias`] = matrix(1, gates, (_, column) => Number(isForgetGate(column)));
    }
  }
  if (settings.matching === 'paper')
    weights.bilinear = matrix(2 * hidden, 2 * hidden, (row, column) => Number(row === column));
  return weights;
}
