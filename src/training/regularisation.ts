// Dropout and augmentation. Both are seeded by (seed, step), so a run resumes exactly and all workers agree.
import { memoised } from '../base/collections.js';
import { Random } from '../base/random.js';
import type { ContextSource } from '../model/encoder.js';
import type { Slots } from '../model/slots.js';

const [MASKING, SWAPPING, DROPPING] = [101, 102, 103];

/** Inverted dropout on each context's encoding. Padding draws no random numbers. */
export function withDropout(columns: Slots[], width: number, share: number, seed: number, step: number): Slots[] {
  const random = new Random(seed, DROPPING, step);
  return columns.map((slots) => {
    const kept = new Float32Array(slots.mask.length * width);
    for (const [slot, isUsed] of slots.mask.entries())
      for (let at = slot * width; isUsed && at < (slot + 1) * width; at++)
        kept[at] = random.next() < share ? 0 : 1 / (1 - share);
    return { ...slots, kept };
  });
}

/** Hides the entity's name in a share of the contexts. A recurrent encoder reads `unknownRow` in its place. */
export function withMaskedNames(
  source: ContextSource,
  unknownRow: number,
  share: number,
  seed: number,
  step: number,
): ContextSource {
  return { entityRow: unknownRow, ...source, isMasked: (id) => new Random(seed, MASKING, step, id).next() < share };
}

/** In a share of the contexts, replaces the sentence around the entity by that of a random context in `donors`. */
export function withNoisyContexts(
  source: ContextSource,
  donors: ArrayLike<number>,
  share: number,
  seed: number,
  step: number,
): ContextSource {
  const { contexts } = source;
  const sentenceOf = memoised((id: number): number => {
    const random = new Random(seed, SWAPPING, step, id);
    return random.next() < share ? random.pick(donors) : id;
  });
  const at = (id: number): number => contexts.entityAt.at(sentenceOf(id));
  const get = (id: number): Int32Array =>
    contexts.tokens.get(sentenceOf(id)).with(at(id), contexts.tokens.get(id)[contexts.entityAt.at(id)]);
  return { ...source, contexts: { tokens: { get }, entityAt: { at }, spoken: (word) => contexts.spoken(word) } };
}
