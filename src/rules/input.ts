// What the rules are made from. It is plain data, since the review page makes the rules from it too.

import type { AnnotatedRule, Rule } from '../formats/solr.js';
import { nameKey } from '../text/tokenizer.js';
import type { Constraint } from './constraints.js';
import type { Derived } from './derived.js';
import type { Layout } from './file.js';
import type { Link, OneWayLink } from './pairs.js';

/** The terms' properties, each indexed by term number. */
export interface Terms {
  names: string[];
  counts: number[];
  /** The log ratio of each term's frequency here to that in the general language. Empty without a reference. */
  keyness: number[];
  /** Each term's inflected forms. */
  forms: Record<number, string[]>;
}

export interface RuleInput {
  terms: Terms;
  links: Link[];
  oneWayLinks: OneWayLink[];
  constraints: Constraint[];
  /** The user's rules. `constraints` covers them too; these give the one-way rules the shape that the user wrote. */
  ownRules: Rule<number>[];
  /** The user's rules as text, if any has a comment or a weight. */
  annotated?: AnnotatedRule[];
  derived?: Derived;
  style: {
    /** Whether a term's forms are written beside it. */
    writesForms: boolean;
    /** Whether a pair above the threshold that no set holds becomes a set of its own. */
    overlapping: boolean;
    layout: Layout;
  };
}

/** Looks a name up exactly, and then ignoring case. An inflected form gives its term; of several, the first wins. */
export function termFinder({ names, forms }: Terms): (name: string) => number | undefined {
  const [byName, byKey] = [new Map(names.map((name, term) => [name, term])), new Map<string, number>()];
  for (const [term, ofTerm] of Object.entries(forms)) for (const form of ofTerm) byKey.set(nameKey(form), Number(term));
  for (let term = names.length - 1; term >= 0; term--) byKey.set(nameKey(names[term]), term);
  return (name) => byName.get(name) ?? byKey.get(nameKey(name));
}
