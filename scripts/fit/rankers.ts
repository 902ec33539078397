// Fits the two MLP rankers, on the known sets of some tasks.

import { concatenated, sum } from '../../src/base/collections.js';
import type { Labels } from '../../src/discovery/labels.js';
import { type CandidatePairs, labelsOf } from '../../src/discovery/scoring/candidates.js';
import { type Rankers, rankerColumns } from '../../src/discovery/scoring/weights.js';
import { type Examples, fitMlp, type Mlp, untrainedMlp } from '../../src/learn/mlp.js';
import type { OpenCorpus } from './corpora.js';

const HIDDEN_UNITS = { first: 6, second: 24 };
const FITTING = { epochs: 10, rate: 0.005, l2: 8, fromScratch: true };

/** The examples of all tasks as one table. Each task has the same total weight of positives. */
function pooled(all: Examples[]): Examples {
  const positives = all.map(({ labels, weights }) => sum(Array.from(weights).filter((_, row) => labels[row])));
  const labels = all.flatMap((examples) => Array.from(examples.labels));
  const weights = all.flatMap((examples, at) =>
    Array.from(examples.weights, (weight) => (weight * sum(positives)) / all.length / positives[at]),
  );
  const values = concatenated(all.map(({ table }) => table.values));
  return {
    columns: all[0].columns,
    table: { height: labels.length, width: all[0].table.width, values },
    labels,
    weights,
  };
}

export async function fitRankers(opened: OpenCorpus[]): Promise<Rankers> {
  const { cpu } = opened[0].candidates.outputs;
  const fitted = (name: keyof Rankers, examples: Examples): Mlp =>
    fitMlp(untrainedMlp(rankerColumns()[name], examples, HIDDEN_UNITS[name]), examples, FITTING, cpu);
  const known = ({ outputs }: CandidatePairs): Labels => labelsOf(outputs, outputs.knowledge);
  const examples = pooled(
    await Promise.all(opened.map(({ candidates }) => candidates.first.labelled(known(candidates)))),
  );
  const rankers = { first: fitted('first', examples) };
  const shortlisted: Examples[] = [];
  for (const { candidates, match } of opened) {
    const second = await candidates.secondPass(rankers, await candidates.first.logits(rankers), match);
    shortlisted.push(...(await second.labelled(known(candidates))));
  }
  return { ...rankers, second: fitted('second', pooled(shortlisted)) };
}
