// Scores pairs in batches ("pieces"), on the main thread and on worker threads.

import { freemem } from 'node:os';
import { PORTABLE_CPU } from '../../backend/cpu.js';
import type { Matrix } from '../../base/matrix.js';
import type { Shard } from '../../base/shard.js';
import type { Task } from '../../base/task.js';
import { WorkerThreads } from '../../base/worker-threads.js';
import type { VectorKind } from '../../corpus/settings.js';
import type { Term } from '../../corpus/term-list.js';
import type { Tensors } from '../../formats/safetensors.js';
import { matricesOf } from '../features/signals/all.js';
import type { LexiconChoice } from '../lexicon-choice.js';
import type { TermPairs } from '../pairs.js';
import type { NeighbourLists } from '../stages/neighbours.js';
import {
  answering,
  type Forests,
  type PairScorer,
  type RequestOf,
  type ResponseOf,
  type ScoringRequest,
} from './pair-scorer.js';
import type { StageOutputs } from './stage-outputs.js';

export const PAIRS_IN_PIECE = 4096;
/** With fewer terms, scoring finishes before a worker thread has started. */
const MIN_TERMS = 1000;
/** More workers would only wait for the main thread, which does part of the work on every piece. */
const MAX_WORKERS = 7;
/** The estimated memory of a worker, which shares the vectors and contexts but has its own names and lexicon. */
const WORKER_BYTES = { fixed: 400e6, perTerm: 4000 };

/** What a worker builds its scorer from. The large arrays are in shared memory. */
export interface WorkerSetUp {
  isPortable: boolean;
  terms: (string | Term)[];
  evidence: Tensors;
  words: string[];
  wordVectors: Matrix;
  ofTerms: Record<VectorKind, Matrix>;
  means: Matrix;
  nameVectors: Matrix;
  matrices: Record<string, Matrix>;
  neighbours: NeighbourLists;
  lexicon: LexiconChoice['source'];
  /** Absent where only the first pass is run. */
  forests?: Forests;
}

/** Splits the pairs with indices from `first` up to `end` into pieces. */
export function* piecesOf(
  pairs: TermPairs,
  [first, end] = [0, pairs.a.length],
): Generator<TermPairs & { start: number }> {
  for (let start = first; start < end; start += PAIRS_IN_PIECE) {
    const stop = Math.min(end, start + PAIRS_IN_PIECE);
    yield { start, a: pairs.a.slice(start, stop), b: pairs.b.slice(start, stop) };
  }
}

export class WorkerPool {
  private readonly workers: WorkerThreads<ScoringRequest, unknown>;

  constructor(
    readonly scorer: PairScorer,
    readonly task: Task,
  ) {
    this.workers = new WorkerThreads(answering(scorer), task);
  }

  startWorkers(
    { job, terms, names, evidence, vectors, network, signals, neighbours, lexicon }: StageOutputs,
    forests?: Forests,
  ): void {
    const room = Math.min(freemem(), (process.constrainedMemory() || Infinity) - process.memoryUsage.rss());
    const affordable = Math.floor(room / 2 / (WORKER_BYTES.fixed + WORKER_BYTES.perTerm * terms.size));
    const count = Math.min(job.threads - 1, MAX_WORKERS, affordable);
    if (count < 1 || terms.size < MIN_TERMS) return;
    const setUp: WorkerSetUp = {
      isPortable: job.cpu === PORTABLE_CPU,
      terms: terms.entries(),
      evidence: evidence.tensors,
      words: vectors.fasttext.tokenTable.words,
      wordVectors: vectors.fasttext.vectors,
      ofTerms: vectors.ofTerms,
      means: network.means,
      nameVectors: names.nameVectors,
      matrices: matricesOf(signals),
      neighbours,
      lexicon: lexicon.source,
      forests,
    };
    this.workers.start(count, 'discovery/scoring/worker.js', setUp);
  }

  /** Calls one method of `PairScorer` on each request, and yields the responses in order. */
  ask<Name extends ScoringRequest['method']>(
    method: Name,
    requests: Iterable<RequestOf<Name>> | AsyncIterable<RequestOf<Name>>,
  ): AsyncGenerator<ResponseOf<Name>> {
    async function* named(): AsyncGenerator<ScoringRequest> {
      for await (const given of requests) yield { method, given } as ScoringRequest;
    }
    return this.workers.answers(named()) as AsyncGenerator<ResponseOf<Name>>;
  }

  close(): Promise<void> {
    return this.workers.close();
  }
}

/** A shard gets whole pieces, so that it computes exactly the same numbers as a single process. */
export function spanOf(pairs: number, { index, count }: Shard): [number, number] {
  const edge = (part: number): number =>
    Math.min(pairs, PAIRS_IN_PIECE * Math.floor((Math.ceil(pairs / PAIRS_IN_PIECE) * part) / count));
  return [edge(index), edge(index + 1)];
}
