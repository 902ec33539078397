// Word sense induction: groups one term's contexts by average-linkage agglomerative clustering.

import { mean, range } from '../base/collections.js';
import { addScaled, dot, normalise } from '../base/matrix.js';
import type { Quote } from '../corpus/contexts.js';
import type { CorpusNetwork, Finder } from '../linking/corpus-network.js';

export interface Sense {
  /** The fraction of the term's sampled contexts that have this sense. */
  share: number;
  /** The score is the cosine between the sense's contexts and the neighbour's. */
  neighbours: { term: string; score: number }[];
  examples: Quote[];
}

/** Two clusters merge if their mean similarity is at least this fraction of that within the looser of the two. */
const SAME_SENSE = 0.45;
/** A cluster with fewer contexts is always merged into another. */
const LEAST_CONTEXTS = 3;
const EXAMPLES = 3;
/** A sense's neighbours come from the term's candidates, and from the terms nearest to its topic. */
const CANDIDATES = 40;
const TOPIC_CANDIDATES = 20;

function cluster(vectors: Float32Array[]): number[][] {
  const alike = vectors.map((a) => vectors.map((b) => dot(a, b)));
  const between = (x: number[], y: number[]): number =>
    mean(x.flatMap((a) => y.filter((b) => b !== a).map((b) => alike[a][b])));
  let groups = vectors.map((_, context) => [context]);
  for (;;) {
    const joinable = groups
      .flatMap((x, at) => groups.slice(at + 1).map((y) => ({ x, y, score: between(x, y) })))
      .filter(
        ({ x, y, score }) =>
          Math.min(x.length, y.length) < LEAST_CONTEXTS || score >= SAME_SENSE * Math.min(between(x, x), between(y, y)),
      );
    if (joinable.length === 0) return groups.sort((a, b) => b.length - a.length);
    const { x, y } = joinable.reduce((best, pair) => (pair.score > best.score ? pair : best));
    groups = [...groups.filter((group) => group !== x && group !== y), [...x, ...y]];
  }
}

function meanDirection(vectors: Float32Array[]): Float32Array {
  const total = new Float32Array(vectors[0].length);
  for (const vector of vectors) addScaled(total, vector, 1);
  return normalise(total);
}

/** Each context's encoding, concatenated with its topic vector. */
function describe(model: CorpusNetwork, contexts: Int32Array): Float32Array[] {
  const encodings = model.encode(Array.from(contexts, (id) => model.stored(id)));
  return encodings.map((encoding, at) =>
    normalise(Float32Array.from([...normalise(encoding), ...model.topics.ofContexts([contexts[at]])])),
  );
}

export function sensesOf(model: CorpusNetwork, find: Finder, term: number, k: number): Sense[] {
  const { terms, contexts, contextsOf } = model.corpus;
  const termContexts = contextsOf[term];
  if (termContexts.length === 0) return [];
  const vectors = describe(model, termContexts);
  const synonyms = new Map(
    find(terms.names[term], CANDIDATES).map(({ term: name, score }) => [terms.find(name) ?? term, score]),
  );
  const topics = contextsOf.map((ids) => model.topics.ofContexts(ids.subarray(0, 8)));
  return cluster(vectors).map((group) => {
    const centre = meanDirection(group.map((at) => vectors[at]));
    const topic = model.topics.ofContexts(group.map((at) => termContexts[at]));
    const closeness = topics.map((other) => dot(topic, other));
    const onTopic = range(terms.size)
      .sort((a, b) => closeness[b] - closeness[a])
      .slice(0, TOPIC_CANDIDATES);
    const neighbours = [...new Set([...synonyms.keys(), ...onTopic])]
      .filter((other) => other !== term && contextsOf[other].length > 0)
      .map((other) => ({ other, score: dot(centre, meanDirection(describe(model, contextsOf[other]))) }))
      // Likely synonyms of the term get a boost, in proportion to how well they fit this sense.
      .sort((a, b) => b.score * (1 + (synonyms.get(b.other) ?? 0)) - a.score * (1 + (synonyms.get(a.other) ?? 0)));
    const typical = group.toSorted((a, b) => dot(centre, vectors[b]) - dot(centre, vectors[a]));
    return {
      share: group.length / termContexts.length,
      neighbours: neighbours.slice(0, k).map(({ other, score }) => ({ term: terms.names[other], score })),
      examples: typical.slice(0, EXAMPLES).map((at) => contexts.quote(termContexts[at]) as Quote),
    };
  });
}
