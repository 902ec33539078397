// The recurrent encoders: an LSTM or a GRU in each direction, whose final states are concatenated.
import type { LayerTensors, Recurrence, Sequences } from '../backend/kernels.js';
import { clipRows, recurrent, statesAt } from '../backend/ops.js';
import { type Tensor2D, tf } from '../backend/tf.js';
import { groupBy, IntList, range } from '../base/collections.js';
import { type Matrix, matrixOf } from '../base/matrix.js';
import type { Random } from '../base/random.js';
import type { ContextBatch, ContextEncoder, ContextSource, Weights } from './encoder.js';
import type { ModelSettings } from './settings.js';

const DIRECTIONS = ['forward', 'backward'] as const;
type Direction = (typeof DIRECTIONS)[number];

/** One direction's sequences. Where contexts share one, `ends` has the token at which each context ends. */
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
  { contexts: { tokens, entityAt }, rowOf, entityRow }: ContextSource,
  ids: number[],
  shared: boolean,
): { words: Int32Array; reads: Record<Direction, Reading> } {
  const texts = ids.map((id) => tokens.get(id));
  const spans = ids.map((id, index) => readingSpans(settings, texts[index].length, entityAt.at(id)));
  const sharing = shared && entityRow === undefined;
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
        const row =
          entityRow !== undefined && at === entityAt.at(id) ? entityRow : (rowOf as Int32Array)[texts[index][at]];
        rows.push(placeOf(row, words));
      }
    }
    offsets.push(rows.length);
    return { rows: rows.view(), offsets: offsets.view(), ends: offsets.length > ids.length ? undefined : ends };
  };
  const reads = { forward: read('forward'), backward: read('backward') };
  return { words: words.view(), reads };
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

export interface RecurrentBatch extends ContextBatch {
  reads: Record<Direction, Reading>;
}

export function recurrentEncoder(settings: ModelSettings): ContextEncoder {
  return {
    width: 2 * settings.layer_size,
    inOrder: bySentence,
    batch(source, ids, shared): RecurrentBatch {
      const { words, reads } = readings(settings, source, ids, shared);
      const encode = (weights: Weights): Tensor2D => {
        const vectors = settings.loss === 'triplet' ? weights.embedding : clipRows(weights.embedding); // [words, embed]
        const halves = DIRECTIONS.map((direction) =>
          lastStates(settings, weights, direction, vectors, reads[direction]),
        );
        return tf.concat(halves, 1); // [contexts, 2 * hidden]
      };
      return { words, reads, encode };
    },
  };
}
