// Limits on the work per term. A large term list gets lower limits, to bound time and memory.
// Changing a value changes a stage's output, so raise that stage's version with it.

/** A list with more terms than this gets the `LARGE` limits. */
export const LARGE_LIST = 50000;

const USUAL = {
  /** Sampled contexts of a term. 24 are enough for its mean vectors to settle, and to show its senses. */
  storedContexts: 24,
  /** How many of the stored contexts go into a term's mean vectors. */
  averagedContexts: 24,
  /** Contexts per term in bilateral matching, whose cost per pair is the square of this. */
  matchedContexts: 6,
  encoderContexts: 2,
  /** The number of nearest neighbours that each signal finds for a term. */
  neighbours: 20,
  /** The shortlist keeps this many more candidates per term than --top, because the second pass reorders them. */
  spareCandidates: 2,
  /** The most neighbours that `similar` can list for a term. */
  servedNeighbours: 100,
  /** Whether the network updates its word vectors. Their optimiser state is twice their size. */
  trainsWordVectors: true,
  /** Whether to search for long forms, which compares every short word with every name of the same first letter. */
  searchesLongForms: true,
};

const LARGE: typeof USUAL = {
  storedContexts: 12,
  averagedContexts: 6,
  matchedContexts: 2,
  encoderContexts: 1,
  neighbours: 10,
  spareCandidates: 0,
  servedNeighbours: 30,
  trainsWordVectors: false,
  searchesLongForms: false,
};

export const budgetFor = (terms: number): typeof USUAL => (terms > LARGE_LIST ? LARGE : USUAL);
