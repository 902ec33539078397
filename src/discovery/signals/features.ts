// Candidate pairs, and the numbers that the mix judges each by. Every feature is the same in both directions.
import { groupBy, IntList, range } from '../../base/collections.js';
import { breathe, type Task } from '../../base/task.js';
import type { Matrix } from '../../model/weights.js';
import { type Neighbours, rowOf, zeros } from '../../vectors/dense.js';
import { type SparseVector, sparseDot } from '../../vectors/sparse.js';
import { type Evidence, pairKey, pairOf } from '../evidence.js';
import { LARGE_LIST } from '../settings.js';
import { acronymKey, type Names } from './names.js';
import { asSparse, SIGNAL_NAMES, type SignalName, type Signals } from './signals.js';

export type NeighbourLists = Partial<Record<SignalName, Neighbours>>;

/** Each pair once, the lower term first. */
export interface TermPairs {
  a: Int32Array;
  b: Int32Array;
}

const CROWD = 10;
const MOST_REMEMBERED = 1_000_000;
const LARGEST_ACRONYM_GROUP = 40;
const RELATIVE = ['similarity', 'aboveCrowd', 'belowOwnBest', 'belowOtherBest', 'bestRank', 'worstRank'];

export function candidatePairs(names: Names, evidence: Evidence, lists: NeighbourLists, extra: number[][]): TermPairs {
  const terms = names.all.length;
  const [left, right] = [new IntList(), new IntList()];
  const add = (a: number, b: number): void => {
    if (a === b) return;
    left.push(a);
    right.push(b);
  };
  for (const { k, found, scores } of Object.values(lists))
    for (let at = 0; at < found.length; at++) if (scores[at] > 0) add(Math.floor(at / k), found[at]);
  for (const key of evidence.bracketed.keys()) add(...pairOf(key));
  for (const [a, b] of extra) add(a, b);
  for (const group of groupBy(range(terms), (term) => acronymKey(names.all[term])).values()) {
    const short = group.filter((term) => names.all[term].words.length === 1);
    if (group.length <= LARGEST_ACRONYM_GROUP) for (const a of short) for (const b of group) add(a, b);
  }
  const keys = new Float64Array(left.length).map((_, at) => pairKey(left.at(at), right.at(at))).sort();
  let distinct = 0;
  for (const key of keys) if (distinct === 0 || key !== keys[distinct - 1]) keys[distinct++] = key;
  const side = (which: number): Int32Array => new Int32Array(distinct).map((_, at) => pairOf(keys[at])[which]);
  return { a: side(0), b: side(1) };
}

/** A similarity means more for a term with few near neighbours, so each is also given relative to those. */
class Crowds {
  private readonly k: number;
  private readonly scores: Float32Array;
  private readonly means: Float32Array;

  constructor({ k, found, scores }: Neighbours) {
    const terms = found.length / k;
    this.k = k;
    this.scores = new Float32Array(scores.length);
    this.means = new Float32Array(terms);
    for (let term = 0; term < terms; term++) {
      const others = scores
        .subarray(term * k, (term + 1) * k)
        .filter((score, at) => score > 0 && found[term * k + at] !== term);
      this.scores.set(others, term * k);
      this.means[term] = others.subarray(0, CROWD).reduce((total, score) => total + score, 0) / CROWD;
    }
  }

  private rank(term: number, similarity: number): number {
    if (similarity <= 0) return this.k;
    let rank = 0;
    while (rank < this.k - 1 && this.scores[term * this.k + rank] > similarity + 1e-5) rank++;
    return rank;
  }

  write(a: number, b: number, similarity: number, row: Float32Array, at: number): void {
    const [bestA, bestB] = [this.scores[a * this.k], this.scores[b * this.k]];
    const [rankA, rankB] = [this.rank(a, similarity), this.rank(b, similarity)];
    row[at] = similarity;
    row[at + 1] = 2 * similarity - this.means[a] - this.means[b];
    row[at + 2] = similarity - Math.min(bestA, bestB);
    row[at + 3] = similarity - Math.max(bestA, bestB);
    row[at + 4] = Math.min(rankA, rankB) >= this.k - 1 ? 0 : 1 / Math.sqrt(1 + Math.min(rankA, rankB));
    row[at + 5] = Math.max(rankA, rankB) >= this.k - 1 ? 0 : 1 / Math.sqrt(1 + Math.max(rankA, rankB));
  }
}

/** Named `signal.feature`; those of a signal that a run lacks are 0. */
export class PairFeatures {
  readonly columns: string[];
  /** The first columns, which need no context. */
  readonly nameColumns: number;
  private readonly crowds: (Crowds | undefined)[];
  private readonly places = new Map<number, number>();
  private readonly remembered: Matrix;
  private readonly sentences: SparseVector[];
  private readonly bracketTotals: Float32Array;

