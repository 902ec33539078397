// From stored contexts to the typed arrays that the encoder reads.
import type { Sequences } from '../backend/kernels.js';
import { IntList, sum } from '../base/collections.js';
import { readingSpans, type Slots } from '../model/encoder.js';
import type { ContextBatch } from '../model/network.js';
import type { ModelSettings } from '../model/settings.js';
import type { Direction } from '../model/weights.js';
import type { Contexts } from './contexts.js';

/** For each row of the vector table, its place among the words of the batch at hand. */
let places = new Int32Array(0);

/** Stored contexts as one model sees them. */
export class ContextReader {
  /** `rowOf` gives the vector table's row for each word id; `entityRow`, if given, hides the entity behind that row. */
  constructor(
    private readonly settings: ModelSettings,
    private readonly contexts: Contexts,
    private readonly rowOf: Int32Array,
    private readonly entityRow?: number,
  ) {}

  batch(ids: number[]): ContextBatch {
    const { tokens, entityAt } = this.contexts;
    const lengthOf = (id: number): number => tokens.offsets.at(id + 1) - tokens.offsets.at(id);
    const spans = ids.map((id) => readingSpans(this.settings, lengthOf(id), entityAt.at(id)));
    const words = new IntList();
    const read = (direction: Direction): Sequences => {
      const step = direction === 'forward' ? 1 : -1;
      const rows = new Int32Array(sum(spans.map(({ [direction]: [first, last] }) => Math.abs(last - first) + 1)));
      const offsets = new Int32Array(ids.length + 1);
      let filled = 0;
      for (const [index, id] of ids.entries()) {
        const [first, last] = spans[index][direction];
        const start = tokens.offsets.at(id);
        const hidden = this.entityRow === undefined ? -1 : entityAt.at(id);
        for (let at = first; at !== last + step; at += step) {
          const row = at === hidden ? (this.entityRow as number) : this.rowOf[tokens.values.at(start + at)];
          if (row >= places.length) places = new Int32Array(2 * row + 1).map((_, old) => places[old]);
          // An entry counts only if `words` confirms it, so the table never has to be cleared.
          if (places[row] >= words.length || words.at(places[row]) !== row) {
            places[row] = words.length;
            words.push(row);
          }
          rows[filled++] = places[row];
        }
        offsets[index + 1] = filled;
      }
      return { rows, offsets };
    };
    const reads = { forward: read('forward'), backward: read('backward') };
    return { words: words.view(), reads };
  }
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
    const size = entities.reduce((most, contexts) => Math.max(most, contexts.length), 1);
    const slots = {
      size,
      contexts: new Int32Array(entities.length * size),
      mask: new Float32Array(entities.length * size),
    };
    for (const [entity, contexts] of entities.entries()) {
      for (let slot = 0; slot < contexts.length; slot++) {
        slots.contexts[entity * size + slot] = this.placeOf(contexts[slot]);
        slots.mask[entity * size + slot] = 1;
      }
    }
    return slots;
  }
}
