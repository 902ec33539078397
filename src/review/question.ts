import type { Quote } from '../base/strings.js';
import type { ReviewRow } from './core/types.js';

/** A pair for a reader outside the page. It has no score, which would sway the answer. */
export interface Question {
  term: string;
  candidate: string;
  /** A passage with the name in [brackets], or an empty string. */
  term_context: string;
  candidate_context: string;
  /** A passage that has both names, or the query that has the term. */
  shared_context: string;
}

export const QUESTION_COLUMNS = ['term', 'candidate', 'term_context', 'candidate_context', 'shared_context'] as const;

const inLine = (quote?: Quote): string =>
  quote ? `${quote.before}[${quote.term}]${quote.after}`.replace(/\s+/g, ' ').trim() : '';

export function questionOf({ a, b, contexts, pattern, query }: ReviewRow, terms: string[], quotes: Quote[]): Question {
  return {
    term: terms[a],
    candidate: terms[b],
    term_context: inLine(quotes[contexts[0]]),
    candidate_context: inLine(quotes[contexts[1]]),
    shared_context: query ?? inLine(pattern),
  };
}
