// The pairs that the encoder is fine-tuned on. It memorises them, so the rankers must not be fitted on them.

import { dotOfRows, type Matrix } from '../../../base/matrix.js';
import type { TermList } from '../../../corpus/term-list.js';
import { pairsOfRule } from '../../../formats/solr.js';
import { pairKey, pairOf } from '../../../rules/pairs.js';
import { type Entry, type Lexicon, type LexiconSense, RELATED } from '../../../text/lexicon.js';
import { foldOfSet, holdOut, type Knowledge } from '../../labels.js';
import { distinctPairs, eachPair } from '../../pairs.js';
import { TermEntries } from '../../term-entries.js';
import type { Evidence } from '../evidence.js';
import { surePartners } from '../network.js';

/** The folds of known sets that are used for fine-tuning. Fold 0 is held out for metrics.json. */
const TUNED_FOLDS = [1, 2];
const USUAL_SENSE = 0.5;
const ALIKE_CONTEXTS = 0.2;
const MIN_COORDINATED = 2;
const MAX_RIVALS = 12;

export interface FineTuningPairs {
  /** About half of the known sets. */
  sets: number[][];
  /** Weakly labelled pairs from the lexicon and the text. None has a term from the known sets. */
  pairs: number[][];
  /** Hard negatives by term: names that the text coordinates with it, and its lexicon siblings and antonyms. */
  rivals: Record<number, number[]>;
  /** Set with --run, which was trained on `sets` already. */
  isDone?: boolean;
}

export const NO_FINE_TUNING: FineTuningPairs = { sets: [], pairs: [], rivals: {} };

type Given = { terms: TermList; evidence: Evidence; network: { means: Matrix } };

/** The lexicon's pairs whose dominant senses agree and whose mean context encodings are similar. */
function confirmedPairs({ terms, network }: Given, entries: TermEntries): number[][] {
  const usual = ({ meanings }: Entry): LexiconSense[] =>
    meanings.flatMap(({ sense, share }) => (share > USUAL_SENSE / 2 ? [sense] : []));
  return [...entries.pairsBy(terms.size, usual)].filter(
    ([a, b]) =>
      RELATED.same(entries.ofTerm(a), entries.ofTerm(b)) > USUAL_SENSE &&
      dotOfRows(network.means, a, b) > ALIKE_CONTEXTS,
  );
}

function rivalsOf(groups: number[][], { terms, evidence }: Given, entries: TermEntries): FineTuningPairs['rivals'] {
  const partners = new Map<number, number[]>();
  for (const group of groups) for (const term of group) partners.set(term, [...(partners.get(term) ?? []), ...group]);
  const around = ({ meanings }: Entry): LexiconSense[] =>
    meanings.flatMap(({ sense, share }) => (share > USUAL_SENSE ? [sense, ...sense.broader, ...sense.opposites] : []));
  const listed = [...evidence.coordinated].flatMap(([key, count]) => (count >= MIN_COORDINATED ? [pairOf(key)] : []));
  const rivals: FineTuningPairs['rivals'] = {};
  for (const source of [listed, entries.pairsBy(terms.size, around)]) {
    for (const pair of source) {
      for (const [term, rival] of [pair, pair.toReversed()]) {
        const found = rivals[term] ?? [];
        if (found.length === MAX_RIVALS || (partners.get(term)?.includes(rival) ?? true)) continue;
        if (RELATED.same(entries.ofTerm(term), entries.ofTerm(rival)) === 0) rivals[term] = [...found, rival];
      }
    }
  }
  return rivals;
}

/** Chooses the fine-tuning data. It ignores review decisions, so that new ones do not require fine-tuning again. */
export function chooseFineTuningPairs(given: Given, knowledge: Knowledge, lexicon?: Lexicon): FineTuningPairs {
  if (knowledge.heldOut) return { ...NO_FINE_TUNING, sets: holdOut(knowledge).training.sets, isDone: true };
  const isOffered = (_: number[], index: number): boolean => TUNED_FOLDS.includes(foldOfSet(index));
  const others = knowledge.sets.filter((set, index) => !isOffered(set, index));
  const reserved = new Set([...others, ...(knowledge.oneWay ?? []).flatMap(pairsOfRule)].flat());
  const known = new Set([...reserved, ...knowledge.sets.flat()]);
  const sure = [...surePartners(given.terms, given.evidence)].flatMap(([a, partners]) => partners.map((b) => [a, b]));
  const entries = new TermEntries({ terms: given.terms, lexicon });
  const sets = knowledge.sets.filter((set, index) => isOffered(set, index) && !set.some((term) => reserved.has(term)));
  const pairs = [...eachPair(distinctPairs(sure, confirmedPairs(given, entries)))].filter(
    (pair) => !pair.some((term) => known.has(term)),
  );
  return { sets, pairs, rivals: rivalsOf([...sets, ...pairs], given, entries) };
}

/** Returns a test of whether a pair was a fine-tuning pair, or has a term from a fine-tuning set. */
export function fineTunedOn({ sets, pairs }: FineTuningPairs): (a: number, b: number) => boolean {
  const [terms, keys] = [new Set(sets.flat()), new Set(pairs.map(([a, b]) => pairKey(a, b)))];
  return (a, b) => terms.has(a) || terms.has(b) || keys.has(pairKey(a, b));
}

/** Removes the sets and pairs that the encoder was fine-tuned on from `knowledge`. */
export function withoutFineTuned(knowledge: Knowledge, fineTuning: FineTuningPairs): Knowledge {
  const isFineTunedOn = fineTunedOn(fineTuning);
  const rest = (groups: number[][]): number[][] => groups.filter(([a, b]) => !isFineTunedOn(a, b));
  const { sets, accepted, rejected } = knowledge;
  return { ...knowledge, sets: rest(sets), accepted: rest(accepted), rejected: rest(rejected) };
}
