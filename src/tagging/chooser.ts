// Decides whether each candidate is a mention, and of which set, from how the name was used in training and from its context.

import { append, memoised, sum } from '../base/collections.js';
import type { Priors } from '../corpus/priors.js';
import { sigmoid } from '../learn/logistic.js';
import { idsIn } from '../text/entity.js';
import { wordNet } from '../text/wordnet.js';
import type { Candidate, Choice, Chooser, MentionIndex } from './find-mentions.js';
import { hasCapitals } from './smart-index.js';

/** The context's logits for one candidate: one for each of its sets, and one for "not a mention". */
export interface ContextLogits {
  sets: number[];
  none: number;
}

/** Scores the contexts of `open`, which are those of a document's candidates that the priors leave undecided. */
export type ContextScorer = (text: string, candidates: Candidate[], open: Candidate[]) => ContextLogits[];

/** The prior log-odds of being a mention for names unseen in training. `acronym` is for undefined acronyms. */
const UNSEEN = { acronym: -1, everyday: 1, plain: 4 };
/** If the prior log-odds reach this magnitude, the context does not affect whether the span is a mention. */
const SETTLED = 2.5;
/** Pseudo-counts added to a name's annotated and unannotated uses. */
const SMOOTHING = { marked: 0.7, unmarked: 0.3 };

/** Returns a lookup from a cell of ids to the sets with exactly those ids, or else to those with any of them. */
export function setsById(ids: readonly string[]): (cell: string) => number[] {
  const [exact, byPart] = [new Map<string, number[]>(), new Map<string, number[]>()];
  for (const [set, cell] of ids.entries()) {
    append(exact, idsIn(cell).sort().join('|'), set);
    for (const id of idsIn(cell)) append(byPart, id, set);
  }
  return memoised(
    (cell) => (cell && exact.get(idsIn(cell).sort().join('|'))) || idsIn(cell).flatMap((id) => byPart.get(id) ?? []),
  );
}

const isEveryday = memoised((word: string): boolean => wordNet().meaningsInAnyForm(word).length > 1);

export function chooserOf(
  index: MentionIndex,
  priors: Priors | undefined,
  scoreContexts: ContextScorer | undefined,
): Chooser {
  const setsWith = setsById(index.ids ?? []);
  // Some corpora, such as Wikipedia, annotate only a name's first mention in a document. So a name's unannotated count is
  // divided by the median ratio of unannotated to annotated uses.
  const ratios = (priors?.rows ?? [])
    .filter(({ id }) => id)
    .map(({ name }) => {
      const rows = priors?.of(name) ?? [];
      return sum(rows.map(({ id, count }) => (id ? 0 : count))) / sum(rows.map(({ id, count }) => (id ? count : 0)));
    });
  const usualUnmarked = Math.max(1, ratios.sort((x, y) => x - y)[ratios.length >> 1] ?? 1);

  function priorOf(written: string, { sets }: Candidate): { logOdds: number; sets: number[] } {
    const rows = priors?.of(written) ?? [];
    const ofSet = (set: number): number =>
      Math.log(0.3 + sum(rows.map(({ id, count }) => (setsWith(id).includes(set) ? count : 0))));
    const [marked, unmarked] = [true, false].map((isMarked) =>
      sum(rows.map(({ id, count }) => (Boolean(id) === isMarked ? count : 0))),
    );
    const kind = written.includes(' ')
      ? 'plain'
      : hasCapitals(written)
        ? 'acronym'
        : isEveryday(written.toLowerCase())
          ? 'everyday'
          : 'plain';
    const unseen = priors ? UNSEEN[kind] : Math.max(UNSEEN.everyday, UNSEEN[kind]);
    const logOdds =
      rows.length === 0
        ? unseen
        : Math.log((marked + SMOOTHING.marked) / (unmarked / usualUnmarked + SMOOTHING.unmarked));
    // The small penalty by position breaks ties in favour of the index's order, which has the likeliest set first.
    return { logOdds, sets: sets.map((set, place) => ofSet(set) - 0.01 * place) };
  }

  return (text, candidates) => {
    const heads = candidates.map((candidate) => candidate.definedBy ?? candidate);
    const priorsOf = new Map(heads.map((head) => [head, priorOf(text.slice(head.start, head.end), head)]));
    const open = [...priorsOf].flatMap(([head, { logOdds }]) =>
      head.sets.length > 1 || (head.sets.length === 1 && Math.abs(logOdds) < SETTLED) ? [head] : [],
    );
    const logits = new Map(
      open.length > 0 ? scoreContexts?.(text, candidates, open).map((one, at) => [open[at], one]) : [],
    );
    return heads.map((head): Choice => {
      const [prior, context] = [priorsOf.get(head) as ReturnType<typeof priorOf>, logits.get(head)];
      if (head.sets.length === 0) return { set: null, probability: 1 };
      const scores = prior.sets.map((logit, at) => logit + (context?.sets[at] ?? 0));
      const best = scores.indexOf(Math.max(...scores));
      const logOdds =
        prior.logOdds + (context && Math.abs(prior.logOdds) < SETTLED ? Math.max(...context.sets) - context.none : 0);
      if (logOdds <= 0) return { set: null, probability: Number(sigmoid(-logOdds).toFixed(4)), isNoMention: true };
      const share = 1 / sum(scores.map((score) => Math.exp(score - scores[best])));
      return { set: head.sets[best], probability: Number((share * sigmoid(logOdds)).toFixed(4)) };
    });
  };
}
