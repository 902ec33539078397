// The recurrent encoders: an LSTM or a GRU in each direction, whose final states are concatenated.

import type { LayerTensors, Recurrence, Sequences, TimeMajor } from '../backend/kernels.js';
import { clipRows, recurrent, statesAt } from '../backend/ops.js';
import { heightsOf, timeMajor } from '../backend/portable/recurrent.js';
import { type Tensor2D, tf } from '../backend/tf.js';
import { groupBy, IntList, mapValues, range } from '../base/collections.js';
import { type Matrix, matrixOf } from '../base/matrix.js';
import type { Random } from '../base/random.js';
import type { ContextEncoder, ContextPlan, ContextSource, Weights } from './encoder.js';
import type { ModelSettings } from './settings.js';
import { largestOf, padded, powerOfTwoFrom, type Shape, type Sizes } from './shapes.js';

const DIRECTIONS = ['forward', 'backward'] as const;
type Direction = (typeof DIRECTIONS)[number];

/** One direction's sequences. If contexts share a sequence, `ends` holds the last token of each context. */
interface Reading extends Sequences {
  ends?: Int32Array;
}

/**
 * The span that each direction reads, as [first, last] token, in a context whose entity is at `at`. `confluence` and
 * `gru` read from both ends up to the entity; `bilstm` reads the whole window both ways.
 */
function readingSpans(settings: ModelSettings, length: number, at: number): Record<Direction, [number, number]> {
  const first = Math.max(0, at - settings.context_length + 1);
  const last = Math.min(length - 1, at + settings.context_length - 1);
  if (settings.model_type === 'bilstm') return { forward: [first, last], backward: [last, first] };
  return { forward: [first, at], backward: [last, at] };
}

/** One direction's layers. The first reads the words, and each later one reads the states of the one below. */
function layersOf({ model_type, num_rnn }: ModelSettings, { rows, offsets }: Reading): Recurrence[] {
  return range(num_rnn).map((depth) => ({
    cell: model_type === 'gru' ? 'gru' : 'lstm',
    rows: depth === 0 ? rows : rows.map((_, token) => token),
    offsets,
    everyState: depth < num_rnn - 1,
  }));
}

/** Applies a direction's layer at some depth to the states below it. */
type Layers = (direction: Direction, depth: number, layer: LayerTensors) => Tensor2D;

function encodeWith(settings: ModelSettings, weights: Weights, apply: Layers): Tensor2D {
  const vectors = settings.loss === 'triplet' ? weights.embedding : clipRows(weights.embedding); // [words, embed]
  const halves = DIRECTIONS.map((direction) =>
    range(settings.num_rnn).reduce((states, depth) => {
      const [input, hidden, bias] = ['input', 'recurrent', 'bias'].map(
        (part) => weights[`${direction}.${depth}.${part}`],
      );
      return apply(direction, depth, [states, input, hidden, bias]);
    }, vectors),
  );
  return tf.concat(halves, 1); // [contexts, 2 * hidden]
}

/** For each row of the embedding table, its index among the words of the current batch. */
let places = new Int32Array(0);

/** A sparse set: an entry of `places` is valid only if `words` confirms it, so `places` never has to be cleared. */
function placeOf(row: number, words: IntList): number {
  if (row >= places.length) places = new Int32Array(2 * row + 1).map((_, old) => places[old]);
  if (places[row] >= words.length || words.at(places[row]) !== row) {
    places[row] = words.length;
    words.push(row);
  }
  return places[row];
}

/** With `shared`, entities that follow each other in one sentence are read in a single pass over it. */
function readings(
  settings: ModelSettings,
  { contexts: { tokens, entityAt }, rowOf, entityRow, isMasked }: ContextSource,
  ids: number[],
  shared: boolean,
  words: IntList,
): Record<Direction, Reading> {
  const texts = ids.map((id) => tokens.get(id));
  const spans = ids.map((id, index) => readingSpans(settings, texts[index].length, entityAt.at(id)));
  const sharing = shared && entityRow === undefined;
  const repeats = texts.map(
    (text, index) =>
      sharing && text.length === texts[index - 1]?.length && text.every((word, at) => word === texts[index - 1][at]),
  );
  const read = (direction: Direction): Reading => {
    const step = direction === 'forward' ? 1 : -1;
    const [rows, offsets, ends] = [new IntList(), new IntList(), new Int32Array(ids.length)];
    for (const [index, id] of ids.entries()) {
      const [first, last] = spans[index][direction];
      if (!repeats[index] || first !== spans[index - 1][direction][0]) offsets.push(rows.length);
      const start = offsets.at(offsets.length - 1);
      ends[index] = start + (last - first) * step;
      for (let at = first + (rows.length - start) * step; rows.length <= ends[index]; at += step) {
        const masks = entityRow !== undefined && at === entityAt.at(id) && (isMasked?.(id) ?? true);
        const row = masks ? entityRow : (rowOf as Int32Array)[texts[index][at]];
        rows.push(placeOf(row, words));
      }
    }
    offsets.push(rows.length);
    return { rows: rows.view(), offsets: offsets.view(), ends: offsets.length > ids.length ? undefined : ends };
  };
  return { forward: read('forward'), backward: read('backward') };
}

