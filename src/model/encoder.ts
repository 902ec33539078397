// What the network asks of a context encoder: contexts in, one vector for each context out.

import type { Tensor2D } from '../backend/tf.js';
import type { IntList, IntLists } from '../base/collections.js';
import type { Shape, Sizes } from './shapes.js';

/** Tensors by name: `embedding` (only the batch's rows), `bilinear`, `leak`, and others such as `forward.0.input`. */
export type Weights = Record<string, Tensor2D>;

/** Stored contexts as one network sees them. */
export interface ContextSource {
  /** Each context's word ids, the entity's position among them, and the plain text of each word id. */
  contexts: { tokens: Pick<IntLists, 'get'>; entityAt: Pick<IntList, 'at'>; spoken(word: number): string };
  /** For an encoder over word vectors: the table's row for each word id. */
  rowOf?: Int32Array;
  /** If given, the entity is masked: this row of the embedding table replaces its token. */
  entityRow?: number;
  /** Chooses the contexts whose entity is masked. There, a transformer reads its mask token and omits the bare name. */
  isMasked?(context: number): boolean;
  /** For a transformer: a context's vector is the entity's states alone, without the encoding of its bare name. */
  withoutName?: boolean;
}

export type Part = (weights: Weights) => Tensor2D;

/** Some contexts, laid out on the host for one call. */
export interface ContextBatch {
  /** The distinct rows of the embedding table that the contexts use. */
  words: Int32Array;
  /** Sub-batches that do not fit on one gradient tape with the rest (GradCache). `encode` gets their results. */
  parts?: Part[];
  encode(weights: Weights, parts?: Tensor2D[]): Tensor2D; // [contexts, width]
}

/** The contexts of a compiled call, before they are padded. Each worker has one shard of them. */
export interface ContextPlan {
  /** The distinct rows of the embedding table that all shards use. */
  words: Int32Array;
  /** The maximum of each dimension over the shards. It always includes the dimension `contexts`. */
  sizes: Sizes;
  /** `layout` holds every array that the parts and `encode` read. The result has `shape.contexts` rows. */
  padTo(shape: Shape, shard: number): Omit<ContextBatch, 'words'> & { layout: object };
}

export interface ContextEncoder {
  width: number;
  /** Puts contexts that can share work next to each other. */
  inOrder(source: ContextSource, ids: number[]): number[];
  /** Lays out contexts for op-by-op execution. `shared` means no gradient is needed, so they may share computation. */
  batch(source: ContextSource, ids: number[], shared: boolean): ContextBatch;
  /** Like `batch`, but for a compiled call, with one shard of ids for each worker. */
  plan(source: ContextSource, shards: number[][], shared: boolean): ContextPlan;
  /** Splits contexts into groups that each fit in one compiled inference call. */
  groups(source: ContextSource, ids: number[]): number[][];
}
