// A pretrained transformer as the context encoder. A context's vector is the sum of two unit vectors: the mean state of
// the entity's word pieces in that context, and the encoding of the bare name. Matching takes a weighted mean of these
// sums, so the name counts as much as all contexts together.
import { activeKernels } from '../backend/backend.js';
import { sumRows, takeRows } from '../backend/rows.js';
import { type Tensor2D, tf } from '../backend/tf.js';
import { groupBy, IntList, memoised, range } from '../base/collections.js';
import { type BertConfig, bert, type PackedTokens } from './bert.js';
import type { ContextBatch, ContextEncoder, ContextSource, Part } from './encoder.js';
import type { ModelSettings } from './settings.js';

/** A pretrained model's configuration, tokeniser and pooling. */
export interface Pretrained {
  config: BertConfig;
  /** The word pieces of a text, without the special tokens `opening` and `closing`, such as [CLS] and [SEP]. */
  piecesOf(text: string): number[];
  opening: number;
  closing: number;
  /** Prepended to every text, such as e5's "query: ". */
  prefix: string;
  /** Which states make a whole text's vector. */
  pooling: 'mean' | 'mean without prefix' | 'first';
  /** The maximum sequence length, in word pieces. */
  longest: number;
}

/** One input sequence. Its vector is the mean of the states from `first` up to `end`. */
export interface Sequence {
  pieces: number[];
  first: number;
  end: number;
}

/** In inference, sub-batches of this many tokens keep their activations mostly in the CPU's cache. */
const TOKENS_IN_EVALUATION = 2304;
/** Some backends pad for attention. A sub-batch ends once its padded size exceeds this many times the token budget. */
const MOST_PADDING = 2;

/** A text without a context is pooled in the way that the model was trained with. */
export function asOneSequence(
  { piecesOf, prefix, opening, closing, pooling, longest }: Pretrained,
  text: string,
): Sequence {
  const pieces = [opening, ...piecesOf(prefix + text).slice(0, longest - 2), closing];
  const first = prefix && pooling === 'mean without prefix' ? 1 + piecesOf(prefix.trimEnd()).length : 0;
  return { pieces, first, end: pooling === 'first' ? 1 : pieces.length };
}

/** If the text is too long, the word pieces farthest from the entity are dropped. */
function entityInText(model: Pretrained, before: number[], entity: number[], after: number[]): Sequence {
  const start = [model.opening, ...model.piecesOf(model.prefix.trimEnd())];
  const room = model.longest - start.length - 1;
  const name = entity.slice(0, room);
  const side = Math.floor((room - name.length) / 2);
  const left = [...start, ...before.slice(Math.max(0, before.length - side))];
  const pieces = [...left, ...name, ...after.slice(0, side), model.closing];
  return { pieces, first: left.length, end: left.length + name.length };
}

/**
 * Cuts `sequences`, which are sorted by length, into sub-batches of up to `most` tokens. The last is the fullest, since
 * it is the only one that the trainer does not recompute.
 */
function cutIntoParts(sequences: Sequence[], most: number): Sequence[][] {
  const parts: Sequence[][] = [];
  let [tokens, padded] = [Number.POSITIVE_INFINITY, 0];
  for (const sequence of sequences.toReversed()) {
    const { length } = sequence.pieces;
    if (tokens + length > most || padded > MOST_PADDING * most) {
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
  const tokens: PackedTokens = { pieces: pieces.view(), offsets: offsets.view(), wanted: wanted.view(), mayQuantise };
  return (weights) => unitRows(sumRows(bert(config, weights, tokens), owners.view(), sequences.length));
}

/** Each context is the sum of two sequences' unit vectors. */
function batchOf(config: BertConfig, pairs: [Sequence, Sequence][], shared: boolean): ContextBatch {
  const sequences = [...new Set(pairs.flat())].sort((a, b) => a.pieces.length - b.pieces.length);
  const places = new Map(sequences.map((sequence, place) => [sequence, place]));
  const words = new IntList();
  const rowOf = memoised((piece: number) => {
    words.push(piece);
    return words.length - 1;
  });
  const onTape = activeKernels().transformer.statesOnTape / (config.width * config.layers);
  const parts = cutIntoParts(sequences, shared ? TOKENS_IN_EVALUATION : onTape).map((part) =>
    partOf(config, part, rowOf, shared),
  );
  const last = parts.pop() as Part;
  const [names, contexts] = [0, 1].map((side) => Int32Array.from(pairs, (pair) => places.get(pair[side]) as number));
  return {
    words: words.view(),
    parts,
    encode(weights, earlier = []) {
      const vectors = tf.concat([...earlier, last(weights)]); // [sequences, width]
      return tf.add(takeRows(vectors, names), takeRows(vectors, contexts));
    },
  };
}

export function transformerEncoder({ context_length }: ModelSettings, model: Pretrained): ContextEncoder {
  function sequencesOf({ contexts, withoutName }: ContextSource, ids: number[]): [Sequence, Sequence][] {
    const nameOf = memoised((word: number) => asOneSequence(model, contexts.spoken(word)));
    const piecesOf = memoised((word: number) => model.piecesOf(` ${contexts.spoken(word)}`));
    return ids.map((id) => {
      const [words, at] = [contexts.tokens.get(id), contexts.entityAt.at(id)];
      const between = (first: number, end: number): number[] =>
        Array.from(words.subarray(Math.max(0, first), end), piecesOf).flat();
      const [name, entity] = [nameOf(words[at]), piecesOf(words[at])];
      const [before, after] = [between(at - context_length + 1, at), between(at + 1, at + context_length)];
      const isBare = entity.length === 0 || before.length + after.length === 0;
      const inText = isBare ? name : entityInText(model, before, entity, after);
      return [withoutName ? inText : name, inText];
    });
  }
  return {
    width: model.config.width,
    // The contexts of one entity share its name.
    inOrder: ({ contexts }, ids) =>
      [...groupBy(ids, (id) => contexts.tokens.get(id)[contexts.entityAt.at(id)]).values()].flat(),
    batch: (source, ids, shared) => batchOf(model.config, sequencesOf(source, ids), shared),
  };
}
