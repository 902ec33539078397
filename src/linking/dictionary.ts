// Links names to the sets of a dictionary.

import { chunks, groupBy, sum } from '../base/collections.js';
import { resolveSettings } from '../base/settings.js';
import type { Sets } from '../formats/solr.js';
import { fitConditionalLogit, linearLogits, softmaxWithNone } from '../learn/conditional-logit.js';
import { spell } from '../names/spelling.js';
import { nameKey } from '../text/tokenizer.js';
import { COLUMN, COLUMNS, NameIndex, type NameVectors } from './name-index.js';
import { doubtfulSets, otherVersions } from './series.js';
import { CHOICE_SETTINGS } from './settings.js';
import { syntheticQueries } from './synthetic-queries.js';
import { defaultWeights } from './weights.js';

export interface Link {
  /** The set's id in the dictionary, or else its index. */
  id: string;
  /** The set's first name. */
  set: string;
  /** The set's name that best matches the query. */
  matched: string;
  /** The probability that the name belongs to this set. */
  score: number;
}

export interface Dictionary {
  /** For each name its `top` sets, best first, without those that score below `threshold`. */
  link(names: readonly string[], options?: { top?: number; threshold?: number }): Link[][];
}

export interface Ranked {
  set: number;
  matched: string;
  score: number;
  signals: Record<string, number>;
}

const NAMES_AT_ONCE = 2048;
/** With fewer names or synthetic queries than this, the default weights are not refitted. */
const MIN_EXAMPLES = 100;
const ADAPTING = { rounds: 150, l2: 0.5 };
/** When a set has the exact name, the other sets' probabilities are multiplied by this, which keeps their order. */
const BESIDE_EXACT = 1e-4;
/** Multiplies the probability of a set that `doubtfulSets` flags, such as one whose number conflicts with the query. */
const DOUBTFUL = 0.25;
/** Caps the score of an inexact match, so that only an exact match scores 1. */
const MAX_INEXACT = 0.999;

/** The set that each set is merged into. A one-way rule joins the set of its target, so that they do not compete. */
function homesOf(sets: Sets): number[] {
  const plain = new Map<string, number>();
  if (sets.some(({ oneWay }) => oneWay))
    for (const [at, set] of [...sets.entries()].reverse())
      if (!set.oneWay) for (const name of set) plain.set(nameKey(name), at);
  return sets.map((set, at) => (set.oneWay ? (plain.get(nameKey(set[0])) ?? at) : at));
}

export class SetLinker {
  readonly index: NameIndex;
  readonly setOf: Int32Array;
  weights: number[];

  /** `nameVectors.vectors` has a row for each name of each set. */
  constructor(
    private readonly sets: Sets,
    nameVectors?: NameVectors,
  ) {
    const homes = homesOf(sets);
    const names = sets.flat();
    this.setOf = new Int32Array(names.length);
    for (let set = 0, at = 0; set < sets.length; at += sets[set++].length)
      this.setOf.fill(homes[set], at, at + sets[set].length);
    this.index = new NameIndex(names, nameVectors, this.setOf);
    this.weights = defaultWeights('link', nameVectors !== undefined, COLUMNS);
  }

  /** Fits the weights to this dictionary and encoder, on synthetic queries made from the `asked` names. */
  adapt(asked?: number[]): this {
    const examples = this.index.names.length < MIN_EXAMPLES ? [] : syntheticQueries(this.index, asked);
    if (examples.length >= MIN_EXAMPLES) this.weights = fitConditionalLogit(this.weights, examples, ADAPTING);
    return this;
  }

  /** A set's probability is the sum of its names' probabilities. */
  private best(text: string, names: number[], rows: Float32Array, top: number): Ranked[] {
    const { index, setOf } = this;
    const [query, logits] = [spell(text), linearLogits(this.weights, rows)];
    for (const name of otherVersions(index, query, names)) logits[names.indexOf(name)] = Number.NEGATIVE_INFINITY;
    const probabilities = softmaxWithNone(logits);
    const exact = index.exactly(text);
    const placesOf = groupBy(names.keys(), (place) => setOf[names[place]]);
    const sets = Array.from(placesOf, ([set, places]) => {
      const same = places.find((place) => exact.includes(names[place]));
      const place = same ?? places.reduce((x, y) => (probabilities[y] > probabilities[x] ? y : x));
      return { set, place, isExact: same !== undefined, score: sum(places.map((one) => probabilities[one])) };
    });
    const ofExact = sum(sets.map(({ isExact, score }) => (isExact ? score : 0)));
    const doubtful = doubtfulSets(index, query, names);
    for (const one of sets) {
      if (exact.length > 0) one.score *= one.isExact ? 1 / ofExact : BESIDE_EXACT;
      else one.score = Math.min(MAX_INEXACT, one.score) * (doubtful.has(one.set) ? DOUBTFUL : 1);
    }
    return sets
      .sort((a, b) => +b.isExact - +a.isExact || b.score - a.score || a.set - b.set)
      .slice(0, top)
      .map(({ set, place, score }) => {
        const feature = (name: string): number => rows[place * COLUMNS.length + COLUMN[name]];
        const signals = {
          spelling: feature('grams'),
          abbreviation: Math.sqrt(feature('abbreviation')),
          ...(index.encoded && { encoder: feature('encoder') }),
        };
        return { set, matched: index.names[names[place]], score, signals };
      });
  }

  rank(texts: readonly string[], top: number): Ranked[][] {
    const { index, setOf } = this;
    const found = new Map<string, Ranked[]>();
    const open = [...new Set(texts)].filter((text) => {
      const exact = index.exactly(text);
      if (top > 1 || exact.length !== 1) return text.trim() !== '';
      found.set(text, [{ set: setOf[exact[0]], matched: index.names[exact[0]], score: 1, signals: { spelling: 1 } }]);
      return false;
    });
    for (const some of chunks(open, NAMES_AT_ONCE)) {
      let at = 0;
      const queries = some.map((text) => ({ text }));
      for (const { names, rows } of index.candidates(queries, 3 * top)) {
        const text = some[at++];
        found.set(text, this.best(text, names, rows, top));
      }
    }
    return texts.map((text) => found.get(text) ?? []);
  }

  withIds(ids?: readonly string[]): Dictionary {
    const linkOf = ({ set, matched, score }: Ranked): Link => ({
      id: ids?.[set] ?? String(set),
      set: this.sets[set][0],
      matched,
      score: Number(score.toFixed(4)),
    });
    return {
      link: (names, options = {}) => {
        const { top, threshold } = resolveSettings(CHOICE_SETTINGS, options);
        return this.rank(names, top).map((ranked) => ranked.map(linkOf).filter(({ score }) => score >= threshold));
      },
    };
  }
}
