// Scores the pairs of a list of names by the dendrogram of average linkage.

import { memoised } from '../../base/collections.js';
import { averageLinkage, MISSING_LOGIT } from '../../learn/linkage.js';
import { compareIdentifiers } from '../../names/identifiers.js';
import { spell } from '../../names/spelling.js';
import { pairKey, pairOf, type Relation } from '../../rules/pairs.js';
import { COLUMN } from '../name-index.js';
import type { NamePairs } from './name-pairs.js';

/** The highest log-odds of two names whose numbers, signs or labels conflict. */
const CONFLICT_LOGIT = -1.5;

/**
 * When two groups merge at most `below` under the cut and have at most `maxPairs` pairs between them, all those pairs
 * get a score, even the ones that were never candidates.
 */
export const FILLED = { below: 1.5, maxPairs: 2500 };
/** The weight of a pair's own log-odds in its score, which breaks ties among the pairs of one merge. */
const TIE_BREAK = 0.01;

/** By `pairKey`, the log-odds at which a pair's groups merge, minus `cut`. A threshold on these cuts the dendrogram. */
export function levelsOf(names: string[], pairs: NamePairs, logits: Float64Array, cut: number): Map<number, number> {
  const pairLogits = new Map(Array.from(logits, (logit, pair) => [pairKey(pairs.a[pair], pairs.b[pair]), logit]));
  const levels = new Map(Array.from(pairLogits, ([key, logit]) => [key, MISSING_LOGIT - cut + TIE_BREAK * logit]));
  for (const { left, right, level } of averageLinkage(names.length, pairs, logits)) {
    const isFilled = level > cut - FILLED.below && left.length * right.length <= FILLED.maxPairs;
    for (const a of left)
      for (const b of right) {
        const logit = pairLogits.get(pairKey(a, b));
        if (isFilled || logit !== undefined)
          levels.set(pairKey(a, b), level - cut + TIE_BREAK * ((logit ?? level) - level));
      }
  }
  // Conflicts are checked here because merges also bring together pairs that were never compared as candidates.
  const spellingOf = memoised((name: number) => spell(names[name]));
  for (const [key, level] of levels) {
    const [a, b] = pairOf(key);
    if (compareIdentifiers(spellingOf(a), spellingOf(b)).conflict) levels.set(key, Math.min(level, CONFLICT_LOGIT));
  }
  return levels;
}

export function relationByFeatures(row: Float32Array): Relation {
  if (row[COLUMN.sameLetters] || row[COLUMN.sameBag]) return 'spelling';
  if (row[COLUMN.ofQuery] > 0.84) return 'form';
  if (row[COLUMN.typosForLength] > 0.5) return 'spelling';
  return row[COLUMN.initials] || row[COLUMN.abbreviation] > 0.5 ? 'abbreviation' : 'synonym';
}
