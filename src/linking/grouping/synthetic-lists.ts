// Synthetic lists are the known sets, shuffled into lists as long as the user's. They are labelled data for fitting the
// weights and the cut, and they show how common synonyms are in such a list.

import { groupBy, mean, range, sum } from '../../base/collections.js';
import { Random } from '../../base/random.js';
import { fitConditionalLogit } from '../../learn/conditional-logit.js';
import { averageLinkage } from '../../learn/linkage.js';
import { sigmoid } from '../../learn/logistic.js';
import { nameKey } from '../../text/tokenizer.js';
import { type NamePairs, pairExamples, pairLogitsOf } from './name-pairs.js';

/** The limit on the total number of names in all synthetic lists. */
const MAX_SYNTHETIC_NAMES = 6000;
/** This share of the known names is held out from the encoder's fine-tuning, for the synthetic lists. */
const SYNTHETIC_SHARE = 0.4;
/** With fewer known sets of two or more names, the default weights are kept and the encoder is not fine-tuned. */
const MIN_SETS = 20;
const ADAPTING = { rounds: 120, l2: 0.3 };
/** The candidate levels at which to cut the dendrogram, in log-odds. */
const CUTS = range(25).map((step) => step / 4 - 4.5);
const NEARLY_BEST = 0.02;
/**
 * The prior shift that EM estimates is multiplied by `factor`. A pair's rank counts against it in a large set, so EM
 * finds only about half of the difference.
 */
const SHIFT = { rounds: 20, most: 1, factor: 2 };

export interface SyntheticList {
  names: string[];
  setOf: number[];
}

/** Splits the known sets into synthetic lists and a `rest` for fine-tuning, which shares no name with the lists. */
export function splitKnown(
  known: string[][],
  size: number,
  forTuning: boolean,
  seed: number,
): { lists: SyntheticList[]; rest: string[][] } {
  if (known.filter(({ length }) => length > 1).length < MIN_SETS) return { lists: [], rest: [] };
  const wanted = Math.min(MAX_SYNTHETIC_NAMES, (forTuning ? SYNTHETIC_SHARE : 1) * known.flat().length);
  const each = Math.min(size, wanted);
  const lists: SyntheticList[] = range(Math.floor(wanted / each)).map(() => ({ names: [], setOf: [] }));
  const [rest, taken] = [[] as string[][], new Set<string>()];
  for (const [set, names] of new Random(seed).shuffle([...known]).entries()) {
    if (names.some((name) => taken.has(nameKey(name)))) continue;
    const list = lists.find((one) => one.names.length < each);
    if (!list) rest.push(names);
    for (const name of list ? names : []) {
      taken.add(nameKey(name));
      list?.names.push(name);
      list?.setOf.push(set);
    }
  }
  return { lists: lists.filter(({ names }) => names.length > 1), rest };
}

export type ScoredList = SyntheticList & { pairs: NamePairs };

/** The expected number of synonyms of a name, with all log-odds moved by `shift`. */
function synonymsPerName(logits: Float64Array, names: number, shift = 0): number {
  return (2 * sum(logits.map((logit) => sigmoid(logit + shift)))) / names;
}

/** The lowest level at which cutting the lists' dendrograms gives nearly the best pairwise F1. */
function lowestGoodCut(lists: ScoredList[], logits: Float64Array[]): { cut: number; f1: number } {
  const merges = lists.flatMap(({ setOf, pairs }, at) =>
    averageLinkage(setOf.length, pairs, logits[at]).map(({ left, right, level }) => ({
      level,
      joined: left.length * right.length,
      right: sum(left.map((x) => right.filter((y) => setOf[x] === setOf[y]).length)),
    })),
  );
  const sizes = lists.flatMap(({ setOf }) => Array.from(groupBy(setOf, (set) => set).values(), ({ length }) => length));
  const wanted = sum(sizes.map((size) => (size * (size - 1)) / 2));
  const scores = CUTS.map((cut) => {
    const made = merges.filter(({ level }) => level >= cut);
    return (2 * sum(made.map(({ right }) => right))) / (wanted + sum(made.map(({ joined }) => joined)));
  });
  const at = scores.findIndex((f1) => f1 >= Math.max(...scores) - NEARLY_BEST);
  return { cut: CUTS[at], f1: scores[at] };
}

/** Fits the weights on the synthetic lists, and chooses the level at which to cut the dendrogram of the user's list. */
export function fitOnSyntheticLists(
  start: number[],
  lists: ScoredList[],
  userPairs: NamePairs,
  size: number,
): { weights: number[]; cut: number; f1: number } {
  const examples = lists.flatMap(({ pairs, setOf }) => pairExamples(pairs, setOf));
  const weights = fitConditionalLogit(start, examples, ADAPTING);
  const logits = lists.map(({ pairs }) => pairLogitsOf(weights, pairs));
  const { cut, f1 } = lowestGoodCut(lists, logits);
  // The user's sets may be larger or smaller than the known ones. EM estimates by how much.
  const usual = mean(logits.map((one, at) => synonymsPerName(one, lists[at].names.length)));
  const userLogits = pairLogitsOf(weights, userPairs);
  let shift = 0;
  for (const _ of range(SHIFT.rounds))
    shift = Math.max(-SHIFT.most, Math.min(SHIFT.most, Math.log(synonymsPerName(userLogits, size, shift) / usual)));
  return { weights, cut: Math.max(CUTS[0], cut - SHIFT.factor * shift), f1 };
}