/** The end of a run of time steps that are padded to one batch size. Runs have length 1 up to step 16, then grow. */
const runEndFrom = (step: number): number => step + (step < 16 ? 1 : powerOfTwoFrom(step + 1) / 8);

function planOf(settings: ModelSettings, source: ContextSource, shards: number[][], shared: boolean): ContextPlan {
  const words = new IntList();
  const reads = shards.map((ids) => readings(settings, source, ids, shared, words));
  const reach = (settings.model_type === 'bilstm' ? 2 : 1) * settings.context_length;
  const sizesOf = (shard: number): Sizes => {
    const sizes: Sizes = { contexts: { size: shards[shard].length, cost: 0.01 } };
    for (const direction of DIRECTIONS) {
      const heights = heightsOf(reads[shard][direction]);
      // Steps are reserved up to 1.5 times the longest sequence, so that later batches fit the same shape.
      for (let step = 0; step < Math.min(reach, 1.5 * heights.length); step = runEndFrom(step))
        sizes[`${direction} ${step}`] = { size: heights[step] ?? 1, cost: runEndFrom(step) - step };
    }
    return sizes;
  };
  const paddedLayers = (shape: Shape, direction: Direction, reading: Reading): TimeMajor[] => {
    const heights: number[] = [];
    for (let step = 0; shape[`${direction} ${step}`]; step = heights.length)
      while (heights.length < Math.min(reach, runEndFrom(step)) || heights.length === step)
        heights.push(shape[`${direction} ${step}`]);
    for (let step = heights.length - 2; step >= 0; step--) heights[step] = Math.max(heights[step], heights[step + 1]);
    return layersOf(settings, reading).map((recurrence) => {
      const layer = timeMajor(recurrence, heights, recurrence.everyState ? undefined : reading.ends);
      return { ...layer, wanted: padded(layer.wanted, recurrence.everyState ? layer.rows.length : shape.contexts) };
    });
  };
  return {
    words: words.view(),
    sizes: largestOf(range(shards.length).map(sizesOf)),
    padTo(shape, shard) {
      const layout = mapValues(reads[shard], (reading, direction) => paddedLayers(shape, direction, reading));
      return {
        layout,
        encode: (weights) =>
          encodeWith(settings, weights, (direction, depth, layer) => recurrent(layout[direction][depth], layer)),
      };
    },
  };
}

/** Puts the contexts of one sentence next to each other, so that it is read once. */
function bySentence({ contexts }: ContextSource, ids: number[]): number[] {
  const hashOf = (id: number): number =>
    contexts.tokens.get(id).reduce((hash, word) => (Math.imul(hash, 31) + word) | 0, 0);
  return [...groupBy(ids, hashOf).values()].flat();
}

export function recurrentWeights(settings: ModelSettings, wordWidth: number, random: Random): Record<string, Matrix> {
  const hidden = settings.layer_size;
  const lstm = settings.model_type !== 'gru';
  const gates = hidden * (lstm ? 4 : 3);
  const small = (): number => (2 * random.next() - 1) / Math.sqrt(hidden);
  const isForgetGate = (column: number): boolean => lstm && Math.floor(column / hidden) === 1;
  const weights: Record<string, Matrix> = {};
  for (const direction of DIRECTIONS) {
    for (const depth of range(settings.num_rnn)) {
      weights[`${direction}.${depth}.input`] = matrixOf(depth ? hidden : wordWidth, gates, small);
      weights[`${direction}.${depth}.recurrent`] = matrixOf(hidden, gates, small);
      weights[`${direction}.${depth}.bias`] = matrixOf(1, gates, (_, column) => Number(isForgetGate(column)));
    }
  }
  return weights;
}

export function recurrentEncoder(settings: ModelSettings): ContextEncoder {
  return {
    width: 2 * settings.layer_size,
    inOrder: bySentence,
    batch(source, ids, shared) {
      const words = new IntList();
      const reads = readings(settings, source, ids, shared, words);
      const layers = mapValues(reads, (reading) => layersOf(settings, reading));
      const apply: Layers = (direction, depth, layer) => {
        const [recurrence, { ends }] = [layers[direction][depth], reads[direction]];
        return ends && !recurrence.everyState ? statesAt(recurrence, layer, ends) : recurrent(recurrence, layer);
      };
      return { words: words.view(), reads, encode: (weights) => encodeWith(settings, weights, apply) };
    },
    plan: (source, shards, shared) => planOf(settings, source, shards, shared),
    groups: (_source, ids) => [ids],
  };
}
