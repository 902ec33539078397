// One-way rules from what people type to what the documents say. Boosted trees score the candidates.

import { groupBy } from '../../base/collections.js';
import { type Matrix, matrixOf } from '../../base/matrix.js';
import { readWeights } from '../../base/shipped-weights.js';
import { type Forest, forestScorer } from '../../learn/boosted-trees.js';
import { sigmoid } from '../../learn/logistic.js';
import { MIN_REVIEWED_SCORE, type Relation } from '../../rules/pairs.js';
import type { Candidate } from './candidates.js';
import { CLICK_FEATURES } from './features.js';
import type { SearchLog } from './log.js';
import type { Replayer } from './replay.js';

/** For a phrase whose queries have no clicks, and for one whose queries do. */
type QueryWeights = Record<'withoutClicks' | 'withClicks', Forest>;

export interface QueryRule {
  typed: string;
  meant: string;
  relation: Relation;
  score: number;
  /** How often it was typed, and one query that has it. */
  count: number;
  query: string;
  /** Whether a search goes on looking for what was typed. */
  keeps: boolean;
}

/** Only an unknown word whose correction is this likely is surely a typo. */
const SURE = 0.97;
const MAX_SCORE = 0.99;
const MAX_MEANINGS = 3;

export const QUERY_COLUMNS = Object.keys(CLICK_FEATURES);

export function featureTable(candidates: Candidate[]): Matrix {
  return matrixOf(
    candidates.length,
    QUERY_COLUMNS.length,
    (row, column) => Number(CLICK_FEATURES[QUERY_COLUMNS[column]](candidates[row].evidence)) || 0,
  );
}

function scoresOf(candidates: Candidate[]): number[] {
  const { withoutClicks, withClicks } = readWeights<QueryWeights>('search/mining');
  const table = featureTable(candidates);
  const logits = [withoutClicks, withClicks].map((forest) => forestScorer(forest, QUERY_COLUMNS)(table));
  return candidates.map(({ evidence }, row) =>
    Math.min(MAX_SCORE, sigmoid(logits[Number(evidence.clicks.clickedQueries > 0)][row])),
  );
}

type Scored = Candidate & { score: number };

/**
 * Whether the clicks are nearly unanimous for a rule. All of these must hold:
 * - The typed phrase is in no document, and is not a fragment of a longer phrase in the queries.
 * - At least three queries with it led to documents that have the meant phrase, and those got most of the clicks.
 * - Of all queries that led to the meant phrase's documents, a large share have the typed phrase.
 * - In the replay, the rule improves at least half of the queries that have clicks.
 */
function isUnanimous({ evidence }: Candidate): boolean {
  const value = (name: string): number => Number(CLICK_FEATURES[name](evidence));
  const isWhole = evidence.typedIn === 0 && value('typedBound') < 0.5;
  return (
    isWhole && evidence.insteadBy >= 3 && value('instead') >= 0.7 && evidence.reverse >= 0.4 && value('better') >= 0.5
  );
}

/**
 * The trees have seen few clicks as one-sided as these, and score them too low. So a phrase's best candidate goes into the
 * file if it has twice the score of the next, and else comes up for review.
 */
function raiseUnanimous(rivals: Scored[]): void {
  const [best, next] = rivals.toSorted((x, y) => y.score - x.score);
  if (isUnanimous(best)) best.score = Math.max(best.score, best.score >= 2 * (next?.score ?? 0) ? 0.7 : 0.4);
}

/** A typed phrase has one correct spelling, and may have several synonyms. */
function bestOf(rivals: Scored[]): Scored[] {
  const sorted = rivals.sort((x, y) => y.score - x.score);
  const spelling = sorted.find(({ relation }) => relation === 'spelling');
  return sorted.filter((one) => one.relation !== 'spelling' || one === spelling).slice(0, MAX_MEANINGS);
}

/** Best first. */
export function chooseQueryRules(candidates: Candidate[], log: SearchLog, replayer: Replayer): QueryRule[] {
  const { collection } = log;
  const scores = scoresOf(candidates);
  const all = candidates.map((candidate, at) => ({ ...candidate, score: scores[at] }));
  for (const rivals of groupBy(all, ({ typed }) => typed).values()) raiseUnanimous(rivals);
  const scored = all.filter(({ score }) => score >= 2 * MIN_REVIEWED_SCORE);
  const byTyped = groupBy(scored, ({ typed }) => collection.phraseOf(typed.words));
  /** "bathroom vanity" needs no rule for "bath vanity" where "bathroom" has one for "bath". */
  const isCovered = ({ typed: { words }, meant, score }: Scored): boolean =>
    words.some((_, start) =>
      words.slice(start).some((_word, more) => {
        const before = words.slice(0, start);
        const part = words.slice(start, start + more + 1);
        const after = words.slice(start + more + 1);
        return (
          part.length < words.length &&
          byTyped
            .get(collection.phraseOf(part))
            ?.some(
              (shorter) =>
                shorter.score >= Math.min(score, 0.6) &&
                collection.phraseOf([...before, ...shorter.meant, ...after]) === collection.phraseOf(meant),
            )
        );
      }),
    );
  const exampleOf = (words: string[]): string => {
    const texts = log.sampleWith(words).map(({ text }) => text);
    return texts.find((text) => ` ${text} `.includes(` ${words.join(' ')} `)) ?? texts[0];
  };
  const needed = scored.filter((one) => !isCovered(one));
  return (
    [...groupBy(needed, ({ typed }) => typed).values()]
      .flatMap(bestOf)
      .filter(({ typed, meant }) => !replayer.hurts(typed.words, meant))
      // A typo finds nothing by itself, so it gains even from a word with a wide stem.
      .filter(({ typed, meant, evidence }) => evidence.typedIn === 0 || !collection.isWidenedBy(typed.words, meant))
      .map(({ typed, meant, relation, score, isUnknown }) => ({
        typed: typed.words.join(' '),
        meant: meant.join(' '),
        relation,
        score,
        count: typed.count,
        query: exampleOf(typed.words),
        keeps: !(isUnknown && relation === 'spelling' && meant.length === 1 && score >= SURE),
      }))
      .sort((x, y) => y.score - x.score)
  );
}
