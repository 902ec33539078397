// Average-linkage agglomerative clustering over sparse pairwise log-odds. A missing pair counts as `MISSING_LOGIT`.

import { increment, range } from '../base/collections.js';

export const MISSING_LOGIT = -7;
const CEILING = 12;
/** Two groups are merged only if their mean log-odds exceed this. */
const LOWEST = -5.5;

export interface Merge {
  left: number[];
  right: number[];
  /** The mean log-odds between the two groups. No later merge of their members has a higher level. */
  level: number;
}

/**
 * Each round merges all reciprocal nearest neighbours, which gives the same dendrogram as merging the best pair each
 * time.
 */
export function averageLinkage(
  size: number,
  { a, b }: { a: Int32Array; b: Int32Array },
  logits: ArrayLike<number>,
): Merge[] {
  const members = range(size).map((name) => [name]);
  const ties = members.map(() => new Map<number, number>());
  for (const pair of a.keys()) {
    const above = Math.min(CEILING, logits[pair]) - MISSING_LOGIT;
    // A pair at minus infinity is a cannot-link constraint.
    if (above <= 0 && Number.isFinite(above)) continue;
    ties[a[pair]].set(b[pair], above);
    ties[b[pair]].set(a[pair], above);
  }
  const levelOf = (x: number, y: number): number =>
    MISSING_LOGIT + (ties[x].get(y) ?? 0) / (members[x].length * members[y].length);
  const nearestOf = (x: number): number => {
    let [best, level] = [-1, LOWEST];
    for (const y of ties[x].keys()) {
      const mean = levelOf(x, y);
      if (mean > level || (mean === level && y < best)) [best, level] = [y, mean];
    }
    return best;
  };
  const merges: Merge[] = [];
  for (let before = -1; merges.length > before; ) {
    before = merges.length;
    const nearest = range(size).map(nearestOf);
    for (const [x, y] of nearest.entries()) {
      if (y < x || nearest[y] !== x) continue;
      merges.push({ left: members[x], right: members[y], level: levelOf(x, y) });
      for (const [other, tie] of ties[y]) {
        ties[other].delete(y);
        if (other === x) continue;
        increment(ties[x], other, tie);
        increment(ties[other], x, tie);
      }
      ties[y].clear();
      members[x] = [...members[x], ...members[y]];
    }
  }
  return merges;
}
