// How much work each term gets. A long list of terms gets less, which keeps time and memory in bounds.
// A change to a value changes a stage's output, so it has to raise that stage's version.

/** A list of more terms is large. */
export const LARGE_LIST = 50000;

const USUAL = {
  /** Sampled contexts of a term. 24 are enough for its mean vectors to settle, and to show its senses. */
  storedContexts: 24,
  /** How many of the stored contexts go into a term's mean vectors. */
  averagedContexts: 24,
  /** Bilateral matching costs the square of this for each pair. */
  matchedContexts: 6,
  encoderContexts: 2,
  /** Nearest neighbours under each signal. */
  neighbours: 20,
  /** The shortlist is this much longer than --top, because the second pass reorders it. */
  spareCandidates: 2,
  /** The most neighbours that `similar` can list for a term. */
  servedNeighbours: 100,
  /** The optimiser's state for the word vectors is twice their size, and a few steps touch little of it. */
  trainsWordVectors: true,
  /** Compares every short word with every name that has its first letter. */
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
