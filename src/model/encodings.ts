import type { Tensor3D } from '../backend/tf.js';
import { chunks, range } from '../base/collections.js';
import { addScaled, dot, type Matrix, normalise, rowOf, zeros } from '../base/matrix.js';
import { reportAndYield, type Task } from '../base/task.js';
import type { ContextSource, Weights } from './encoder.js';
import { LOSSES, type LossSettings } from './losses.js';
import { matchPairs, project } from './matching.js';
import type { Batch, ContextIds, Network } from './network.js';
import { byEntity, DistinctContexts, type Encoded, inSlots } from './slots.js';

const SLOTS_PER_CALL = 2048;

/** Contexts that are encoded once, and then matched as often as needed. */
export class Encodings {
  private readonly width: number;
  private readonly values: Float32Array;

  private readonly distinct = new DistinctContexts();

  private constructor(
    readonly network: Network,
    source: ContextSource,
    entities: Iterable<ContextIds>,
  ) {
    const wanted = new Set<number>();
    for (const contexts of entities) for (const context of contexts) wanted.add(context);
    for (const context of network.encoder.inOrder(source, [...wanted])) this.distinct.placeOf(context);
    this.width = network.encoder.width;
    this.values = new Float32Array(wanted.size * this.width);
  }

  /** Encodes a batch at a time, and yields the number of contexts that are done. */
  private *encode(source: ContextSource): Generator<number> {
    let done = 0;
    for (const ids of chunks(this.distinct.ids, this.network.backend.kernels.contextsPerCall)) {
      this.values.set(this.network.encode(source, ids), done * this.width);
      done += ids.length;
      yield done;
    }
  }

  /** Encodes the entities' contexts, with progress reports. It can be aborted. */
  static async of(
    network: Network,
    source: ContextSource,
    entities: Iterable<ContextIds>,
    task: Task,
  ): Promise<Encodings> {
    const encodings = new Encodings(network, source, entities);
    for (const done of encodings.encode(source))
      await reportAndYield(task, { stage: 'encoding', done, total: encodings.distinct.ids.length, unit: 'contexts' });
    return encodings;
  }

  /** Like `of`, but without yielding to the event loop, for the synchronous parts of the API. */
  static now(network: Network, source: ContextSource, entities: Iterable<ContextIds>): Encodings {
    const encodings = new Encodings(network, source, entities);
    Array.from(encodings.encode(source));
    return encodings;
  }

  vector(context: number): Float32Array {
    const place = this.distinct.placeOf(context);
    return this.values.subarray(place * this.width, (place + 1) * this.width);
  }

  /** A matrix with the encoding of each of `contexts`. */
  rowsOf(contexts: number[]): Matrix {
    const vectors = zeros(contexts.length, this.width);
    for (const [row, context] of contexts.entries()) rowOf(vectors, row).set(this.vector(context));
    return vectors;
  }

  /** The two contexts, one of each entity, whose encodings are most alike. */
  bestMatch(left: ContextIds, right: ContextIds): [number, number] {
    const [h, g] = [left, right].map((side) => Array.from(side, (context) => this.vector(context)));
    const [hLengths, gLengths] = [h, g].map((side) => side.map((vector) => Math.sqrt(dot(vector, vector))));
    let best: [number, number] = [left[0] ?? -1, right[0] ?? -1];
    let bestCosine = Number.NEGATIVE_INFINITY;
    for (const p of h.keys()) {
      for (const q of g.keys()) {
        const cosine = dot(h[p], g[q]) / (hLengths[p] * gLengths[q]);
        if (cosine > bestCosine) [best, bestCosine] = [[left[p], right[q]], cosine];
      }
    }
    return best;
  }

  /** The normalised mean of an entity's encodings. It ranks almost as well as matching, at a fraction of the cost. */
  meanOf(contexts: ContextIds): Float32Array {
    const total = new Float32Array(this.width);
    for (const context of contexts) addScaled(total, this.vector(context), 1);
    return normalise(total);
  }

  private tensors(entities: ContextIds[]): Encoded {
    const slots = this.distinct.slots(entities);
    return inSlots(this.network.backend.kernels.upload(this.values, this.width, slots.contexts), slots);
  }

  /** A batch's summed loss, with no gradient. */
  loss(settings: LossSettings, { columns, labels }: Batch): number {
    return this.network.backend.run(() => {
      const entities = columns.map((column) => this.tensors(column));
      return LOSSES[settings.loss](settings, this.network.matchingWeights(), entities, labels).dataSync()[0];
    });
  }

  /** Computes H W for each entity. This product dominates the cost, so each distinct context is projected once. */
  private projected(weights: Weights, entities: ContextIds[]): Tensor3D {
    const distinct = new DistinctContexts();
    const slots = distinct.slots(entities);
    const places = Int32Array.from(distinct.ids, (context) => this.distinct.placeOf(context));
    const states = this.network.backend.kernels.upload(this.values, this.width, places);
    return byEntity(project(weights, states), slots).states;
  }

  /** The model's score for each pair of `left[i]` and `right[i]`. */
  async score(left: ContextIds[], right: ContextIds[], task: Task): Promise<Float32Array> {
    const { backend, settings } = this.network;
    const scores = new Float32Array(left.length);
    // Sorting by the left entity's size reduces padding, and puts pairs that share that entity in the same call.
    const order = range(left.length).sort((a, b) => left[b].length - left[a].length || left[a][0] - left[b][0]);
    const most = left.reduce((size, contexts, pair) => Math.max(size, contexts.length, right[pair].length), 1);
    let done = 0;
    for (const pairs of chunks(order, Math.ceil(SLOTS_PER_CALL / most))) {
      const [h, g] = [left, right].map((side) => pairs.map((pair) => side[pair]));
      const found = backend.run(() => {
        const weights = this.network.matchingWeights();
        const projected = this.projected(weights, h);
        return matchPairs(settings, weights, this.tensors(h), this.tensors(g), projected).scores.dataSync();
      });
      for (const [index, pair] of pairs.entries()) scores[pair] = found[index];
      done += pairs.length;
      await reportAndYield(task, { stage: 'matching', done, total: left.length, unit: 'pairs' });
    }
    return scores;
  }
}
