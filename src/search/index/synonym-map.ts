// Rules applied to a query, as Lucene's SynonymGraphFilter applies them: the longest match wins, and rules do not chain.

import type { Rule } from '../../formats/solr.js';
import { analyse, analysedName } from './analysis.js';

/** A part of a query: its alternatives, each one word or a phrase. */
export type Clause = string[][];

export interface Expansion {
  clauses: Clause[];
  /** The left-hand names that matched. */
  matched: string[];
}

/** Pairs each name that triggers a rule with its targets, all analysed. Names that analyse to nothing are left out. */
export function mappingsOf({ from, to }: Rule): [typed: string, targets: string[]][] {
  const names = (list: string[]): string[] => [...new Set(list.map(analysedName).filter(Boolean))];
  const targets = names(to);
  return targets.length > 0 ? (from ? names(from) : targets).map((typed) => [typed, targets]) : [];
}

export class SynonymMap {
  readonly targets = new Map<string, Set<string>>();
  private longest = 0;

  constructor(rules: Rule[]) {
    for (const [typed, targets] of rules.flatMap(mappingsOf)) {
      this.targets.set(typed, new Set([...(this.targets.get(typed) ?? []), ...targets]));
      this.longest = Math.max(this.longest, typed.split(' ').length);
    }
  }

  expand(query: string): Expansion {
    const words = analyse(query);
    const expansion: Expansion = { clauses: [], matched: [] };
    for (let start = 0; start < words.length; ) {
      const nameOf = (length: number): string => words.slice(start, start + length).join(' ');
      let length = Math.min(this.longest, words.length - start);
      while (length > 0 && !this.targets.has(nameOf(length))) length--;
      const alternatives =
        length > 0 ? Array.from(this.targets.get(nameOf(length)) ?? [], (name) => name.split(' ')) : [[words[start]]];
      // A lone alternative becomes one clause per word. Where there are several, each is matched as a phrase.
      expansion.clauses.push(...(alternatives.length > 1 ? [alternatives] : alternatives[0].map((word) => [[word]])));
      if (length > 0) expansion.matched.push(nameOf(length));
      start += Math.max(1, length);
    }
    return expansion;
  }
}
