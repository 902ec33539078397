// Groups encoded contexts by entity, into padded and masked tensors.

import { takeRows } from '../backend/rows.js';
import { type Tensor2D, type Tensor3D, tf } from '../backend/tf.js';
/** Each entity's contexts, padded to `size` slots. Spare slots are masked, not filled with repeated contexts. */
export interface Slots {
  size: number;
  /** [entities * size]: an index into the batch's contexts. */
  contexts: Int32Array;
  /** [entities * size]: 1 where the slot is in use. */
  mask: Float32Array;
  /** [entities * size, width]: the inverted-dropout multipliers, present only in training. */
  kept?: Float32Array;
}

/** Some entities, each as its encoded contexts. */
export interface Encoded {
  states: Tensor3D; // [entities, slots, width]
  mask: Tensor2D; // [entities, slots]
}

/** Reshapes `states`, which has a row for each slot, to [entities, slots, width]. */
export function inSlots(states: Tensor2D, { size, mask }: Slots): Encoded {
  return {
    states: tf.reshape(states, [mask.length / size, size, states.shape[1]]),
    mask: tf.tensor2d(mask, [mask.length / size, size]),
  };
}

export function byEntity(contexts: Tensor2D, slots: Slots): Encoded {
  const states = takeRows(contexts, slots.contexts);
  return inSlots(slots.kept ? tf.mul(states, tf.tensor2d(slots.kept, states.shape)) : states, slots);
}

export const mostContextsIn = (entities: ArrayLike<number>[]): number =>
  entities.reduce((most, contexts) => Math.max(most, contexts.length), 1);

export function slotsOf(
  entities: ArrayLike<number>[],
  placeOf: (context: number) => number,
  size = mostContextsIn(entities),
): Slots {
  const slots = {
    size,
    contexts: new Int32Array(entities.length * size),
    mask: new Float32Array(entities.length * size),
  };
  for (const [entity, contexts] of entities.entries()) {
    for (let slot = 0; slot < contexts.length; slot++) {
      slots.contexts[entity * size + slot] = placeOf(contexts[slot]);
      slots.mask[entity * size + slot] = 1;
    }
  }
  return slots;
}

/** Numbers the contexts of some entities, so that one which several of them share is encoded once. */
export class DistinctContexts {
  readonly ids: number[] = [];
  private readonly places = new Map<number, number>();

  placeOf(context: number): number {
    if (!this.places.has(context)) this.places.set(context, this.ids.push(context) - 1);
    return this.places.get(context) as number;
  }

  slots(entities: ArrayLike<number>[]): Slots {
    return slotsOf(entities, (context) => this.placeOf(context));
  }
}
