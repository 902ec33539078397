// From the names in rules and decisions to the numbers of their terms.

import { mapValues } from '../base/collections.js';
import { type Decision, isPairEntry, type PairEntry } from '../formats/decisions.js';
import { keyOfNames, nameKey } from '../text/tokenizer.js';
import type { Terms } from './input.js';
import type { Pair } from './pairs.js';
import { currentDecisions, inTime, verdictIn } from './verdicts.js';

export type TermFinder = (name: string) => number | undefined;

/**
 * Looks a name up exactly, and then ignoring case. Names that only a review has added come after the terms that have a
 * count, and have the lowest precedence: "sofas" gives the term "sofa" even if a verdict has added it as a name.
 */
export function termFinder({ names, counts, forms }: Terms): TermFinder {
  const [byName, byKey] = [new Map<string, number>(), new Map<string, number>()];
  for (let term = counts.length; term < names.length; term++) byKey.set(nameKey(names[term]), term);
  for (const [term, ofTerm] of Object.entries(forms)) for (const form of ofTerm) byKey.set(nameKey(form), Number(term));
  for (let term = counts.length - 1; term >= 0; term--) byKey.set(nameKey(names[term]), term);
  for (const term of counts.keys()) byName.set(names[term], term);
  return (name) => byName.get(name) ?? byKey.get(nameKey(name));
}

/** The terms, followed by the names that only a log of decisions has. */
export class Numbering {
  readonly terms: Terms;
  private readonly added = new Map<string, number>();
  /** The keys of the forms that a verdict has told apart from their term, as "glasses" from "glass". They are terms of their own. */
  private readonly detached: Set<string>;

  constructor(
    given: Terms,
    private readonly termOf: TermFinder,
    log: Decision[],
  ) {
    const namesIn = ({ term, candidate }: PairEntry): string[] => [term, candidate];
    const onForms = currentDecisions(log, (entry) =>
      termOf(entry.term) === termOf(entry.candidate) ? keyOfNames(namesIn(entry)) : undefined,
    );
    const rejections = [...onForms.pairs.values()]
      .flatMap((pair) => verdictIn(pair) ?? [])
      .filter(({ verdict }) => verdict !== 'same');
    this.detached = new Set(rejections.flatMap(namesIn).map(nameKey));
    const attached = (forms: string[]): string[] => forms.filter((form) => !this.detached.has(nameKey(form)));
    this.terms = {
      ...given,
      names: [...given.names],
      forms: rejections.length > 0 ? mapValues(given.forms, attached) : given.forms,
    };
    // The latest spelling of a new name is the one that is written.
    for (const names of inTime(log).filter(isPairEntry).map(namesIn))
      for (const [at, term] of this.add(names).entries())
        if (term >= given.names.length) this.terms.names[term] = names[at];
  }

  /** A form counts as its term, unless it is detached or stands beside `other`, a form of the same term. */
  numberOf(name: string, other?: string): number | undefined {
    const [term, key] = [this.termOf(name), nameKey(name)];
    if (term === undefined) return this.added.get(key);
    const isOwn = this.detached.has(key) || (other !== undefined && this.termOf(other) === term);
    return isOwn && key !== nameKey(this.terms.names[term]) ? this.added.get(key) : term;
  }

  /** The numbers of a pair of names. A name that has none gets the next one. */
  add(names: string[]): Pair {
    return names.map((name, at) => {
      if (this.numberOf(name, names[1 - at]) === undefined)
        this.added.set(nameKey(name), this.terms.names.push(name) - 1);
      return this.numberOf(name, names[1 - at]);
    }) as Pair;
  }
}
