// Each term's best candidates after the first pass, and what the second pass learns from their company.
import { keepBest } from '../../backend/portable/nearest.js';
import { range } from '../../base/collections.js';
import { hashIntegers, hashText } from '../../base/random.js';
import type { TermPairs } from '../signals/features.js';
import { type Name, rewriteOf } from '../signals/names.js';
import type { Labels } from './labels.js';
import { probabilityOf } from './perceptron.js';

/** For each term, the `k` pairs of it with the highest scores, best first. */
export function bestPairs({ a, b }: TermPairs, scores: ArrayLike<number>, terms: number, k: number): Int32Array[] {
  const [found, best] = [
    new Int32Array(terms * k).fill(-1),
    new Float32Array(terms * k).fill(Number.NEGATIVE_INFINITY),
  ];
  const offer = (term: number, pair: number): void => {
    if (scores[pair] > best[(term + 1) * k - 1])
      keepBest(found.subarray(term * k, (term + 1) * k), best.subarray(term * k, (term + 1) * k), pair, scores[pair]);
  };
  for (let pair = 0; pair < a.length; pair++) {
    offer(a[pair], pair);
    offer(b[pair], pair);
  }
  return range(terms).map((term) => found.subarray(term * k, (term + 1) * k).filter((pair) => pair >= 0));
}

const COMPANY = 10;
const FOLDS = 5;
const OF_COMPANY =
  'logit probability bestRank worstRank nearerRival fartherRival leastMass mostMass path paths overlap';
export const COMPANY_COLUMNS = [
  ...OF_COMPANY.split(' ').map((name) => `second_pass.${name}`),
  ...['uses', 'closeness', 'known', 'seen'].map((name) => `rewrites.${name}`),
  'network.match',
];

/** "A matches B and B matches C", and how a pair stands among each term's other candidates. */
export class Company {
  private readonly lists: { others: Int32Array; chances: Float32Array; logits: Float32Array }[];

  constructor(
    private readonly pairs: TermPairs,
    private readonly logits: Float32Array,
    terms: number,
  ) {
    this.lists = bestPairs(pairs, logits, terms, COMPANY).map((best, term) => ({
      others: best.map((pair) => pairs.a[pair] + pairs.b[pair] - term),
      logits: Float32Array.from(best, (pair) => logits[pair]),
      chances: Float32Array.from(best, (pair) => probabilityOf(logits[pair])),
    }));
  }

  features(pair: number): number[] {
    const [a, b, logit] = [this.pairs.a[pair], this.pairs.b[pair], Math.max(-10, this.logits[pair])];
    const sides = [a, b].map((term) => {
      const { others, chances, logits } = this.lists[term];
      const place = others.indexOf(a + b - term);
      const mass = chances.reduce((total, chance) => total + chance, 0) - (chances[place] ?? 0);
      return {
        rank: place < 0 ? 0 : 1 / Math.sqrt(1 + place),
        rival: Math.max(-10, logits[place === 0 ? 1 : 0] ?? -10),
        mass,
      };
    });
    let [path, paths] = [0, 0];
    for (const [place, via] of this.lists[a].others.entries()) {
      const chance = this.lists[a].chances[place] * (this.lists[b].chances[this.lists[b].others.indexOf(via)] ?? 0);
      [path, paths] = [Math.max(path, chance), paths + chance];
    }
    const both = (key: keyof (typeof sides)[number]): [number, number] => [
      Math.max(sides[0][key], sides[1][key]),
      Math.min(sides[0][key], sides[1][key]),
    ];
    const overlap = paths / (0.1 + Math.sqrt(sides[0].mass * sides[1].mass));
    return [
      logit,
      probabilityOf(logit),
      ...both('rank'),
      ...both('rival'),
      ...both('mass').map(Math.log1p).reverse(),
      Math.sqrt(path),
      Math.log1p(paths),
      overlap,
    ];
  }
}

function firstPlace(sorted: Float64Array, value: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** How the same rewrite, such as "-ic" to "-ia" or "renal" to "kidney", fares in other pairs. */
export class Rewrites {
  private readonly kinds: Int32Array;
  private readonly uses: Int32Array;
  private readonly closeness: Float32Array;

  /** `close` says how alike each pair's contexts are. */
  constructor(
    private readonly pairs: TermPairs,
    names: Name[],
    private readonly close: Float32Array,
  ) {
    // Sorted hashes stand in for a map, which a large list's rewrites would overflow.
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

  /** A pair never learns from its own fold of the known sets, or the feature would hold its label. */
  featuresGiven(labels: Labels): (pair: number) => number[] {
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
      if (!(uses[kind] > 1)) return [0, 0, 0, 0];
      const [tally, fold] = [tallies.get(kind), foldOf(pair)];
      const [no, yes] = [0, 1].map((label) =>
        range(FOLDS).reduce((total, other) => total + (other === fold ? 0 : (tally?.[2 * other + label] ?? 0)), 0),
      );
      return [
        Math.log(uses[kind]),
        (this.closeness[kind] - this.close[pair]) / (uses[kind] + 1),
        (yes - no) / (yes + no + 2),
        Math.log1p(yes),
      ];
    };
  }
}
