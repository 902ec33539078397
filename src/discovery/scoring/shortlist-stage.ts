import { packArray, packStrings, unpackStrings } from '../../formats/safetensors.js';
import type { Mlp } from '../../learn/mlp.js';
import type { Stage } from '../../store/stages.js';
import { holdOut, type Knowledge } from '../labels.js';
import { type CandidatePairs, labelsOf } from './candidates.js';
import { adaptedRanker, type FirstPassRankers } from './ranking-passes.js';
import type { StageOutputs } from './stage-outputs.js';
import type { ScoringWeights } from './weights.js';
import { spanOf } from './worker-pool.js';

// The shortlist stage: the first-pass ranker scores every candidate pair. New decisions do not invalidate its cache.

export function shortlistStageOf(outputs: StageOutputs, { first, names }: ScoringWeights): Stage {
  const versions = outputs.signals.map(({ signal }) => signal.version);
  const inputs = [outputs.key, versions, undecided(outputs), outputs.job.settings.top, first, names];
  return { name: 'shortlist', version: 1, inputs };
}

/** The user's known sets and rules, without their review decisions. */
export const undecided = ({ knowledge }: StageOutputs): Knowledge => ({ ...knowledge, accepted: [], rejected: [] });

/** The first pass, fitted on the known sets that are not held out. */
export async function firstPass(
  { outputs, first }: CandidatePairs,
  weights: ScoringWeights,
): Promise<{ rankers: FirstPassRankers; logits: Float32Array }> {
  const { job } = outputs;
  const { tensors } = await job.stages.sharded(shortlistStageOf(outputs, weights), ['logits', 'mix'], async (shard) => {
    const examples = await first.labelled(labelsOf(outputs, holdOut(undecided(outputs)).training));
    const adapted = (ranker: Mlp): Mlp => adaptedRanker(ranker, examples, job.cpu);
    const rankers = { first: adapted(weights.first), names: weights.names && adapted(weights.names) };
    const logits = await first.logits(rankers, spanOf(first.pairs.a.length, shard));
    return { logits: packArray(logits), mix: packStrings(shard.index === 0 ? [JSON.stringify(rankers)] : []) };
  });
  return {
    rankers: JSON.parse(unpackStrings(tensors.mix)[0] ?? 'null'),
    logits: tensors.logits.values as Float32Array,
  };
}
