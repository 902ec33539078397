// What the network asks of a context encoder: contexts in, one vector for each context out.

import type { Tensor2D } from '../backend/tf.js';
import type { IntList, IntLists } from '../base/collections.js';
import type { Shape, Sizes } from './shapes.js';

/** By name: `embedding` (the batch's rows of the table), `bilinear` and `leak` for matching, and encoder weights like `forward.0.input`. */
export type Weights = Record<string, Tensor2D>;

/** Stored contexts as one network sees them. */
export interface ContextSource {
  /** Each context's word ids, which of them is the entity, and each word as people write it. */
  contexts: { tokens: Pick<IntLists, 'get'>; entityAt: Pick<IntList, 'at'>; spoken(word: number): string };
  /** For an encoder over word vectors: the table's row for each word id. */
  rowOf?: Int32Array;
  /** If given, the entity is masked: this row of the embedding table replaces its token. */
  entityRow?: number;
  /** Masks the entity in some contexts only. A transformer reads its mask token there, and not the bare name. */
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
  /** The largest among the shards. `contexts` is one of them. */
  sizes: Sizes;
  /** `layout` holds every array that the parts and `encode` read. The result has `shape.contexts` rows. */
  padTo(shape: Shape, shard: number): Omit<ContextBatch, 'words'> & { layout: object };
}

export interface ContextEncoder {
  width: number;
  /** Puts contexts that can share work next to each other. */
  inOrder(source: ContextSource, ids: number[]): number[];
  /** With `shared`, no gradient is needed, and contexts may share their work. */
  batch(source: ContextSource, ids: number[], shared: boolean): ContextBatch;
  /** The same for a compiled call. */
  plan(source: ContextSource, shards: number[][], shared: boolean): ContextPlan;
  /** Cuts contexts into groups that each suit one compiled call without a gradient. */
  groups(source: ContextSource, ids: number[]): number[][];
}
