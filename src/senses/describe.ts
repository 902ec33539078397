// What a reader is shown of each sense: its share, typical uses and nearest terms.
import { increment, isNew, range } from '../base/collections.js';
import { dot } from '../base/matrix.js';
import type { Quote } from '../base/strings.js';
import { looseWord } from '../text/loose-tokens.js';
import type { Senses } from './induction.js';
import type { UseEncoder, UseVectors } from './use-vectors.js';

export interface Sense {
  /** The fraction of the term's uses that have this sense. */
  share: number;
  /** The score is the cosine between the sense's uses and the neighbour. */
  neighbours: { term: string; score: number }[];
  examples: Quote[];
}

const EXAMPLES = 3;
const CANDIDATES = 40;

export interface DescribedUses {
  quotes: Quote[];
  vectors: UseVectors[];
  /** The terms in a text. */
  termsIn(text: string): string[];
  /** Candidates for every sense, such as the term's likely synonyms. */
  others?: string[];
}

/** Whether two uses stand in the same passage: the first one's text has the words around the second. */
const overlaps = (first: Quote, { before, term, after }: Quote): boolean =>
  (first.before + first.term + first.after).includes(before.slice(-20) + term + after.slice(0, 20));

/** The candidates for a sense's neighbours are the terms that stand beside it most often. */
export function describeSenses(
  senses: Senses,
  { quotes, vectors, termsIn, others = [] }: DescribedUses,
  encoder: UseEncoder,
  k: number,
): Sense[] {
  const termForms = new Set(quotes.map(({ term }) => looseWord(term)));
  const beside = senses.centres.map(() => new Map<string, number>());
  for (const [use, { before, after }] of quotes.entries())
    for (const term of new Set(termsIn(`${before} ${after}`))) increment(beside[senses.senseOf[use]], term);
  return senses.centres.map((centre, sense) => {
    const uses = range(quotes.length).filter((use) => senses.senseOf[use] === sense);
    const commonest = [...beside[sense]]
      .sort((x, y) => y[1] - x[1])
      .slice(0, CANDIDATES)
      .map(([term]) => term);
    const seen = new Set(termForms);
    const candidates = [...others, ...commonest].filter((term) => isNew(seen, looseWord(term)));
    const rivals = senses.centres.filter((other) => other !== centre);
    const neighbours = encoder
      .ofWords(candidates)
      .map((vector, at) => ({
        term: candidates[at],
        score: dot(centre, vector),
        rival: Math.max(-1, ...rivals.map((other) => dot(other, vector))),
      }))
      .filter(({ score, rival }) => score > rival)
      .sort((x, y) => y.score - x.score);

    const examples: Quote[] = [];
    for (const use of uses.toSorted((x, y) => dot(centre, vectors[y].context) - dot(centre, vectors[x].context))) {
      if (!examples.some((shown) => overlaps(shown, quotes[use]))) examples.push(quotes[use]);
      if (examples.length === EXAMPLES) break;
    }
    return {
      share: uses.length / quotes.length,
      neighbours: neighbours.slice(0, k).map(({ term, score }) => ({ term, score })),
      examples,
    };
  });
}
