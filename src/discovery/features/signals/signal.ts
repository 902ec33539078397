// What a signal is: one way of telling that two terms mean the same. Each is a file here, and a line in all.ts.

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
  /** One that starts with "encoder" is hidden from the classifiers for runs without --encoder. */
  name: string;
  /** Part of the key of every stage that it feeds. Raise it with any change to what `build` gives. */
  version: number;
  /**
   * `cached` stores slow work as a stage of its own. Returns undefined if the run lacks the signal, whose features are
   * then 0.
   */
  build(sources: SignalInputs, cached: CacheAsStage): Built | undefined | Promise<Built | undefined>;
  /**
   * A vector of length 1 for each term. Its nearest are proposed, and their similarity gives the features of
   * `nearness`.
   */
  vectors?(built: Built): TermVectors;
  /** That similarity, where another feature has worked it out already. */
  similarity?(pair: Pair, built: Built): number;
  /** Further candidate pairs. */
  propose?(built: Built): Iterable<number[]>;
  /** These need only the names, so they also work for a term that has no context. */
  ofNames?: Features<[NamePair]>;
  /** A feature has to be the same whichever term comes first. The models know it as `signal.feature`. */
  features?: Features<[Pair, Built]>;
  /** Whether `features` mean something for a term without a context. */
  isContextFree?: boolean;
}

/** `inputs` are the settings that `make` reads; the keys of the sources are taken care of. */
export type CacheAsStage = (inputs: unknown[], make: (task: Task) => Promise<Matrix>) => Promise<Matrix>;

export function signal<Built>(definition: Signal<Built>): Signal {
  return definition as Signal;
}

/** What a reranking signal is built from. */
export interface RerankingInputs extends SignalInputs {
  neighbours: Record<string, Neighbours>;
  language: Language;
  lexicon?: Lexicon;
  /** The cosine of two terms' contexts, by topic and by skip-gram together. */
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
  /** These mean something for a term without a context too. */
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

/** Several features of one pair often need the same slow measure. */
export function oncePerPair<Result>(measure: (pair: Pair) => Result): (pair: Pair) => Result {
  let last: Pair | undefined;
  let result: Result;
  return (pair) => {
    if (pair !== last) [last, result] = [pair, measure(pair)];
    return result;
  };
}
