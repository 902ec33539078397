import type { Backend } from '../backend/backend.js';
import type { Table } from '../backend/kernels.js';
import { type Scalar, type Tensor2D, tf } from '../backend/tf.js';
import { mapValues } from '../base/collections.js';
import { type Matrix, matrixOf } from '../base/matrix.js';
import type { Random } from '../base/random.js';
import type { ContextEncoder, ContextSource, Part, Weights } from './encoder.js';
import { LOSSES, type LossSettings } from './losses.js';
import { recurrentEncoder, recurrentWeights } from './recurrent.js';
import type { ModelSettings } from './settings.js';
import { byEntity, DistinctContexts } from './slots.js';
import { type Pretrained, transformerEncoder } from './transformer.js';

/** An entity as the ids of its contexts. */
export type ContextIds = number[] | Int32Array;

export interface Batch {
  /** Two or three columns of entities. */
  columns: ContextIds[][];
  labels: Float32Array;
}

interface Forward {
  words: Int32Array;
  weights: Weights;
  /** The sub-batches that were encoded without a gradient tape, each with its result. */
  parts: { compute: Part; result: Tensor2D }[];
  encode(): Tensor2D; // [contexts, width]
}

/** Each `--model_type` gets its encoder here. */
function encoderOf(settings: ModelSettings, pretrained?: Pretrained): ContextEncoder {
  switch (settings.model_type) {
    case 'confluence':
    case 'bilstm':
    case 'gru':
      return recurrentEncoder(settings);
    case 'transformer':
      return transformerEncoder(settings, pretrained as Pretrained);
  }
}

/** Adds the initial matching weights to an encoder's: the bilinear W is `scale` times the identity. */
export function withMatching(
  settings: ModelSettings,
  weights: Record<string, Matrix>,
  width: number,
  scale = 1,
): Record<string, Matrix> {
  const { bilinear: _, ...encoderWeights } = weights;
  return settings.matching === 'paper'
    ? { ...encoderWeights, bilinear: matrixOf(width, width, (row, column) => scale * Number(row === column)) }
    : encoderWeights;
}

/** The weights of an untrained recurrent network over the given word vectors. */
export function initialWeights(settings: ModelSettings, embedding: Matrix, random: Random): Record<string, Matrix> {
  const weights = { embedding, ...recurrentWeights(settings, embedding.width, random) };
  return withMatching(settings, weights, recurrentEncoder(settings).width);
}

/** A model's weights on a backend's device, and its forward pass. */
export class Network {
  readonly encoder: ContextEncoder;
  readonly tables: Record<string, Table>;

  constructor(
    readonly settings: ModelSettings,
    readonly backend: Backend,
    matrices: Record<string, Matrix>,
    pretrained?: Pretrained,
  ) {
    this.encoder = encoderOf(settings, pretrained);
    this.tables = backend.tables(matrices);
  }

  /** Reads the weights that the contexts need, and prepares their forward pass. Call it within `backend.run`. */
  private forward(source: ContextSource, ids: number[], shared: boolean): Forward {
    const { words, parts: work = [], encode } = this.encoder.batch(source, ids, shared);
    const weights: Weights = mapValues(this.tables, (table, name) =>
      table.read(name === 'embedding' ? words : undefined),
    );
    const parts = work.map((compute) => ({ compute, result: tf.tidy(() => compute(weights)) }));
    return {
      words,
      weights,
      parts,
      encode: (): Tensor2D =>
        encode(
          weights,
          parts.map(({ result }) => result),
        ),
    };
  }

  /** [contexts, width] */
  encode(source: ContextSource, ids: number[]): Float32Array {
    return this.backend.run(() => this.forward(source, ids, true).encode().dataSync()) as Float32Array;
  }

  /** A batch's summed loss as a function of `weights` and the parts' results. `embedding` has a row for each of `words`. */
  objective(
    settings: LossSettings,
    source: ContextSource,
    { columns, labels }: Batch,
  ): Omit<Forward, 'encode'> & { loss(): Scalar } {
    const distinct = new DistinctContexts();
    const slots = columns.map((column) => distinct.slots(column));
    const { words, weights, parts, encode } = this.forward(source, distinct.ids, false);
    const loss = (): Scalar => {
      const contexts = encode();
      const entities = slots.map((column) => byEntity(contexts, column)); // each [rows, slots, width]
      return LOSSES[settings.loss](settings, weights, entities, labels);
    };
    return { words, weights, parts, loss };
  }

  /** The weights that matching needs. Call it within `backend.run`. */
  matchingWeights(): Weights {
    return this.tables.bilinear ? { bilinear: this.tables.bilinear.read() } : {};
  }

  download(): Record<string, Matrix> {
    return mapValues(this.tables, (table) => downloadTable(this.backend, table));
  }

  dispose(): void {
    for (const table of Object.values(this.tables)) this.backend.run(() => table.dispose());
  }
}

export function downloadTable(backend: Backend, table: Table): Matrix {
  return { height: table.height, width: table.width, values: backend.run(() => table.download()) };
}
