// Chooses the default threshold on the held-out sets. They give the recall. They cannot give the precision, since their
// names all have a synonym and most others have none. As in positive-unlabelled learning, it is estimated as the
// held-out pairs that are found, divided by the share of all true pairs that is held out, over all the pairs found.

import { range, sum } from '../../base/collections.js';
import { pairsOfRule } from '../../formats/solr.js';
import type { Constraint } from '../../rules/constraints.js';
import { discountEveryday } from '../../rules/everyday.js';
import { makeSets } from '../../rules/make-rules.js';
import { type Link, pairKey } from '../../rules/pairs.js';
import { holdOut, type Knowledge } from '../labels.js';

/** The thresholds that are tried, from the lowest up. */
const THRESHOLDS = range(15).map((step) => (4 + step) / 20);
/** The least estimated precision. The file from a text goes into a search engine, where a wrong pair costs more. */
const MIN_PRECISION = { ofDataset: 0.7, ofText: 0.8 };

export interface ChosenThreshold {
  threshold: number;
  /** The share of the held-out sets' pairs that the sets have at that threshold. */
  recall: number;
  estimated_precision: number;
}

const keysOf = (sets: number[][]): Set<number> =>
  new Set(sets.flatMap((to) => pairsOfRule({ to }).map(([a, b]) => pairKey(a, b))));

export function chooseThreshold(
  { links, constraints, ofDataset }: { links: Link[]; constraints: Constraint[]; ofDataset: boolean },
  keyness: number[],
  knowledge: Knowledge,
  heldOutShare: number,
): ChosenThreshold {
  const { training, held } = holdOut(knowledge);
  const [known, wanted] = [new Set(training.sets.flat()), keysOf(held)];
  const discounted = discountEveryday(links, keyness);
  const trials = THRESHOLDS.map((threshold) => {
    const sets = makeSets(discounted, constraints, threshold, !ofDataset);
    const found = keysOf(sets.map((set) => set.filter((term) => !known.has(term))));
    const right = sum(Array.from(wanted, (key) => Number(found.has(key))));
    return {
      threshold,
      recall: right / wanted.size,
      estimated_precision: Math.min(1, right / heldOutShare / (found.size || 1)),
    };
  });
  // With calibrated scores, the threshold for the best F1 is half of that F1 (Lipton et al., 2014). This varies less
  // than the place of the maximum, which one large set can move.
  const bestF1 = Math.max(
    ...trials.map(({ recall, estimated_precision }) => 2 / (1 / recall + 1 / estimated_precision)),
  );
  const least = ofDataset ? MIN_PRECISION.ofDataset : MIN_PRECISION.ofText;
  const isEnough = ({ threshold, estimated_precision }: ChosenThreshold): boolean =>
    threshold >= bestF1 / 2 && estimated_precision >= least;
  return (
    trials.find(isEnough) ??
    trials.reduce((best, trial) => (trial.estimated_precision > best.estimated_precision ? trial : best))
  );
}
