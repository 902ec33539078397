// A pretrained transformer as the context encoder. A context's vector is a weighted sum of two unit vectors: the mean
// state of the entity's word pieces in that context, and the encoding of the bare name, which has `name_share` of it.

import { activeKernels } from '../backend/backend.js';
import { sumRows, takeRows } from '../backend/rows.js';
import { type Tensor2D, tf } from '../backend/tf.js';
import { groupBy, IntList, isNew, memoised, range } from '../base/collections.js';
import { type BertConfig, bert, type PackedTokens, positionsOf } from './bert.js';
import type { ContextBatch, ContextEncoder, ContextPlan, ContextSource, Part } from './encoder.js';
import { Packing } from './packing.js';
import { type Pretrained, type Sequence, type SequencePair, sequencesOf } from './sequences.js';
import type { ModelSettings } from './settings.js';
import { largestOf, padded } from './shapes.js';

/** Where there is no gradient, sub-batches of this many tokens keep their activations mostly in a CPU's cache. */
const TOKENS_IN_EVALUATION = 2304;
/** Some backends pad for attention. A sub-batch ends once its padded size exceeds this many times the token budget. */
const MAX_PADDING = 2;
/** Multiplies the token budget of a compiled step, which frees tensors early and needs a third of the tape's memory. */
const LARGER_IN_GRAPH = 2;

/**
 * Cuts `sequences`, which are sorted by length, into sub-batches of up to `most` tokens. The last is the fullest, since
 * it is the only one that the trainer does not recompute.
 */
function cutIntoParts(sequences: Sequence[], most: number): Sequence[][] {
  const parts: Sequence[][] = [];
  let [tokens, padded] = [Number.POSITIVE_INFINITY, 0];
  for (const sequence of sequences.toReversed()) {
    const { length } = sequence.pieces;
    if (tokens + length > most || padded > MAX_PADDING * most) {
      parts.push([]);
      [tokens, padded] = [0, 0];
    }
    const part = parts[parts.length - 1];
    part.push(sequence);
    tokens += length;
    padded += part[0].pieces.length;
  }
  return parts.map((part) => part.reverse()).reverse();
}

function unitRows(vectors: Tensor2D): Tensor2D {
  return tf.mul(vectors, tf.rsqrt(tf.add(tf.sum(tf.square(vectors), 1, true), 1e-12)));
}

/** Mean-pools and L2-normalises each of `count` sequences. `owners` holds the sequence of each wanted token. */
function pooled(config: BertConfig, tokens: PackedTokens, owners: Int32Array, count: number): Part {
  return (weights) => unitRows(sumRows(bert(config, weights, tokens), owners, count));
}

/** Sums each context's two vectors, with weights that total 2. `names` and `texts` index the outputs of all parts. */
function summed(last: Part, [names, texts]: Int32Array[], nameShare: number): ContextBatch['encode'] {
  return (weights, earlier = []) => {
    const vectors = tf.concat([...earlier, last(weights)]); // [sequences, width]
    return tf.add(tf.mul(takeRows(vectors, names), 2 * nameShare), tf.mul(takeRows(vectors, texts), 2 - 2 * nameShare));
  };
}

function partOf(
  config: BertConfig,
  sequences: Sequence[],
  rowOf: (piece: number) => number,
  mayQuantise: boolean,
): Part {
  const [pieces, offsets, wanted, owners] = range(4).map(() => new IntList());
  for (const [index, sequence] of sequences.entries()) {
    offsets.push(pieces.length);
    for (let at = sequence.first; at < sequence.end; at++) {
      wanted.push(pieces.length + at);
      owners.push(index);
    }
    for (const piece of sequence.pieces) pieces.push(rowOf(piece));
  }
  offsets.push(pieces.length);
  const positions = positionsOf(config, offsets.view());
  const tokens = { pieces: pieces.view(), positions, offsets: offsets.view(), wanted: wanted.view(), mayQuantise };
  return pooled(config, tokens, owners.view(), sequences.length);
}

