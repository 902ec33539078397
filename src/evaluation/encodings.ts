import { takeRows } from '../backend/ops.js';
import { type Tensor, tf } from '../backend/tf.js';
import { chunks, groupBy, range } from '../base/collections.js';
import { breathe, type Task } from '../base/task.js';
import { type ContextReader, DistinctContexts } from '../dataset/batches.js';
import { type Encoded, encodeContexts } from '../model/encoder.js';
import { matchPairs, project } from '../model/matching.js';
import type { Network } from '../model/network.js';
import { addScaled, cosine, normalise } from '../vectors/dense.js';

/** An entity as the ids of its contexts. */
export type ContextIds = number[] | Int32Array;

const SLOTS_PER_CALL = 2048;

/** The encodings of `ids`: [contexts, 2 * hidden]. */
export function encodeNow(network: Network, reader: ContextReader, ids: number[]): Float32Array {
  const { words, reads } = reader.batch(ids, true);
  return network.backend.run(() =>
    encodeContexts(network.settings, network.weights(words), reads).dataSync(),
  ) as Float32Array;
}

/** Entities, each given as the encodings of its contexts, as tensors. Call it within `backend.run`. */
export function asEncoded(entities: Float32Array[][]): Encoded {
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

/** Contexts that are encoded once, and then matched as often as needed. */
export class Encodings {
  private readonly width: number;
  private readonly values: Float32Array;

  private constructor(
    private readonly network: Network,
    private readonly distinct: DistinctContexts,
  ) {
    this.width = 2 * network.settings.layer_size;
    this.values = new Float32Array(distinct.ids.length * this.width);
  }

  static async of(
    network: Network,
    reader: ContextReader,
    entities: Iterable<ContextIds>,
    task: Task,
  ): Promise<Encodings> {
    const distinct = new DistinctContexts();
    const wanted = new Set<number>();
    for (const contexts of entities) for (const context of contexts) wanted.add(context);
    for (const context of reader.bySentence([...wanted])) distinct.placeOf(context);
    const encodings = new Encodings(network, distinct);
    let done = 0;
    for (const ids of chunks(distinct.ids, network.backend.kernels.contextsPerCall)) {
      encodings.values.set(encodeNow(network, reader, ids), done * encodings.width);
      done += ids.length;
      await breathe(task, { stage: 'encoding', done, total: distinct.ids.length, unit: 'contexts' });
    }
    return encodings;
  }

  vector(context: number): Float32Array {
    const place = this.distinct.placeOf(context);
    return this.values.subarray(place * this.width, (place + 1) * this.width);
  }

  /** The two contexts, one of each entity, whose encodings are most alike. */
  bestMatch(left: ContextIds, right: ContextIds): [number, number] {
    let [best, bestScore]: [[number, number], number] = [[left[0] ?? -1, right[0] ?? -1], Number.NEGATIVE_INFINITY];
    for (const a of left) {
      for (const b of right) {
        const score = cosine(this.vector(a), this.vector(b));
        if (score > bestScore) [best, bestScore] = [[a, b], score];
      }
    }
    return best;
  }

  /** The direction of the mean of an entity's encodings. It ranks almost as well as matching, at a fraction of the cost. */
  meanOf(contexts: ContextIds): Float32Array {
    const total = new Float32Array(this.width);
    for (const context of contexts) addScaled(total, this.vector(context), 1);
    return normalise(total);
  }

  /** Call it within `backend.run`. */
  tensors(entities: ContextIds[]): Encoded {
    return asEncoded(entities.map((contexts) => Array.from(contexts, (context) => this.vector(context))));
  }

  /** The model's score for each left entity and the right one at the same place. */
  async score(left: ContextIds[], right: ContextIds[], task: Task): Promise<Float32Array> {
    const { backend, settings } = this.network;
    const scores = new Float32Array(left.length);
    // Pairs with the same left entity go together, and those of like size, so that few slots are padding.
    const order = range(left.length).sort((a, b) => left[b].length - left[a].length || left[a][0] - left[b][0]);
    const most = left.reduce((size, contexts, pair) => Math.max(size, contexts.length, right[pair].length), 1);
    let done = 0;
    for (const pairs of chunks(order, Math.ceil(SLOTS_PER_CALL / most))) {
      const found = backend.run(() => {
        const weights = this.network.matchingWeights();
        // H W is most of the arithmetic, and a query has the same one for all its candidates.
        const queries = [...groupBy(pairs, (pair) => left[pair].join()).values()];
        const rows = Int32Array.from(queries.flatMap((own, query) => own.map(() => query)));
        const distinct = this.tensors(queries.map(([pair]) => left[pair]));
        const repeated = <T extends Tensor>(tensor: T): T =>
          tf.reshape(takeRows(tf.reshape(tensor, [queries.length, -1]), rows), [
            rows.length,
            ...tensor.shape.slice(1),
          ]) as T;
        const h = { states: repeated(distinct.states), mask: repeated(distinct.mask) };
        const g = this.tensors(queries.flat().map((pair) => right[pair]));
        const { scores: own } = matchPairs(settings, weights, h, g, repeated(project(weights, distinct.states)));
        return { pairs: queries.flat(), values: own.dataSync() };
      });
      for (const [index, pair] of found.pairs.entries()) scores[pair] = found.values[index];
      done += pairs.length;
      await breathe(task, { stage: 'matching', done, total: left.length, unit: 'pairs' });
    }
    return scores;
  }
}
