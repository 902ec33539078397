// Links names that a run has never seen to its terms, or to sets.

import type { CpuKernels } from '../backend/cpu.js';
import { type Matrix, rowOf, unitRows } from '../base/matrix.js';
import type { TermList } from '../corpus/term-list.js';
import type { Sets } from '../formats/solr.js';
import { SetLinker } from '../linking/dictionary.js';
import type { NameEncoder } from '../linking/encoder.js';
import type { Finder } from './similar.js';

/** A run's transformer, with the name vectors of the run's first `vectors.height` terms. */
export interface RunEncoder {
  encoder: NameEncoder;
  vectors: Matrix;
  cpu: CpuKernels;
}

/** Builds a linker to `sets`. It reuses the run's stored name vectors, and encodes only the other names. */
export function linkerOf(sets: Sets, terms: TermList, runEncoder?: RunEncoder): SetLinker {
  if (!runEncoder) return new SetLinker(sets);
  const { encoder, vectors: stored, cpu } = runEncoder;
  const names = sets.flat();
  const places = names.map((name) => terms.find(name) ?? stored.height);
  const fresh = encoder.encode(names.filter((_, at) => places[at] >= stored.height));
  let next = 0;
  const termVectors = places.map((term) => (term < stored.height ? rowOf(stored, term) : rowOf(fresh, next++)));
  const vectors = unitRows(termVectors, stored.width);
  return new SetLinker(sets, encoder.over(vectors, cpu));
}

/** The score is the probability that the name stands for the term. The index is built on first use. */
export function unseenFinder(terms: TermList, runEncoder?: RunEncoder): Finder {
  let linker: SetLinker | undefined;
  return (name, k) => {
    linker ??= linkerOf(
      terms.names.map((_, term) => terms.spellingsOf(term)),
      terms,
      runEncoder,
    );
    return linker
      .rank([name], k)[0]
      .map(({ set, score, signals }) => ({ term: terms.names[set], score, signals, evidence: [] }));
  };
}
