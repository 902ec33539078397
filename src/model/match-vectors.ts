// Bilateral matching of entities that are given as the encodings of their contexts.
import { tf } from '../backend/tf.js';
import { range } from '../base/collections.js';
import { matchPairs } from './matching.js';
import type { Network } from './network.js';
import type { Encoded } from './slots.js';

export interface Matched {
  score: number;
  leftWeights: number[];
  rightWeights: number[];
}

/** Pads the entities' context encodings into one tensor, with a mask. */
function asEncoded(entities: Float32Array[][]): Encoded {
  const size = entities.reduce((most, vectors) => Math.max(most, vectors.length), 1);
  const width = entities[0][0].length;
  const [states, mask] = [new Float32Array(entities.length * size * width), new Float32Array(entities.length * size)];
  for (const [entity, vectors] of entities.entries()) {
    for (const [slot, vector] of vectors.entries()) states.set(vector, (entity * size + slot) * width);
    mask.fill(1, entity * size, entity * size + vectors.length);
  }
  return {
    states: tf.tensor3d(states, [entities.length, size, width]),
    mask: tf.tensor2d(mask, [entities.length, size]),
  };
}

/** Matches `left[i]` with `right[i]` for every i. Each entity needs at least one context. */
export function matchVectors(network: Network, left: Float32Array[][], right: Float32Array[][]): Matched[] {
  const { backend, settings } = network;
  const pieces = range(Math.ceil(left.length / 128)).map((piece) =>
    [left, right].map((side) => side.slice(128 * piece, 128 * piece + 128)),
  );
  return pieces.flatMap(([h, g]) =>
    backend.run(() => {
      const { scores, leftWeights, rightWeights } = matchPairs(
        settings,
        network.matchingWeights(),
        asEncoded(h),
        asEncoded(g),
      );
      const [a, b] = [leftWeights.dataSync(), rightWeights.dataSync()];
      const weightsOf = (all: ArrayLike<number>, side: unknown[][], pair: number): number[] =>
        side[pair].map((_, slot) => all[(pair * all.length) / side.length + slot]);
      return Array.from(scores.dataSync(), (score, pair) => ({
        score,
        leftWeights: weightsOf(a, h, pair),
        rightWeights: weightsOf(b, g, pair),
      }));
    }),
  );
}
