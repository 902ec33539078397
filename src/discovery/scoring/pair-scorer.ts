// Computes features and log-odds for a batch of pairs. Every thread that scores has one PairScorer.

import { type Matrix, rowOf } from '../../base/matrix.js';
import { type Forest, forestScorer } from '../../learn/boosted-trees.js';
import { type Mlp, mlpLogits } from '../../learn/mlp.js';
import { RELATIONS } from '../../rules/pairs.js';
import { ENCODER_PAIR_COLUMNS, STAND_IN_COLUMN } from '../features/encoder-pairs.js';
import { type PairFeatures, signalFeatures } from '../features/pair-features.js';
import { relationOf } from '../features/relation.js';
import {
  RerankingSignals,
  rerankingFeatures,
  rerankingInputsOf,
  type ScorerInputs,
} from '../features/reranking-features.js';
import type { TermPairs } from '../pairs.js';

/** The columns of the table that the classifiers read. */
export const classifierTableColumns = (): string[] => [
  ...signalFeatures().columns,
  'network.match',
  ...rerankingFeatures().columns,
  ...ENCODER_PAIR_COLUMNS,
];

export type Forests = Record<'inContext' | 'byName', Forest>;

/** A batch of pairs, with the features that only the main thread can compute. */
export interface ClassifierInput {
  pairs: TermPairs;
  matches: Float32Array;
  patternFeatures: Matrix;
}

export interface ClassifierOutput {
  /** Its first columns are the signals' features. */
  table: Matrix;
  classifierLogits: Float32Array;
  relations: Uint8Array;
}

export class PairScorer {
  private rerankingSignals?: RerankingSignals;
  private scorers?: ((table: Matrix) => Float32Array)[];

  constructor(
    readonly material: ScorerInputs,
    readonly features: PairFeatures,
    private readonly forests?: Forests,
  ) {}

  get reranking(): RerankingSignals {
    this.rerankingSignals ??= new RerankingSignals(rerankingInputsOf(this.material, this.features));
    return this.rerankingSignals;
  }

  /** Uses the log-odds from `byName` for pairs in which a term has no context, and calls it only if there are any. */
  private either({ a, b }: TermPairs, inContext: Float32Array, byName: () => Float32Array): Float32Array {
    const { counts } = this.material.evidence;
    let others: Float32Array | undefined;
    return inContext.map((logit, at) => {
      if (counts[a[at]] && counts[b[at]]) return logit;
      others ??= byName();
      return others[at];
    });
  }

  table(pairs: TermPairs): Matrix {
    return this.features.table(pairs);
  }

  /** The first pass's log-odds. */
  first({ pairs, first, names }: { pairs: TermPairs; first: Mlp; names?: Mlp }): Float32Array {
    const table = this.features.table(pairs);
    const by = (ranker: Mlp): Float32Array => mlpLogits(ranker, this.features.columns, table, this.material.cpu);
    return names ? this.either(pairs, by(first), () => by(names)) : by(first);
  }

  /** Builds the table of `classifierTableColumns`. `STAND_IN_COLUMN` fills the encoder's pair features. */
  classifierTable({ pairs, matches, patternFeatures }: ClassifierInput): { table: Matrix; relations: Uint8Array } {
    const { features: reranking, sources } = this.reranking;
    // Offsets are relative to the end of the signals' features. After those come the network's match, the reranking
    // features (ending with the patterns'), and the encoder's pair features.
    const encoderAt = 1 + reranking.columns.length;
    const [patternsAt, end] = [encoderAt - patternFeatures.width, encoderAt + ENCODER_PAIR_COLUMNS.length];
    const standInAt = this.features.columns.indexOf(STAND_IN_COLUMN) - this.features.columns.length;
    const relations = new Uint8Array(pairs.a.length);
    const table = this.features.table(pairs, end, (pair, values, start, at) => {
      values[start] = matches[at];
      reranking.write(pair, values, start + 1);
      values.set(rowOf(patternFeatures, at), start + patternsAt);
      values.fill(values[start + standInAt], start + encoderAt, start + end);
      relations[at] = RELATIONS.indexOf(relationOf(pair.names, sources));
    });
    return { table, relations };
  }

  classify(input: ClassifierInput): ClassifierOutput {
    const forests = this.forests as Forests;
    this.scorers ??= [forests.inContext, forests.byName].map((forest) =>
      forestScorer(forest, classifierTableColumns(), this.material.cpu),
    );
    const [inContext, byName] = this.scorers;
    const { table, relations } = this.classifierTable(input);
    return { table, relations, classifierLogits: this.either(input.pairs, inContext(table), () => byName(table)) };
  }
}

type Method = 'table' | 'first' | 'classify';
export type RequestOf<Name extends Method> = Parameters<PairScorer[Name]>[0];
export type ResponseOf<Name extends Method> = ReturnType<PairScorer[Name]>;
export type ScoringRequest = { [Name in Method]: { method: Name; given: RequestOf<Name> } }[Method];

export const answering =
  (scorer: PairScorer) =>
  ({ method, given }: ScoringRequest): unknown =>
    scorer[method](given as never);
