// Chooses the default threshold on the held-out sets. They give the recall. They cannot give the precision, since their
// names all have a synonym and most others have none, so that is estimated as in Lee and Liu (2003): the right pairs
// among the held-out ones, divided by the share of all true pairs that is held out, over all the pairs found.

import { mean, range, sum } from '../../base/collections.js';
import { pairsOfRule } from '../../formats/solr.js';
import type { Constraint } from '../../rules/constraints.js';
import { discountEveryday } from '../../rules/everyday.js';
import { makeSets } from '../../rules/make-rules.js';
import { type Link, pairKey } from '../../rules/pairs.js';
import { holdOut, type Knowledge } from '../labels.js';

/** The thresholds that are tried, from the highest down. */
const THRESHOLDS = range(15).map((step) => (18 - step) / 20);
/** One large set can make the F-measure jump, so it is averaged over this many thresholds to either side. */
const SMOOTHING = 2;
/** The F-measure's β. The file from a text goes into a search engine, where precision counts twice as much as recall. */
const BETA = { ofDataset: 1, ofText: 0.5 };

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
  const recallWeight = (ofDataset ? BETA.ofDataset : BETA.ofText) ** 2;
  const measures = trials.map(
    ({ recall, estimated_precision }) => (1 + recallWeight) / (recallWeight / recall + 1 / estimated_precision),
  );
  // With calibrated scores, a pair below F / (1 + β²) lowers the expected F-measure (Lipton et al., 2014).
  const lowest = Math.max(...measures) / (1 + recallWeight);
  const smoothed = trials
    .filter(({ threshold }) => threshold >= lowest)
    .map((_, at) => mean(measures.slice(Math.max(0, at - SMOOTHING), at + SMOOTHING + 1)));
  return trials[smoothed.indexOf(Math.max(...smoothed))];
}
