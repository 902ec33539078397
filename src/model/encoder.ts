// Contexts in, one vector for each context out.
import type { LayerTensors, Recurrence, Sequences } from '../backend/kernels.js';
import { clipRows, recurrent, statesAt, takeRows } from '../backend/ops.js';
import { type Tensor2D, type Tensor3D, tf } from '../backend/tf.js';
import type { ModelSettings } from './settings.js';
import { DIRECTIONS, type Direction, type Weights } from './weights.js';

/** Which contexts each entity has. With fewer than `size`, the other slots are masked, never filled. */
export interface Slots {
  size: number;
  /** [entities * size]: an index into the batch's contexts. */
  contexts: Int32Array;
  /** [entities * size]: 1 where the slot is in use. */
  mask: Float32Array;
}

/** One direction's sequences. Where contexts share one, `ends` has the token at which each context ends. */
export interface Reading extends Sequences {
  ends?: Int32Array;
}

/** Some entities, each as its encoded contexts. */
export interface Encoded {
  states: Tensor3D; // [entities, slots, 2 * hidden]
  mask: Tensor2D; // [entities, slots]
}

/**
 * The two reads of a context whose entity is at `at`, as [first, last] token.
 * Confluence meets at the entity from both ends; a bilstm reads everything both ways.
 */
export function readingSpans(settings: ModelSettings, length: number, at: number): Record<Direction, [number, number]> {
  const first = Math.max(0, at - settings.context_length + 1);
  const last = Math.min(length - 1, at + settings.context_length - 1);
  if (settings.model_type === 'bilstm') return { forward: [first, last], backward: [last, first] };
  return { forward: [first, at], backward: [last, at] };
}

function lastStates(
  settings: ModelSettings,
  weights: Weights,
  direction: Direction,
  vectors: Tensor2D,
  reads: Reading,
): Tensor2D {
  const cell = settings.model_type === 'gru' ? 'gru' : 'lstm';
  let states = vectors;
  for (let depth = 0; depth < settings.num_rnn; depth++) {
    const [input, hidden, bias] = ['input', 'recurrent', 'bias'].map(
      (part) => weights[`${direction}.${depth}.${part}`],
    );
    const rows = depth === 0 ? reads.rows : reads.rows.map((_, token) => token);
    const isLast = depth === settings.num_rnn - 1;
    const recurrence: Recurrence = { cell, rows, offsets: reads.offsets, everyState: !isLast };
    const layer: LayerTensors = [states, input, hidden, bias];
    states = isLast && reads.ends ? statesAt(recurrence, layer, reads.ends) : recurrent(recurrence, layer);
  }
  return states; // [contexts, hidden]
}

export function encodeContexts(settings: ModelSettings, weights: Weights, reads: Record<Direction, Reading>): Tensor2D {
  const vectors = settings.loss === 'triplet' ? weights.embedding : clipRows(weights.embedding); // [words, embed]
  const halves = DIRECTIONS.map((direction) => lastStates(settings, weights, direction, vectors, reads[direction]));
  return tf.concat(halves, 1); // [contexts, 2 * hidden]
}

/** `states` has a row for each slot. */
export function inSlots(states: Tensor2D, { size, mask }: Slots): Encoded {
  return {
    states: tf.reshape(states, [mask.length / size, size, states.shape[1]]),
    mask: tf.tensor2d(mask, [mask.length / size, size]),
  };
}

export function byEntity(contexts: Tensor2D, slots: Slots): Encoded {
  return inSlots(takeRows(contexts, slots.contexts), slots);
}
