// What a backend has to supply. Everything else is plain TensorFlow.js.

import { SynonymNetError } from '../base/errors.js';
import type { Task } from '../base/task.js';
import type { Tensor, Tensor2D } from './tf.js';

export type Cell = 'lstm' | 'gru';

/** Packed sequences of varying length: concatenated, with no padding. None is empty. */
export interface Sequences {
  /** For each token, the row of the inputs that it reads. */
  rows: Int32Array;
  /** Where each sequence starts in `rows`, and where the last one ends. */
  offsets: Int32Array;
}

export interface Recurrence extends Sequences {
  cell: Cell;
  /** Whether to return the state after every token, or only each sequence's final state. */
  everyState: boolean;
}

/** Sequences laid out by time step, the longest first, so that those still running are a prefix. */
export interface TimeMajor {
  cell: Cell;
  /** How many sequences each step computes. */
  heights: number[];
  /** The input row that each (step, sequence) position reads, in time-major order. Padding reads row 0. */
  rows: Int32Array;
  /** The positions in `rows` whose hidden states are returned. */
  wanted: Int32Array;
}

/** Gates are in the order i, f, g, o for an LSTM and r, z, n for a GRU. */
export type LayerTensors = [
  inputs: Tensor2D, // [rows, input]
  inputWeights: Tensor2D, // [input, gates]
  recurrentWeights: Tensor2D, // [hidden, gates]
  bias: Tensor2D, // [1, gates]
];

export interface ForwardPass {
  states: Tensor2D;
  /** Tensors that must live until `backward`, which gets them back. */
  saved: Tensor[];
  /** May be called once, and only after a pass with `training`. */
  backward(dStates: Tensor2D, layer: LayerTensors, saved: Tensor[]): LayerTensors;
}

export type RecurrentKernel = (recurrence: Recurrence, layer: LayerTensors, training: boolean) => ForwardPass;

/** A matrix and a bias, or a gain and a bias. */
export type Affine = [Tensor2D, Tensor2D];

/** The transformer's differentiable ops. Each row of a tensor is one token. */
export interface TransformerOps {
  dense(x: Tensor2D, layer: Affine, activation?: 'gelu'): Tensor2D;
  /** `dense` with int8 products and no gradient. It is present only under `--precision int8`. */
  quantisedDense?: TransformerOps['dense'];
  /** Layer normalisation of a + b. */
  addAndNormalise(a: Tensor2D, b: Tensor2D, layer: Affine, epsilon: number): Tensor2D;
  /** Self-attention over packed tokens, [tokens, 3 * width] to [tokens, width]. `distances` is MPNet's bias table. */
  attend(qkv: Tensor2D, offsets: Int32Array, heads: number, distances?: Tensor2D): Tensor2D;
  /** How many activations (tokens × width × layers) one gradient tape may hold. */
  statesOnTape: number;
  /** How many activations (tokens × width) one layer may work on at a time where there is no gradient. */
  statesInEncoding?: number;
}

/** A matrix that stays on the device and changes in place. Without `rows`, `read` and `write` cover all rows. */
export interface Table {
  readonly height: number;
  readonly width: number;
  read(rows?: Int32Array): Tensor2D;
  write(values: Tensor2D, rows?: Int32Array): void;
  /** The current values. On a CPU this is the table's own memory. */
  download(): Float32Array;
  dispose(): void;
}

export const UPDATE_RULES = ['adam', 'rmsprop', 'adadelta', 'adagrad'] as const;
export type UpdateRule = (typeof UPDATE_RULES)[number];

export interface Update {
  weights: Table;
  squares: Table;
  /** Adam's first moment, or Adadelta's running mean of squared updates. The other rules have none. */
  momentum?: Table;
  gradient: Tensor2D;
  /** The distinct rows that the gradient is for. */
  rows?: Int32Array;
  /** Whether weight decay applies. */
  decays?: boolean;
  /** Multiplies the learning rate. */
  rateFactor?: number;
}

export interface UpdateStep {
  rule: UpdateRule;
  rate: number;
  /** The gradients are clipped to this global norm. */
  maxNorm: number;
  /** Decoupled weight decay: the share by which the weights shrink in this step. */
  decay?: number;
}

export type ProgramKind = 'transformer' | 'recurrent';

/** The compiled versions of one computation, one for each shape of its inputs. */
export interface Programs {
  /**
   * Starts the computation, and returns a function that waits for its result. `compute` is traced only once per
   * shape, so all that varies between calls has to be in `layout`, whose typed arrays become the graph's inputs.
   */
  start(layout: object, compute: () => Tensor): () => Float32Array;
  dispose(): void;
}

/** Thrown by `Programs` after it has warned the user. No weight has changed, so the caller can retry op by op. */
export class CompilationFailed extends Error {}

/** The result of `work`, or undefined if a compilation failed in it. */
export function ifCompiled<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof CompilationFailed) return undefined;
    throw error;
  }
}

export class WorkerLost extends SynonymNetError {}

/** The processes of a data-parallel job. */
export interface Workers {
  rank: number;
  size: number;
  /** A barrier that also sums integers below 2^24 (exact in float32) over the workers. It can be aborted. */
  meet(numbers: number[], task: Task): Promise<number[]>;
  /** Concatenates all workers' rows by rank, during tracing. Every worker must compute the same loss from them. */
  allGather(rows: Tensor2D): Tensor2D;
  /** Sums each tensor over the workers, during tracing. */
  allReduce(terms: Tensor2D[]): Tensor2D[];
}

export interface Compiler {
  /** False once a compilation has failed. */
  isWorking: boolean;
  workers?: Workers;
  programs(kind: ProgramKind): Programs;
  /** While tracing, ends a segment: what follows is compiled and run apart from what came before. */
  endSegment(): void;
}

export interface Kernels {
  recurrent: RecurrentKernel;
  /** Computes the hidden states at `tokens` only, without storing the others. It has no gradient. */
  statesAt?(recurrence: Recurrence, layer: LayerTensors, tokens: Int32Array): Tensor2D;
  transformer: TransformerOps;
  /** Makes a table that takes ownership of `values`, or a table of zeros without them. */
  table(height: number, width: number, values?: Float32Array): Table;
  /** Copies the given rows of a matrix from host memory into a tensor. */
  upload(values: Float32Array, width: number, rows: Int32Array): Tensor2D;
  update(updates: Update[], step: UpdateStep): void;
  /** How many contexts to encode in one call when there is no gradient. */
  contextsPerCall: number;
  /** Present if the backend can trace a whole step and run it as one call. */
  compiler?: Compiler;
}

/** A backend that is ready for use. */
export interface Engine {
  /** Its name in TensorFlow.js's registry. */
  registered: string;
  /** Describes the device and precision, for the notice that the user sees. */
  detail: string;
  kernels: Kernels;
  /** Hooks that are called before and after each `Backend.run`. */
  activate?(): void;
  settle?(): void;
}
