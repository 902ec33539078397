// The reranking signals of one run, and the features that they give the pair classifier.

import { type FeatureGroup, featureGroup, joinGroups } from '../../learn/features.js';
import { languageOfCounts } from '../../text/language.js';
import type { LexiconChoice } from '../lexicon-choice.js';
import type { NeighbourLists } from '../stages/neighbours.js';
import type { PairFeatures } from './pair-features.js';
import { PATTERN_FEATURES } from './patterns/scorer.js';
import { RERANKING_SIGNALS } from './signals/all.js';
import type { Pair, RerankingInputs, SignalInputs } from './signals/signal.js';
import { skipgramSignal } from './signals/term-vectors.js';
import { topicSignal } from './signals/topic.js';

export interface ScorerInputs extends SignalInputs {
  neighbours: NeighbourLists;
  lexicon: Pick<LexiconChoice, 'open'>;
}

/** The pattern columns (`cues.*`) come last, and are left as zeros because they need a pass over the text. */
export function rerankingFeatures(built?: unknown[]): FeatureGroup<Pair> {
  const groups = RERANKING_SIGNALS.map(({ name, contextFree, features }, at) =>
    featureGroup(name, { ...contextFree, ...features }, built && ((pair: Pair) => pair), built?.[at]),
  );
  return joinGroups([...groups, featureGroup<Pair, number[], unknown>('cues', PATTERN_FEATURES)]);
}

export const RERANKING_CONTEXT_FREE_COLUMNS = RERANKING_SIGNALS.flatMap(({ name, contextFree = {} }) =>
  Object.keys(contextFree).map((feature) => `${name}.${feature}`),
);

export function rerankingInputsOf(material: ScorerInputs, features: PairFeatures): RerankingInputs {
  const { contexts, wordCounts } = material.evidence;
  const language = languageOfCounts(contexts.tokenTable, wordCounts);
  const [byTopic, bySkipgram] = [topicSignal, skipgramSignal].map((one) => features.similarityBy(one));
  return {
    ...material,
    language,
    lexicon: material.lexicon.open(language),
    closeness: (a, b) => (byTopic(a, b) + bySkipgram(a, b)) / 2,
  };
}

export class RerankingSignals {
  readonly features: FeatureGroup<Pair>;
  private readonly built: unknown[];

  constructor(readonly sources: RerankingInputs) {
    this.built = RERANKING_SIGNALS.map((one) => one.build(sources));
    this.features = rerankingFeatures(this.built);
  }

  *propose(): Generator<number[]> {
    for (const [at, one] of RERANKING_SIGNALS.entries()) yield* one.propose?.(this.built[at]) ?? [];
  }
}
