// Bilateral matching of two terms' contexts, by the network of the network stage.

import { indicesWhere } from '../../base/collections.js';
import { Encodings } from '../../model/encodings.js';
import { budgetFor } from '../budget.js';
import type { Job } from '../job.js';
import type { TermPairs } from '../pairs.js';
import type { Evidence } from '../stages/evidence.js';
import { withNetwork } from '../stages/network.js';

export class ContextMatch {
  private constructor(
    private readonly matched: Int32Array[],
    private readonly encodings: Encodings,
  ) {}

  /** Loads the network, calls `use`, and frees it. Only the contexts of `terms` are encoded; by default, all are. */
  static with<Result>(
    { evidence, job, network: { path } }: { evidence: Evidence; job: Job; network: { path: string } },
    use: (match: ContextMatch) => Promise<Result>,
    terms?: number[],
  ): Promise<Result> {
    const most = budgetFor(evidence.contextsOf.length).matchedContexts;
    const matched = evidence.contextsOf.map((contexts) => contexts.subarray(0, most));
    const wanted = terms?.map((term) => matched[term]) ?? matched;
    return withNetwork(path, evidence, job.backend, async (network, source) =>
      use(new ContextMatch(matched, await Encodings.of(network, source, wanted, job.task))),
    );
  }

  /** The matching score of each pair, or 0 if either term has no context. */
  readonly scores = async ({ a, b }: TermPairs): Promise<Float32Array> => {
    const { matched } = this;
    const both = indicesWhere(a.length, (pair) => matched[a[pair]].length > 0 && matched[b[pair]].length > 0);
    const [left, right] = [a, b].map((side) => Array.from(both, (pair) => matched[side[pair]]));
    const scores = await this.encodings.score(left, right, {});
    const all = new Float32Array(a.length);
    for (const [at, pair] of both.entries()) all[pair] = scores[at];
    return all;
  };

  /** The two contexts, one of each term, that match best; -1 for a term without any. */
  bestContexts(a: number, b: number): [number, number] {
    return this.encodings.bestMatch(this.matched[a], this.matched[b]);
  }
}