  constructor(
    readonly names: Names,
    readonly evidence: Evidence,
    readonly signals: Signals,
    lists: NeighbourLists,
  ) {
    this.crowds = SIGNAL_NAMES.map((name) => lists[name] && new Crowds(lists[name]));
    this.sentences = evidence.sentences.map(asSparse);
    this.bracketTotals = new Float32Array(names.all.length);
    for (const [key, count] of evidence.bracketed) for (const term of pairOf(key)) this.bracketTotals[term] += count;
    const ofNames = Object.keys(names.features(names.all[0], names.all[0]));
    this.nameColumns = ofNames.length + 2;
    this.columns = [
      ...ofNames,
      'encoder.present',
      'encoder.cosine',
      ...Object.keys(this.ofText(0, 0, 0)),
      ...SIGNAL_NAMES.flatMap((name) => RELATIVE.map((part) => `${name}.${part}`)),
    ];
    // Of a large list's pairs, too small a share would fit to be worth the memory.
    const terms = names.all.length;
    this.remembered = zeros(1 + (terms > LARGE_LIST ? 0 : Math.min(MOST_REMEMBERED, terms ** 2)), this.columns.length);
  }

  private ofText(a: number, b: number, abbreviation: number): Record<string, number> {
    const { counts, capitals, bracketed, coordinated, passages } = this.evidence;
    const brackets = bracketed.get(pairKey(a, b)) ?? 0;
    const [rarer, commoner] = [Math.min(counts[a], counts[b]), Math.max(counts[a], counts[b])];
    const [capitalsA, capitalsB] = [capitals[a] / (counts[a] || 1), capitals[b] / (counts[b] || 1)];
    const together = sparseDot(this.sentences[a], this.sentences[b]);
    const [few, many] = [
      Math.min(passages[a].length, passages[b].length),
      Math.max(passages[a].length, passages[b].length),
    ];
    const near = this.signals.passages?.similarity(a, b) ?? 0;
    return {
      'brackets.any': Number(brackets > 0),
      'brackets.count': Math.log1p(brackets),
      'brackets.share': brackets && brackets / Math.min(this.bracketTotals[a], this.bracketTotals[b]),
      'brackets.abbreviation': brackets && Number(abbreviation > 0),
      'passages.any': Number(near > 0),
      'passages.ofRarer': few && near * Math.sqrt(many / few),
      'passages.abbreviation': Math.sqrt(near) * abbreviation,
      'passages.sameSentence': Math.sqrt(together),
      'passages.apart': Math.sqrt(near) * Number(together === 0),
      'passages.coordinated': Math.log1p(coordinated.get(pairKey(a, b)) ?? 0),
      'counts.rarer': Math.log1p(Math.min(rarer, 1000)),
      'counts.commoner': Math.log1p(Math.min(commoner, 1000)),
      'counts.mostCapitals': Math.max(capitalsA, capitalsB),
      'counts.leastCapitals': Math.min(capitalsA, capitalsB),
    };
  }

  private write(a: number, b: number, row: Float32Array): void {
    const ofNames = this.names.features(this.names.all[a], this.names.all[b]);
    let at = 0;
    for (const value of Object.values(ofNames)) row[at++] = value;
    row[at++] = Number(this.signals.encoder !== undefined);
    row[at++] = this.signals.encoder?.similarity(a, b) ?? 0;
    for (const value of Object.values(this.ofText(a, b, ofNames['abbreviation.fit']))) row[at++] = value;
    for (let index = 0; index < SIGNAL_NAMES.length; index++, at += RELATIVE.length) {
      this.crowds[index]?.write(a, b, this.signals[SIGNAL_NAMES[index]]?.similarity(a, b) ?? 0, row, at);
    }
  }

  /** Both passes and their fits ask for the same pairs, so the first of them are remembered. */
  private rowOf(a: number, b: number): Float32Array {
    const known = this.places.get(pairKey(a, b));
    const spare = this.remembered.height - 1;
    const place = known ?? Math.min(this.places.size, spare);
    const row = rowOf(this.remembered, place);
    if (known === undefined) this.write(a, b, row);
    if (known === undefined && place < spare) this.places.set(pairKey(a, b), place);
    return row;
  }

  /** A row for each of the chosen pairs, with `spare` empty columns after the features. */
  async table(pairs: TermPairs, chosen: ArrayLike<number>, spare: number, task: Task): Promise<Matrix> {
    const width = this.columns.length + spare;
    const values = new Float32Array(chosen.length * width);
    for (let row = 0; row < chosen.length; row++) {
      values.set(this.rowOf(pairs.a[chosen[row]], pairs.b[chosen[row]]), row * width);
      if (row % 16384 === 0) await breathe(task);
    }
    return { height: chosen.length, width, values };
  }
}
