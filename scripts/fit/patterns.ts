// Fits the default weights of the Hearst patterns on labelled pairs. Most naming phrases are too rare to be learned
// from those alone, so the fit starts from two lists of seed phrases.

import { fitPatternWeights, type PatternWeights } from '../../src/discovery/features/patterns/weights.js';
import { pairKey } from '../../src/rules/pairs.js';

const NAMING =
  `aka, k ., known as, called, referred to, termed, short for, stands for, stand for, abbreviated, abbreviation,
  shorthand, synonym, synonyms, synonymous, alias, same as, ( or, e . $, name for, word for, term for`.split(/,\s+/);
const CONTRASTING =
  `and; ,; , and; &; vs; vs .; versus; instead of; rather than; than; but not; not; , not; and not; nor; and / or;
  compared to; compared with; as opposed to; from; to; into; unlike; , unlike; as well as; , whereas; , while`.split(
    /;\s+/,
  );
const SEED_WEIGHT = 1.3;
const L2_TO_SEEDS = 8;
const MIN_WEIGHT = 0.04;

export const SEEDS: PatternWeights = new Map([
  ...NAMING.map((part) => [part, SEED_WEIGHT] as const),
  ...CONTRASTING.flatMap((gap) =>
    ['', ' a', ' an', ' the'].map((article) => [`=${gap}${article}`, -SEED_WEIGHT] as const),
  ),
]);

export interface LabelledRow {
  a: number;
  b: number;
  label: number;
  /** Where the label comes from: a model-labelled sample, a site's list, the known sets, or a random candidate. */
  kind: 'sampled' | 'listed' | 'known' | 'background';
}

export interface LabelledCorpus {
  rows: LabelledRow[];
  /** By `pairKey`. */
  patterns: Map<number, string[]>;
}

export function fitDefaultPatterns(studies: LabelledCorpus[]): PatternWeights {
  const examples = studies.flatMap(({ rows, patterns }) =>
    rows
      .filter(
        ({ a, b, label, kind }) => ['sampled', 'listed'].includes(kind) && label !== 0.5 && patterns.has(pairKey(a, b)),
      )
      .map(({ a, b, label }) => ({ patterns: patterns.get(pairKey(a, b)) as string[], label })),
  );
  return new Map(
    [...fitPatternWeights(SEEDS, examples, L2_TO_SEEDS)].filter(([, weight]) => Math.abs(weight) >= MIN_WEIGHT),
  );
}
