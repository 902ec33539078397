// What the rules are made from. It is plain data, since the review page makes the rules from it too.

import type { AnnotatedRule, Rule } from '../formats/solr.js';
import type { Constraint } from './constraints.js';
import type { Derived } from './derived.js';
import type { Layout } from './file-layouts.js';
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
