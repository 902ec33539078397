import { sum } from '../../../base/collections.js';
import { StringTable } from '../../../base/string-table.js';
import { fitSparseLogistic } from '../../../learn/logistic.js';

/**
 * A weight for each feature of a pattern (see `partsOfPattern`). Their sum is what the pattern adds to the log-odds
 * that the two mentions are synonyms, so 0 is no evidence.
 */
export type PatternWeights = Map<string, number>;

export interface PatternExample {
  patterns: string[];
  label: number;
}

const EPOCHS = 6;
const RATE = 0.15;
/** Positives are scarce, so negatives are down-weighted to balance the classes, by at most this factor. */
const MAX_LIFT = 8;
/** A feature that occurs in fewer pairs than this is not trained, since it would only memorise their labels. */
const MIN_PAIRS = 6;

function partsOfPattern(pattern: string): string[] {
  const [gap, after] = pattern.split('|');
  const words = gap.split(' ');
  const edged = ['^', ...words, '$'];
  const bigrams = edged.slice(1).map((word, at) => `${edged[at]} ${word}`);
  return [...new Set([`=${gap}`, `=${gap}|${after}`, `>${after}`, ...words, ...bigrams])];
}

export const patternScore = (weights: PatternWeights, pattern: string): number =>
  sum(partsOfPattern(pattern).map((part) => weights.get(part) ?? 0));

/** Fits the weights to labelled pairs, starting from `prior`. `l2` is the strength of the penalty toward it. */
export function fitPatternWeights(prior: PatternWeights, examples: PatternExample[], l2: number): PatternWeights {
  const positives = sum(examples.map(({ label }) => label));
  if (positives === 0 || positives === examples.length) return prior;
  const lift = Math.max(1, Math.min(MAX_LIFT, (examples.length - positives) / positives));
  const parts = new StringTable();
  const rowsByPair = examples.map(({ patterns, label }) =>
    patterns.map((pattern) => ({
      features: partsOfPattern(pattern).map((part) => parts.add(part)),
      label,
      weight: (label ? 1 : 1 / lift) / Math.sqrt(patterns.length),
    })),
  );
  const start = Float64Array.from(parts.words, (part) => prior.get(part) ?? 0);

  const pairsWith = new Int32Array(parts.size);
  for (const rows of rowsByPair) for (const id of new Set(rows.flatMap(({ features }) => features))) pairsWith[id]++;
  const isTrained = (part: number): boolean => pairsWith[part] >= MIN_PAIRS;
  const weights = fitSparseLogistic(start, rowsByPair.flat(), { epochs: EPOCHS, rate: RATE, l2, isTrained });
  return new Map([
    ...prior,
    ...parts.words.map((part, id) => [part, weights[id]] as const).filter(([, weight]) => weight !== 0),
  ]);
}
