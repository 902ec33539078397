import type { Backend } from '../backend/backend.js';
import { ifCompiled, type ProgramKind, type Programs, type Table } from '../backend/kernels.js';
import { type Scalar, type Tensor2D, tf } from '../backend/tf.js';
import { mapValues } from '../base/collections.js';
import { type Matrix, matrixOf, zeros } from '../base/matrix.js';
import type { Random } from '../base/random.js';
import type { ContextBatch, ContextEncoder, ContextSource, Part, Weights } from './encoder.js';
import { padContexts, type StepLayout } from './layouts.js';
import { LOSSES, type LossSettings } from './losses.js';
import { recurrentEncoder, recurrentWeights } from './recurrent.js';
import type { Pretrained } from './sequences.js';
import type { ModelSettings } from './settings.js';
import { Shapes } from './shapes.js';
import { byEntity } from './slots.js';
import { transformerEncoder } from './transformer.js';

export type { Batch, ContextIds } from './layouts.js';

/** The weights that belong to matching, and not to the encoder. */
export const MATCHING_WEIGHTS = ['bilinear', 'leak'];

interface Forward {
  weights: Weights;
  /** The sub-batches that were encoded without a gradient tape, each with its result. */
  parts: { compute: Part; result: Tensor2D }[];
  encode(): Tensor2D; // [contexts, width]
}

function encoderOf(settings: ModelSettings, pretrained?: Pretrained): ContextEncoder {
  if (settings.model_type === 'transformer') return transformerEncoder(settings, pretrained as Pretrained);
  return recurrentEncoder(settings);
}

/** Adds the initial matching weights to an encoder's: the bilinear W is `scale` times the identity. */
export function withMatching(
  settings: ModelSettings,
  weights: Record<string, Matrix>,
  width: number,
  scale = 1,
): Record<string, Matrix> {
  const { bilinear: _bilinear, leak: _leak, ...encoderWeights } = weights;
  return {
    ...encoderWeights,
    ...(settings.matching === 'paper' && {
      bilinear: matrixOf(width, width, (row, column) => scale * Number(row === column)),
    }),
    ...(settings.learn_leak && { leak: zeros(1, 1) }),
  };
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
  private readonly shapes = new Shapes();
  private readonly programs?: Programs;

  constructor(
    readonly settings: ModelSettings,
    readonly backend: Backend,
    matrices: Record<string, Matrix>,
    pretrained?: Pretrained,
  ) {
    this.encoder = encoderOf(settings, pretrained);
    this.tables = backend.tables(matrices);
    this.programs = backend.kernels.compiler?.programs(this.programKind);
  }

  get programKind(): ProgramKind {
    return this.settings.model_type === 'transformer' ? 'transformer' : 'recurrent';
  }

  /** Reads the weights that the contexts need, and prepares their forward pass. Call it within `backend.run`. */
  private forward({ words, parts: work = [], encode }: ContextBatch): Forward {
    const weights: Weights = mapValues(this.tables, (table, name) =>
      table.read(name === 'embedding' ? words : undefined),
    );
    const parts = work.map((compute) => {
      const result = tf.tidy(() => compute(weights));
      this.backend.kernels.compiler?.endSegment();
      return { compute, result };
    });
    const results = parts.map(({ result }) => result);
    return { weights, parts, encode: () => encode(weights, results) };
  }

  /** One call for each group of contexts. A group is laid out while the device encodes the one before. */
  private encodeCompiled(programs: Programs, source: ContextSource, ids: number[]): Float32Array {
    const { encoder, shapes } = this;
    const values = new Float32Array(ids.length * encoder.width);
    let [done, collect] = [0, (): void => {}];
    for (const group of encoder.groups(source, ids)) {
      const { contexts } = padContexts(encoder.plan(source, [group], true), shapes);
      collect();
      const wait = programs.start(contexts, () => this.forward(contexts).encode());
      collect = (): void => {
        values.set(wait().subarray(0, group.length * encoder.width), done * encoder.width);
        done += group.length;
      };
    }
    collect();
    return values;
  }

  /** Encodes the contexts without a gradient, as a row-major [contexts, width] array. */
  encode(source: ContextSource, ids: number[]): Float32Array {
    const { backend, programs, encoder } = this;
    const isCompiled = programs && backend.kernels.compiler?.isWorking;
    const opByOp = (): Float32Array =>
      this.forward(encoder.batch(source, ids, true))
        .encode()
        .dataSync() as Float32Array;
    return backend.run(() => (isCompiled && ifCompiled(() => this.encodeCompiled(programs, source, ids))) || opByOp());
  }

  /** Builds a batch's summed loss as a function of `weights` and of the results of the sub-batches in `parts`. */
  objective(
    settings: LossSettings,
    { contexts, slots, labels }: StepLayout,
  ): Omit<Forward, 'encode'> & { loss(): Scalar } {
    const { weights, parts, encode } = this.forward(contexts);
    const loss = (): Scalar => {
      const encoded = encode();
      const entities = slots.map((column) => byEntity(encoded, column)); // each [rows, slots, width]
      return LOSSES[settings.loss](settings, weights, entities, labels);
    };
    return { weights, parts, loss };
  }

  /** The weights that matching needs. Call it within `backend.run`. */
  matchingWeights(): Weights {
    return Object.fromEntries(
      MATCHING_WEIGHTS.flatMap((name) => (this.tables[name] ? [[name, this.tables[name].read()]] : [])),
    );
  }

  download(): Record<string, Matrix> {
    return mapValues(this.tables, (table) => downloadTable(this.backend, table));
  }

  dispose(): void {
    this.programs?.dispose();
    for (const table of Object.values(this.tables)) this.backend.run(() => table.dispose());
  }
}

export function downloadTable(backend: Backend, table: Table): Matrix {
  return { height: table.height, width: table.width, values: backend.run(() => table.download()) };
}
