// From stored contexts to the typed arrays that the encoder reads.
import { groupBy, IntList } from '../base/collections.js';
import { type Reading, readingSpans, type Slots } from '../model/encoder.js';
import type { ContextBatch } from '../model/network.js';
import type { ModelSettings } from '../model/settings.js';
import type { Direction } from '../model/weights.js';
import type { Contexts } from './contexts.js';

/** For each row of the vector table, its place among the words of the batch at hand. */
let places = new Int32Array(0);

/** An entry counts only if `words` confirms it, so the table never has to be cleared. */
function placeOf(row: number, words: IntList): number {
  if (row >= places.length) places = new Int32Array(2 * row + 1).map((_, old) => places[old]);
  if (places[row] >= words.length || words.at(places[row]) !== row) {
    places[row] = words.length;
    words.push(row);
  }
  return places[row];
}

/** Stored contexts as one model sees them. */
export class ContextReader {
  /** `rowOf` gives the vector table's row for each word id; `entityRow`, if given, hides the entity behind that row. */
  constructor(
    private readonly settings: ModelSettings,
    private readonly contexts: Contexts,
    private readonly rowOf: Int32Array,
    private readonly entityRow?: number,
  ) {}

  /** Puts the contexts of one sentence next to each other, which `batch` can then share. */
  bySentence(ids: number[]): number[] {
    const hashOf = (id: number): number =>
      this.contexts.tokens.get(id).reduce((hash, word) => (Math.imul(hash, 31) + word) | 0, 0);
    return [...groupBy(ids, hashOf).values()].flat();
  }

  /** With `shared`, entities that follow each other in one sentence are read in a single pass over it. */
  batch(ids: number[], shared = false): ContextBatch {
    const { tokens, entityAt } = this.contexts;
    const texts = ids.map((id) => tokens.get(id));
    const spans = ids.map((id, index) => readingSpans(this.settings, texts[index].length, entityAt.at(id)));
    const sharing = shared && this.entityRow === undefined;
    const repeats = texts.map(
      (text, index) =>
        sharing && text.length === texts[index - 1]?.length && text.every((word, at) => word === texts[index - 1][at]),
    );
    const words = new IntList();
    const read = (direction: Direction): Reading => {
      const step = direction === 'forward' ? 1 : -1;
      const [rows, offsets, ends] = [new IntList(), new IntList(), new Int32Array(ids.length)];
      for (const [index, id] of ids.entries()) {
        const [first, last] = spans[index][direction];
        if (!repeats[index] || first !== spans[index - 1][direction][0]) offsets.push(rows.length);
        const start = offsets.at(offsets.length - 1);
        ends[index] = start + (last - first) * step;
        for (let at = first + (rows.length - start) * step; rows.length <= ends[index]; at += step) {
          rows.push(
            placeOf(
              this.entityRow !== undefined && at === entityAt.at(id) ? this.entityRow : this.rowOf[texts[index][at]],
              words,
            ),
          );
        }
      }
      offsets.push(rows.length);
      return { rows: rows.view(), offsets: offsets.view(), ends: offsets.length > ids.length ? undefined : ends };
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
