// What the network asks of a context encoder: contexts in, one vector for each context out.
import type { Tensor2D } from '../backend/tf.js';
import type { IntList, IntLists } from '../base/collections.js';

/** By name: `embedding` (the batch's rows of the table), `bilinear`, and encoder weights like `forward.0.input`. */
export type Weights = Record<string, Tensor2D>;

/** Stored contexts as one network sees them. */
export interface ContextSource {
  /** Each context's word ids, which of them is the entity, and each word as people write it. */
  contexts: { tokens: IntLists; entityAt: IntList; spoken(word: number): string };
  /** For an encoder over word vectors: the table's row for each word id. */
  rowOf?: Int32Array;
  /** If given, the entity is masked: this row of the embedding table replaces its token. */
  entityRow?: number;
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

export interface ContextEncoder {
  width: number;
  /** Puts contexts that can share work next to each other. */
  inOrder(source: ContextSource, ids: number[]): number[];
  /** With `shared`, no gradient is needed, and contexts may share their work. */
  batch(source: ContextSource, ids: number[], shared: boolean): ContextBatch;
}
