// Lays a batch out on the host for one step: unpadded for op-by-op execution, or padded for a compiled call.
import type { Workers } from '../backend/kernels.js';
import { range } from '../base/collections.js';
import type { ContextBatch, ContextEncoder, ContextPlan, ContextSource } from './encoder.js';
import { padded, type Shape, type Shapes } from './shapes.js';
import { DistinctContexts, mostContextsIn, type Slots, slotsOf } from './slots.js';

/** An entity as the ids of its contexts. */
export type ContextIds = number[] | Int32Array;

export interface Batch {
  /** Two or more columns of entities. */
  columns: ContextIds[][];
  labels: Float32Array;
}

export interface StepLayout {
  contexts: ContextBatch;
  /** For each column of the batch. */
  slots: Slots[];
  labels: Float32Array;
}

export function layOut(encoder: ContextEncoder, source: ContextSource, { columns, labels }: Batch): StepLayout {
  const distinct = new DistinctContexts();
  const slots = columns.map((column) => distinct.slots(column));
  return { contexts: encoder.batch(source, distinct.ids, false), slots, labels };
}

export function padContexts(plan: ContextPlan, shapes: Shapes, shard = 0): { contexts: ContextBatch; shape: Shape } {
  const shape = shapes.fit({ ...plan.sizes, words: { size: plan.words.length, cost: 0.05 } });
  return { contexts: { ...plan.padTo(shape, shard), words: padded(plan.words, shape.words, plan.words[0]) }, shape };
}

/**
 * Each worker encodes an equal shard of the contexts and all-gathers the rest, so all compute the full batch's loss,
 * with every negative. Every worker plans all shards, so they agree on the shapes without communicating.
 */
export function layOutPadded(
  encoder: ContextEncoder,
  source: ContextSource,
  { columns, labels }: Batch,
  shapes: Shapes,
  workers?: Workers,
): StepLayout {
  const ids = encoder.inOrder(source, [...new Set(columns.flat().flatMap((contexts) => [...contexts]))]);
  const { rank = 0, size = 1 } = workers ?? {};
  const share = Math.ceil(ids.length / size);
  // A worker that is left without a context encodes the first one, whose result is not used.
  const shards = range(size).map((worker) =>
    worker * share < ids.length ? ids.slice(worker * share, (worker + 1) * share) : [ids[0]],
  );
  const plan = encoder.plan(source, shards, false);
  plan.sizes.slots = { size: mostContextsIn(columns.flat()), cost: 0 };
  const { contexts, shape } = padContexts(plan, shapes, rank);
  const places = new Map(ids.map((id, at) => [id, Math.floor(at / share) * shape.contexts + (at % share)]));
  return {
    contexts: workers
      ? { ...contexts, encode: (weights, parts) => workers.allGather(contexts.encode(weights, parts)) }
      : contexts,
    slots: columns.map((column) => slotsOf(column, (id) => places.get(id) as number, shape.slots)),
    labels,
  };
}
