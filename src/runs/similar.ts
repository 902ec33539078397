// Finds a name's nearest terms in a run, for `similar` and the service.

import { range } from '../base/collections.js';
import { dotOfRows } from '../base/matrix.js';
import type { Quote } from '../base/strings.js';
import type { Contexts } from '../corpus/contexts.js';
import type { TermList } from '../corpus/term-list.js';
import { budgetFor } from '../discovery/budget.js';
import { bestPairs } from '../discovery/pairs.js';
import { type Results, signalsOf } from '../discovery/results/stored.js';
import { CANDIDATES } from '../evaluation/name-scorers.js';
import type { CorpusNetwork } from '../training/corpus-network.js';
import type { EntityVectors } from './entity-vectors.js';

export interface Neighbour {
  term: string;
  /** A probability, except for a training run's own terms, where it is the network's cosine. */
  score: number;
  signals: Record<string, number>;
  /** The two contexts that matched best, where there are any. */
  evidence: Quote[];
}

/** Returns the `k` nearest terms to a name, which need not be one of the run's terms. */
export type Finder = (term: string, k: number) => Neighbour[];

/** Looks up neighbours among the pairs that `discover` scored. A name that is not a term goes to `unseen`. */
export function discoveryFinder(results: Results, list: TermList, unseen: Finder, contexts?: Contexts): Finder {
  const { terms, a, b, scores, about } = results;
  const best = bestPairs(results, scores, terms.length, budgetFor(terms.length).servedNeighbours);
  return (name, k) => {
    const term = list.find(name);
    if (term === undefined) return unseen(name, k);
    return Array.from(best[term].subarray(0, k), (pair) => ({
      term: terms[a[pair] + b[pair] - term],
      score: scores[pair],
      signals: Object.fromEntries(signalsOf(results, pair).map((value, at) => [about.signalNames[at], value])),
      evidence: (a[pair] === term ? [0, 1] : [1, 0]).flatMap(
        (side) => contexts?.quote(results.contexts[2 * pair + side]) ?? [],
      ),
    }));
  };
}

/** The paper's inference: the nearest candidates, here by their contexts' mean, are reranked by bilateral matching. */
export function networkFinder(model: CorpusNetwork, { encodings, means }: EntityVectors, unseen: Finder): Finder {
  const { terms, contexts, contextsOf } = model.corpus;
  return (name, k) => {
    const query = terms.find(name);
    if (query === undefined) return unseen(name, k);
    const closeness = range(terms.size).map((term) => dotOfRows(means, query, term));
    const candidates = range(terms.size)
      .filter((term) => term !== query)
      .sort((a, b) => closeness[b] - closeness[a])
      .slice(0, Math.max(CANDIDATES, k));
    const heaviest = (ids: Int32Array, weights: number[]): Quote =>
      contexts.quote(ids[weights.indexOf(Math.max(...weights))]) as Quote;
    return model
      .match(
        candidates.map(() => encodings[query]),
        candidates.map((term) => encodings[term]),
      )
      .map(({ score, leftWeights, rightWeights }, at) => ({
        term: terms.names[candidates[at]],
        score,
        signals: { vectors: closeness[candidates[at]], contexts: score },
        evidence: [heaviest(contextsOf[query], leftWeights), heaviest(contextsOf[candidates[at]], rightWeights)],
      }))
      .sort((a, b) => b.score - a.score)
      .slice(0, k);
  };
}