/** Returns a function that maps a word piece to its index in `words`, and appends the piece if it is new. */
function numbering(words: IntList): (piece: number) => number {
  return memoised((piece: number) => {
    words.push(piece);
    return words.length - 1;
  });
}

/** The maximum number of tokens in one sub-batch. */
function tokenBudget({ width, layers }: BertConfig, shared: boolean): number {
  const { statesOnTape, statesInEncoding } = activeKernels().transformer;
  if (!shared) return statesOnTape / (width * layers);
  return statesInEncoding ? statesInEncoding / width : TOKENS_IN_EVALUATION;
}

function batchOf(config: BertConfig, pairs: SequencePair[], shared: boolean, nameShare: number): ContextBatch {
  const sequences = [...new Set(pairs.flat())].sort((a, b) => a.pieces.length - b.pieces.length);
  const places = new Map(sequences.map((sequence, place) => [sequence, place]));
  const words = new IntList();
  const rowOf = numbering(words);
  const parts = cutIntoParts(sequences, tokenBudget(config, shared)).map((part) => partOf(config, part, rowOf, shared));
  const last = parts.pop() as Part;
  const sides = [0, 1].map((side) => Int32Array.from(pairs, (pair) => places.get(pair[side]) as number));
  return { words: words.view(), parts, encode: summed(last, sides, nameShare) };
}

/** Like `batchOf`, but with fixed shapes. All parts have the same size, so they share one compiled function. */
function planOf(config: BertConfig, shards: SequencePair[][], shared: boolean, nameShare: number): ContextPlan {
  const words = new IntList();
  const rowOf = numbering(words);
  const packings = shards.map((pairs) => new Packing([...new Set(pairs.flat())], rowOf));
  const budget = shared ? Number.POSITIVE_INFINITY : LARGER_IN_GRAPH * tokenBudget(config, false);
  return {
    words: words.view(),
    sizes: largestOf(
      packings.map(({ sizes }, shard) => ({ ...sizes, contexts: { size: shards[shard].length, cost: 0.01 } })),
    ),
    padTo(shape, shard) {
      const { parts, placeOf } = packings[shard].inParts(config, shape, budget);
      const sides = [0, 1].map((side) =>
        padded(
          shards[shard].map((pair) => placeOf(pair[side])),
          shape.contexts,
        ),
      );
      const computed = parts.map(({ tokens, owners, count }) => pooled(config, tokens, owners, count));
      const last = computed.pop() as Part;
      return { layout: { parts, sides }, parts: computed, encode: summed(last, sides, nameShare) };
    },
  };
}

/** Splits contexts into groups of about `most` tokens, counting a shared sequence once per group. */
function groupsOf(ids: number[], pairs: SequencePair[], most: number): number[][] {
  const groups: number[][] = [];
  let [seen, tokens] = [new Set<Sequence>(), Number.POSITIVE_INFINITY];
  for (const [at, pair] of pairs.entries()) {
    if (tokens >= most) {
      groups.push([]);
      [seen, tokens] = [new Set(), 0];
    }
    groups[groups.length - 1].push(ids[at]);
    for (const sequence of pair) if (isNew(seen, sequence)) tokens += sequence.pieces.length;
  }
  return groups;
}

export function transformerEncoder(
  { context_length, name_share = 0.5 }: ModelSettings,
  model: Pretrained,
): ContextEncoder {
  const pairsOf = (source: ContextSource, ids: number[]): SequencePair[] =>
    sequencesOf(model, context_length, source, ids);
  return {
    width: model.config.width,
    // Grouping by entity lets its contexts share one encoding of the bare name.
    inOrder: ({ contexts }, ids) =>
      [...groupBy(ids, (id) => contexts.tokens.get(id)[contexts.entityAt.at(id)]).values()].flat(),
    batch: (source, ids, shared) => batchOf(model.config, pairsOf(source, ids), shared, name_share),
    plan: (source, shards, shared) =>
      planOf(
        model.config,
        shards.map((ids) => pairsOf(source, ids)),
        shared,
        name_share,
      ),
    groups: (source, ids) => groupsOf(ids, pairsOf(source, ids), tokenBudget(model.config, true)),
  };
}
