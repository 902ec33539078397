// Matches rules against the names of --protect, after passing both through the analyzer.

import { analyse, analysedName } from '../index/analysis.js';
import { phrasesIn } from './log.js';

export class Protection {
  private readonly names: Set<string>;
  private readonly parts: Set<string>;

  constructor(names: string[]) {
    this.names = new Set(names.map(analysedName));
    this.parts = new Set(names.flatMap((name) => phrasesIn(analyse(name)).map((words) => words.join(' '))));
  }

  has(name: string): boolean {
    return this.names.size > 0 && this.names.has(analysedName(name));
  }

  /** Whether a rule for these words would also rewrite a protected name: "doug" is a part of "Doug fir". */
  overlaps(typed: string): boolean {
    return this.parts.has(typed) || phrasesIn(typed.split(' ')).some((words) => this.names.has(words.join(' ')));
  }
}
