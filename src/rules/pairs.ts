// Pairs of terms, and the scored links between them that rules are made from. A term is an index into a list of names.

export type Pair = [number, number];

const TERM_LIMIT = 2 ** 26;

/** One number for a pair, whichever term comes first. */
export const pairKey = (a: number, b: number): number => Math.min(a, b) * TERM_LIMIT + Math.max(a, b);
export const pairOf = (key: number): Pair => [Math.floor(key / TERM_LIMIT), key % TERM_LIMIT];

export const RELATIONS = ['synonym', 'form', 'spelling', 'abbreviation'] as const;
export type Relation = (typeof RELATIONS)[number];

/** Weaker links change no rule at any useful threshold. */
export const MIN_LINK_SCORE = 0.02;
/** Pairs with a lower score are not worth reviewing. */
export const MIN_REVIEWED_SCORE = 0.1;
/** The highest score that a model can give. A score of 1 marks a pair that the user has stated. */
export const MAX_MODEL_SCORE = 0.9999;

/** A candidate for a two-way rule. */
export interface Link {
  a: number;
  b: number;
  score: number;
  relation: Relation;
}

/** A candidate for a one-way rule. */
export interface OneWayLink {
  from: number;
  to: number;
  score: number;
  /** Whether the rule keeps the original term: "a => a, b" rather than "a => b". */
  keeps: boolean;
  /** Undefined for a rule from the query log. */
  relation?: Relation;
}

/** Why `discover` has withheld a pair's rule: `--protect` lists a name, or both directions would harm a search. */
export type Withheld = 'protected' | 'harmful';
/** Why a pair gets no rule at any score. `form`: inflections of one word. `signs`: a tokenizer would drop symbols. */
export type Exclusion = 'form' | 'ambiguous' | 'signs' | Withheld;

const tables = new WeakMap<Link[], Map<number, Link>>();

/** The links by `pairKey`. The table is cached, since a review makes the rules again after every decision. */
export function linksByPair(links: Link[]): Map<number, Link> {
  if (!tables.has(links)) tables.set(links, new Map(links.map((link) => [pairKey(link.a, link.b), link])));
  return tables.get(links) as Map<number, Link>;
}
