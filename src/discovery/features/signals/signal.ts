// A signal is one source of evidence that two terms are synonyms. Each has a file here and an entry in all.ts.

import type { CpuKernels } from '../../../backend/cpu.js';
import { dotOfRows, type Matrix } from '../../../base/matrix.js';
import type { Task } from '../../../base/task.js';
import type { TermList } from '../../../corpus/term-list.js';
import type { Features } from '../../../learn/features.js';
import type { Keyed } from '../../../store/stages.js';
import type { Language } from '../../../text/language.js';
import type { Lexicon } from '../../../text/lexicon.js';
import type { Neighbours } from '../../../vectors/dense.js';
import { sparseDot } from '../../../vectors/sparse.js';
import type { Job } from '../../job.js';
import type { Evidence, StoredEvidence } from '../../stages/evidence.js';
import type { TermVectors } from '../../stages/neighbours.js';
import type { LearnedVectors } from '../../stages/word-vectors.js';
import type { NamePair, Names } from '../names.js';

/** What signals are built from. */
export interface SignalInputs {
  cpu: CpuKernels;
  terms: TermList;
  names: Names;
  evidence: Evidence;
  vectors: Omit<LearnedVectors, 'key'>;
  network: { means: Matrix };
  encoder?: { terms: Matrix; expanded: Matrix };
}

/** The same inputs, with the keys of the stages that made them. */
export interface StagedSignalInputs extends SignalInputs {
  job: Job;
  evidence: StoredEvidence;
  vectors: LearnedVectors;
  network: Keyed<SignalInputs['network']>;
  encoder?: Keyed<NonNullable<SignalInputs['encoder']>>;
}

export interface Pair {
  a: number;
  b: number;
  names: NamePair;
  /** The pair's row in the table that is being filled. */
  row: number;
}

export interface Signal<Built = unknown> {
  /** If the name starts with "encoder", the classifiers for runs without --encoder do not see the signal. */
  name: string;
  /** Part of the cache key of every stage that uses the signal. Raise it whenever the result of `build` changes. */
  version: number;
  /**
   * `cached` stores slow work as a stage of its own. Returns undefined if the run lacks the signal, whose features are
   * then 0.
   */
  build(sources: SignalInputs, cached: CacheAsStage): Built | undefined | Promise<Built | undefined>;
  /**
   * A unit vector for each term. Nearest neighbours become candidates, and the cosine gives the `NEARNESS` features.
   */
  vectors?(built: Built): TermVectors;
  /** Returns the cosine of those vectors, for a signal whose other features have already computed it. */
  similarity?(pair: Pair, built: Built): number;
  /** Further candidate pairs. */
  propose?(built: Built): Iterable<number[]>;
  /** Features that need only the names, so they also work for a term that has no context. */
  ofNames?: Features<[NamePair]>;
  /** Each feature must be symmetric in the two terms. Its column is named `signal.feature`. */
  features?: Features<[Pair, Built]>;
  /** Whether `features` are valid for a term without a context. */
  isContextFree?: boolean;
}

/** Caches the result of `make`. `inputs` are the settings that it reads; the earlier stages' keys are added to them. */
export type CacheAsStage = (inputs: unknown[], make: (task: Task) => Promise<Matrix>) => Promise<Matrix>;

export function signal<Built>(definition: Signal<Built>): Signal {
  return definition as Signal;
}

/** What a reranking signal is built from. */
export interface RerankingInputs extends SignalInputs {
  neighbours: Record<string, Neighbours>;
  language: Language;
  lexicon?: Lexicon;
  /** The mean of two terms' topic cosine and skip-gram cosine. */
  closeness(a: number, b: number): number;
}

/**
 * A reranking signal is too slow for every candidate pair, so it is computed only for the shortlist. The pairs that it
 * proposes go straight onto the shortlist, and only the pair classifier reads its features. After a change to one,
 * raise the version of the score stage.
 */
export interface RerankingSignal<Built = unknown> {
  name: string;
  build(sources: RerankingInputs): Built;
  propose?(built: Built): Iterable<number[]>;
  /** Features that are also valid for a term without a context. */
  contextFree?: Features<[Pair, Built]>;
  features?: Features<[Pair, Built]>;
}

export function rerankingSignal<Built>(definition: RerankingSignal<Built>): RerankingSignal {
  return definition as RerankingSignal;
}

export function similarityOf(vectors: TermVectors, a: number, b: number): number {
  return Array.isArray(vectors) ? sparseDot(vectors[a], vectors[b]) : dotOfRows(vectors, a, b);
}

export const shorterFirst = ({ a, b, names: pair }: Pair, names: Names): [number, number] =>
  names.all[a] === pair.a ? [a, b] : [b, a];

/** Memoises `measure` for the most recent pair, so that several features of that pair can share it. */
export function oncePerPair<Result>(measure: (pair: Pair) => Result): (pair: Pair) => Result {
  let last: Pair | undefined;
  let result: Result;
  return (pair) => {
    if (pair !== last) [last, result] = [pair, measure(pair)];
    return result;
  };
}
