// The rank stage: each term's nearest among all others, under every signal.
import { mapValues, sum } from '../base/collections.js';
import type { Shard } from '../base/shard.js';
import type { Task } from '../base/task.js';
import { packArray } from '../formats/safetensors.js';
import { type Neighbours, nearestRows, rowsBetween } from '../vectors/dense.js';
import { buildGraph, Graph } from '../vectors/graph.js';
import { nearestSparse } from '../vectors/sparse.js';
import type { Pipeline } from './pipeline.js';
import { LARGE_LIST } from './settings.js';
import type { NeighbourLists } from './signals/features.js';
import type { Signal, SignalName, Signals } from './signals/signals.js';
import { keyOf, loadStage, shardName, type Tensors } from './stages.js';

/** One more than the neighbours wanted, since a term finds itself. */
const neighboursFor = (terms: number): number => Math.min(terms, terms > LARGE_LIST ? 11 : 21);
const rankKey = ({ keys, approximate }: Pipeline): string =>
  keyOf(keys.topics, keys.network, keys.encoder, approximate);
const graphName = (signal: string): string => `graph-${signal}`;

/** The graphs belong to the train stage, so that all shards search the same ones. */
export async function buildGraphs(pipeline: Pipeline, signals: Signals): Promise<void> {
  const { stages, keys, threads, task } = pipeline;
  for (const [signal, { vectors }] of Object.entries(signals)) {
    if (!pipeline.approximate || Array.isArray(vectors)) continue;
    const name = graphName(signal);
    keys[name] = rankKey(pipeline);
    pipeline.requireOfShard(name);
    await stages.ensure(name, keys[name], (path) => buildGraph(path, vectors, threads, task));
  }
}

async function searchSignal(
  pipeline: Pipeline,
  name: string,
  { vectors }: Signal,
  span: number[],
): Promise<Neighbours> {
  const { stages, terms, cpu, threads } = pipeline;
  const task: Task = {
    ...pipeline.task,
    onProgress: (now) => pipeline.task.onProgress?.({ ...now, stage: `${now.stage} by ${name}` }),
  };
  const k = neighboursFor(terms.size);
  if (Array.isArray(vectors)) return nearestSparse(vectors, span, k, task);
  const queries = rowsBetween(vectors, span[0], span[1]);
  if (pipeline.approximate) {
    const graph = await Graph.open(stages.path(graphName(name)), vectors, threads);
    const enough = await graph.calibrate(k, cpu, task);
    const outcome = enough ? `has recall ${enough.recall.toFixed(3)}` : 'misses too much, so this search is exact';
    task.onNotice?.(`${name}: approximate search ${outcome}`);
    if (enough) return graph.nearest(queries, k, enough.breadth, task);
  }
  return nearestRows(cpu, queries, vectors, k, task);
}

async function search(pipeline: Pipeline, signals: Signals, { index, count }: Shard): Promise<Tensors> {
  const span = [index, index + 1].map((part) => Math.floor((pipeline.terms.size * part) / count));
  const tensors: Tensors = {};
  for (const [name, signal] of Object.entries(signals)) {
    const { found, scores } = await searchSignal(pipeline, name, signal, span);
    tensors[`${name}.found`] = packArray(found);
    tensors[`${name}.scores`] = packArray(scores);
  }
  return tensors;
}

async function merge(paths: string[]): Promise<Tensors> {
  const parts = await Promise.all(paths.map(async (path) => (await loadStage(path)).tensors));
  return mapValues(parts[0], ({ values }, name) => {
    const pieces = parts.map((part) => part[name].values);
    const all = new (values.constructor as typeof Int32Array)(sum(pieces.map(({ length }) => length)));
    let at = 0;
    for (const piece of pieces) {
      all.set(piece, at);
      at += piece.length;
    }
    return packArray(all);
  });
}

export async function findNeighbours(pipeline: Pipeline, signals: Signals, shard?: Shard): Promise<NeighbourLists> {
  const { stages, terms } = pipeline;
  const key = rankKey(pipeline);
  const tensors = await stages.tensors(shard ? shardName('rank', shard) : 'rank', key, () => {
    const parts = shard ? undefined : stages.shards('rank', key);
    return parts ? merge(parts) : search(pipeline, signals, shard ?? { index: 0, count: 1 });
  });
  const k = neighboursFor(terms.size);
  return mapValues(
    signals as Record<SignalName, unknown>,
    (_, name) =>
      ({ k, found: tensors[`${name}.found`].values, scores: tensors[`${name}.scores`].values }) as Neighbours,
  );
}
