// Features from the other pairs that differ by the same rewrite, such as "-ic" to "-ia" or "renal" to "kidney".

import { firstPlace, range } from '../../base/collections.js';
import { hashIntegers, hashText } from '../../base/random.js';
import type { Features } from '../../learn/features.js';
import { commonPrefix } from '../../text/difference.js';
import type { Labels } from '../labels.js';
import type { TermPairs } from '../pairs.js';
import type { Name } from './names.js';

const FOLDS = 5;

interface RewriteStats {
  uses: number;
  /** The sum of the context similarities of the other pairs with this rewrite. */
  closeness: number;
  /** How many labelled pairs with this rewrite are positive, and how many are negative. */
  yes: number;
  no: number;
}

/** The statistics of a rewrite that no other pair has. */
const UNIQUE: RewriteStats = { uses: 1, closeness: 0, yes: 0, no: 0 };

export const REWRITE_FEATURES: Features<[RewriteStats]> = {
  uses: ({ uses }) => Math.log(uses),
  closeness: ({ uses, closeness }) => closeness / (uses + 1),
  known: ({ yes, no }) => (yes - no) / (yes + no + 2),
  seen: ({ yes }) => Math.log1p(yes),
};

/**
 * How one name is rewritten into the other, such as "" to "s" or "cancer" to "tumor". Undefined where either name has
 * more than two words that the other lacks.
 */
function rewriteOf(a: Name, b: Name): string | undefined {
  const onlyA = a.words.filter((word) => !b.words.includes(word));
  const onlyB = b.words.filter((word) => !a.words.includes(word));
  if (onlyA.length > 2 || onlyB.length > 2) return undefined;
  const [x, y] = [onlyA.join(' '), onlyB.join(' ')];
  const stem = commonPrefix(x, y);
  const endings = stem >= 3 && x.length - stem <= 6 && y.length - stem <= 6;
  return (endings ? [`-${x.slice(stem)}`, `-${y.slice(stem)}`] : [x, y]).sort().join('>');
}

export class Rewrites {
  private readonly kinds: Int32Array;
  private readonly uses: Int32Array;
  private readonly closeness: Float32Array;

  /** `close` is each pair's context similarity. */
  constructor(
    private readonly pairs: TermPairs,
    names: Name[],
    private readonly close: Float32Array,
  ) {
    // Rewrites are identified by sorted 48-bit hashes, because a large list has too many of them for a Map.
    const hashes = Float64Array.from(pairs.a, (a, pair) => {
      const rewrite = rewriteOf(names[a], names[pairs.b[pair]]);
      return rewrite === undefined ? -1 : hashText(rewrite) * 2 ** 16 + (hashText(`${rewrite}.`) >>> 16);
    });
    const sorted = hashes.toSorted();
    this.kinds = Int32Array.from(hashes, (hash) => (hash < 0 ? -1 : firstPlace(sorted, hash)));
    this.uses = new Int32Array(sorted.length);
    this.closeness = new Float32Array(sorted.length);
    for (const [pair, kind] of this.kinds.entries()) {
      if (kind < 0) continue;
      this.uses[kind]++;
      this.closeness[kind] += close[pair];
    }
  }

  /**
   * Out-of-fold target encoding: the counts leave out the pair's fold of the known sets, or they would leak its label.
   */
  statsGiven(labels: Labels): (pair: number) => RewriteStats {
    const { pairs, kinds, uses } = this;
    const foldOf = (pair: number): number => hashIntegers(labels.groupOf(pairs.a[pair], pairs.b[pair])) % FOLDS;
    const tallies = new Map<number, Int32Array>(); // for each fold: negatives, positives
    for (const [pair, kind] of kinds.entries()) {
      const label = uses[kind] > 1 ? labels.of(pairs.a[pair], pairs.b[pair]) : undefined;
      if (label === undefined) continue;
      const tally = tallies.get(kind) ?? new Int32Array(2 * FOLDS);
      tally[2 * foldOf(pair) + label]++;
      tallies.set(kind, tally);
    }
    return (pair) => {
      const kind = kinds[pair];
      if (!(uses[kind] > 1)) return UNIQUE;
      const [tally, fold] = [tallies.get(kind), foldOf(pair)];
      const [no, yes] = [0, 1].map((label) =>
        range(FOLDS).reduce((total, other) => total + (other === fold ? 0 : (tally?.[2 * other + label] ?? 0)), 0),
      );
      return { uses: uses[kind], closeness: this.closeness[kind] - this.close[pair], yes, no };
    };
  }
}
