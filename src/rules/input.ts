// What the rules are made from. It is plain data, since the review page makes the rules from it too.

import type { AnnotatedRule, Rule } from '../formats/solr.js';
import { nameKey } from '../text/tokenizer.js';
import type { Constraint } from './constraints.js';
import type { Derived } from './derived.js';
import type { Layout } from './file.js';
import type { Link, OneWayLink } from './pairs.js';

/** What is known of each term, by its number. */
export interface Terms {
  names: string[];
  counts: number[];
  /** How much commoner it is here than in the general language. Empty where there is nothing to compare with. */
  keyness: number[];
  /** Its inflected forms. */
  forms: Record<number, string[]>;
}

export interface RuleInput {
  terms: Terms;
  links: Link[];
  oneWayLinks: OneWayLink[];
  constraints: Constraint[];
  /** The user's rules. Their constraints are among the others, and one-way rules are written in the shape that they have here. */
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

/** Finds a name's term, ignoring case if need be. A form belongs to its term, and an acronym gives way to the word that it spells. */
export function termFinder({ names, forms }: Terms): (name: string) => number | undefined {
  const [byName, byKey] = [new Map(names.map((name, term) => [name, term])), new Map<string, number>()];
  for (const [term, ofTerm] of Object.entries(forms)) for (const form of ofTerm) byKey.set(nameKey(form), Number(term));
  for (let term = names.length - 1; term >= 0; term--) byKey.set(nameKey(names[term]), term);
  return (name) => byName.get(name) ?? byKey.get(nameKey(name));
}
