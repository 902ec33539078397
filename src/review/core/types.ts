// What a review needs of a discovery. It is plain data, since the page works from it too.

import type { Quote } from '../../base/strings.js';
import type { Decision } from '../../formats/decisions.js';
import type { RuleInput } from '../../rules/input.js';
import type { Exclusion, Link } from '../../rules/pairs.js';

export interface ReviewRow extends Link {
  /** How often the text or the log has each name. */
  mentions: number[];
  signals: number[];
  /** For each name, an index into `quotes`, or -1. */
  contexts: number[];
  /** The sentence that has both names, with the strongest Hearst pattern between them. */
  pattern?: Quote;
  /** For a rule from the log, a query that has `a`. */
  query?: string;
  /** Why the pair gets no rule at any score. */
  barred?: Exclusion;
}

export interface ReviewData {
  /** Identifies the corpus. It is the same for every run on it, so that a browser's decisions survive a rerun. */
  id: string;
  /** Sorted by descending score. */
  rows: ReviewRow[];
  quotes: Quote[];
  signalNames: string[];
  threshold: number;
  input: RuleInput;
  decisions: Decision[];
}

/** Version stamps of the results file and the decisions file. Each changes whenever its file does. */
export interface Versions {
  results: string;
  log: string;
}
