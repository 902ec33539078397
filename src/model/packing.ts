// Packs a transformer's sequences into bins of one length, for a compiled call. Few tokens are then padding, and attention
// needs no gather.
import { bucketMatrix } from '../backend/distances.js';
import { append, range, sum } from '../base/collections.js';
import type { BertConfig, PackedTokens } from './bert.js';
import type { Sequence } from './sequences.js';
import { padded, powerOfTwoFrom, type Shape, type Sizes } from './shapes.js';

const SHORTEST_BIN = 32;

export interface PaddedPart {
  tokens: PackedTokens;
  /** For each wanted token, the index of the pooled vector that it adds to. Padding adds to the last of `count`. */
  owners: Int32Array;
  count: number;
}

export class Packing {
  readonly sizes: Sizes;
  /** Each sequence, its start offset among all bins, and its word pieces as rows of the batch's embeddings. */
  private readonly placed: { sequence: Sequence; start: number; rows: number[] }[] = [];

  /** Packs by best-fit decreasing. The packing stays valid if the bin length grows to a larger power of two. */
  constructor(sequences: Sequence[], rowOf: (piece: number) => number) {
    const sorted = sequences.toSorted((a, b) => b.pieces.length - a.pieces.length);
    const length = Math.max(SHORTEST_BIN, powerOfTwoFrom(sorted[0]?.pieces.length ?? 1));
    const binsWithRoom = new Map<number, number[]>();
    let bins = 0;
    for (const sequence of sorted) {
      let room = sequence.pieces.length;
      while (room < length && !binsWithRoom.get(room)?.length) room++;
      const bin = room < length ? (binsWithRoom.get(room)?.pop() as number) : bins++;
      this.placed.push({ sequence, start: (bin + 1) * length - room, rows: sequence.pieces.map(rowOf) });
      append(binsWithRoom, room - sequence.pieces.length, bin);
    }
    this.sizes = {
      length: { size: length, cost: 0 },
      tokens: { size: Math.max(1, bins) * length, cost: 1 },
      wanted: { size: sum(sequences.map(({ first, end }) => end - first)), cost: 0.1 },
    };
  }

  /** Splits the bins into equal sub-batches of up to `budget` tokens. `placeOf` gives a sequence's output row. */
  inParts(
    config: BertConfig,
    shape: Shape,
    budget: number,
  ): { parts: PaddedPart[]; placeOf(sequence: Sequence): number } {
    const { length } = shape;
    const bins = Math.ceil(shape.tokens / length);
    const partCount = Math.ceil(bins / Math.max(1, Math.min(bins, Math.floor(budget / length))));
    const size = length * Math.ceil(bins / partCount);
    // A sequence has at least two special tokens, so a part holds at most size / 2 of them, plus a padding row.
    const [count, mostWanted] = [size / 2 + 1, Math.min(size, shape.wanted)];
    const [places, buckets] = [new Map<Sequence, number>(), bucketMatrix(length)];
    const parts = range(partCount).map((part): PaddedPart => {
      const pieces = new Int32Array(size);
      const positions = new Int32Array(size);
      const sequences = new Float32Array(size).fill(-1);
      const [wanted, owners]: number[][] = [[], []];
      const inPart = this.placed.filter(({ start }) => Math.floor(start / size) === part);
      for (const [index, { sequence, start, rows }] of inPart.entries()) {
        const first = start - part * size;
        places.set(sequence, part * count + index);
        pieces.set(rows, first);
        const ofSequence = rows.map((_, at) => config.firstPosition + at);
        positions.set(ofSequence, first);
        sequences.fill(index, first, first + rows.length);
        for (let at = sequence.first; at < sequence.end; at++) {
          wanted.push(first + at);
          owners.push(index);
        }
      }
      const tokens = { pieces, positions, offsets: { length, sequences, buckets }, wanted: padded(wanted, mostWanted) };
      return { tokens, owners: padded(owners, mostWanted, count - 1), count };
    });
    return { parts, placeOf: (sequence) => places.get(sequence) as number };
  }
}
