// The rank stage: finds each term's nearest neighbours under every signal that has vectors.

import type { SparseVector } from '../../backend/portable/sparse.js';
import { shared } from '../../base/collections.js';
import { type Matrix, rowsBetween } from '../../base/matrix.js';
import type { Shard } from '../../base/shard.js';
import type { Task } from '../../base/task.js';
import { packArray, type Tensors } from '../../formats/safetensors.js';
import type { Keyed } from '../../store/stages.js';
import { type Neighbours, nearestRows } from '../../vectors/dense.js';
import { buildGraph, Graph } from '../../vectors/graph.js';
import { nearestSparse } from '../../vectors/sparse.js';
import { budgetFor } from '../budget.js';
import type { Job } from '../job.js';
import { searchesGraphs } from '../settings.js';

/** The nearest neighbours, by signal name. */
export type NeighbourLists = Record<string, Neighbours>;
export type TermVectors = Matrix | SparseVector[];

/** Each searched signal's name and vectors. */
type Signals = Keyed<{ vectors: [string, TermVectors][] }>;

/** One more than the neighbours wanted, since a term finds itself. */
const neighboursFor = (terms: number): number => Math.min(terms, budgetFor(terms).neighbours + 1);
const graphName = (signal: string): string => `graph-${signal}`;

/** Builds the graph indexes for approximate search. It runs in the train stage, so that all shards share them. */
export async function buildGraphs({ settings, stages, threads, task }: Job, signals: Signals): Promise<void> {
  for (const [signal, vectors] of signals.vectors) {
    if (Array.isArray(vectors) || !searchesGraphs(settings, vectors.height)) continue;
    const stage = { name: graphName(signal), version: 1, inputs: [signals.key] };
    await stages.file(stage, (path) => buildGraph(path, vectors, threads, task));
  }
}

async function searchSignal(
  job: Job,
  name: string,
  vectors: TermVectors,
  span: number[],
  k: number,
): Promise<Neighbours> {
  const { settings, stages, cpu, threads } = job;
  const task: Task = {
    ...job.task,
    onProgress: (now) => job.task.onProgress?.({ ...now, stage: `${now.stage} by ${name}` }),
  };
  if (Array.isArray(vectors)) return nearestSparse(cpu, vectors, span, k, task);
  const queries = rowsBetween(vectors, span[0], span[1]);
  if (searchesGraphs(settings, vectors.height)) {
    const graph = await Graph.open(stages.path(graphName(name)), vectors, threads);
    const enough = await graph.calibrate(k, cpu, task);
    const outcome = enough ? `has recall ${enough.recall.toFixed(3)}` : 'misses too much, so this search is exact';
    task.onNotice?.(`${name}: approximate search ${outcome}`);
    if (enough) return graph.nearest(queries, k, enough.breadth, task);
  }
  return nearestRows(cpu, queries, vectors, k, task, true);
}

async function search(job: Job, signals: Signals, terms: number, { index, count }: Shard): Promise<Tensors> {
  const span = [index, index + 1].map((part) => Math.floor((terms * part) / count));
  const tensors: Tensors = {};
  for (const [name, vectors] of signals.vectors) {
    const { found, scores } = await searchSignal(job, name, vectors, span, neighboursFor(terms));
    tensors[`${name}.found`] = packArray(found);
    tensors[`${name}.scores`] = packArray(scores);
  }
  return tensors;
}

export async function findNeighbours(
  job: Job,
  signals: Signals,
  terms: number,
): Promise<Keyed<{ neighbours: NeighbourLists }>> {
  const { settings, stages } = job;
  const names = signals.vectors.map(([name]) => name);
  const holds = names.flatMap((name) => [`${name}.found`, `${name}.scores`]);
  const stage = { name: 'rank', version: 2, inputs: [signals.key, searchesGraphs(settings, terms)] };
  const { key, tensors } = await stages.sharded(stage, holds, (shard) => search(job, signals, terms, shard));
  const listOf = (name: string): Neighbours =>
    ({
      k: neighboursFor(terms),
      found: shared(tensors[`${name}.found`].values),
      scores: shared(tensors[`${name}.scores`].values),
    }) as Neighbours;
  return { key, neighbours: Object.fromEntries(names.map((name) => [name, listOf(name)])) };
}

/** A term's neighbours in one list, without itself and without those that have nothing in common with it. */
export const neighboursOf = ({ k, found, scores }: Neighbours, term: number): number[] =>
  [...found.subarray(term * k, (term + 1) * k)].filter((other, at) => other !== term && scores[term * k + at] > 0);
