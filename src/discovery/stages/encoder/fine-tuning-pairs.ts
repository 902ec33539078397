// The pairs that the encoder is fine-tuned on. It memorises them, so the rankers must not be fitted on them.

import type { Matrix } from '../../../base/matrix.js';
import { dotOfRows } from '../../../base/matrix.js';
import type { TermList } from '../../../corpus/term-list.js';
import { type Entry, type Lexicon, type LexiconSense, RELATED } from '../../../text/lexicon.js';
import { foldOfSet, type Knowledge, ruledPairs } from '../../labels.js';
import { distinctPairs, eachPair, pairKey } from '../../pairs.js';
import { TermEntries } from '../../term-entries.js';
import type { Evidence } from '../evidence.js';
import { surePartners } from '../network.js';

/** Fold 0 is held out for metrics.json. */
const TUNED_FOLDS = [1, 2];
const USUAL_SENSE = 0.5;
const ALIKE_CONTEXTS = 0.2;

export interface FineTuningPairs {
  /** About half of the known sets. */
  sets: number[][];
  /** From the lexicon and the text. None has a known term. */
  pairs: number[][];
}

export const NO_FINE_TUNING: FineTuningPairs = { sets: [], pairs: [] };

type Given = { terms: TermList; evidence: Evidence; network: { means: Matrix } };

/** Pairs whose usual senses are the same, and whose contexts are alike. */
function confirmedPairs({ terms, network }: Given, lexicon?: Lexicon): number[][] {
  const entries = new TermEntries({ terms, lexicon });
  const usual = ({ meanings }: Entry): LexiconSense[] =>
    meanings.flatMap(({ sense, share }) => (share > USUAL_SENSE / 2 ? [sense] : []));
  return [...entries.pairsBy(terms.size, usual)].filter(
    ([a, b]) =>
      RELATED.same(entries.ofTerm(a), entries.ofTerm(b)) > USUAL_SENSE &&
      dotOfRows(network.means, a, b) > ALIKE_CONTEXTS,
  );
}

/** Decisions play no part, so that new ones need no new tuning. */
export function chooseFineTuningPairs(given: Given, knowledge: Knowledge, lexicon?: Lexicon): FineTuningPairs {
  const isOffered = (_: number[], index: number): boolean => TUNED_FOLDS.includes(foldOfSet(index));
  const others = knowledge.sets.filter((set, index) => !isOffered(set, index));
  const reserved = new Set([...others, ...ruledPairs(knowledge)].flat());
  const known = new Set([...reserved, ...knowledge.sets.flat()]);
  const sure = [...surePartners(given.terms, given.evidence)].flatMap(([a, partners]) => partners.map((b) => [a, b]));
  return {
    sets: knowledge.sets.filter((set, index) => isOffered(set, index) && !set.some((term) => reserved.has(term))),
    pairs: [...eachPair(distinctPairs(sure, confirmedPairs(given, lexicon)))].filter(
      (pair) => !pair.some((term) => known.has(term)),
    ),
  };
}

/** Whether the tuning has seen the pair, or one of its terms with all its known synonyms. */
export function fineTunedOn({ sets, pairs }: FineTuningPairs): (a: number, b: number) => boolean {
  const [terms, keys] = [new Set(sets.flat()), new Set(pairs.map(([a, b]) => pairKey(a, b)))];
  return (a, b) => terms.has(a) || terms.has(b) || keys.has(pairKey(a, b));
}

/** What is known, without the sets and pairs that the encoder was fine-tuned on. */
export function withoutFineTuned(knowledge: Knowledge, fineTuning: FineTuningPairs): Knowledge {
  const isFineTunedOn = fineTunedOn(fineTuning);
  const rest = (groups: number[][]): number[][] => groups.filter(([a, b]) => !isFineTunedOn(a, b));
  const { sets, accepted, rejected } = knowledge;
  return { ...knowledge, sets: rest(sets), accepted: rest(accepted), rejected: rest(rejected) };
}
