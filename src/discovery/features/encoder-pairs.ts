// The encoder's pair features. They need extra transformer passes, so they are computed only for uncertain pairs.
// One is bilateral matching of the two names' contexts. The others use lexical substitution: each name is put into a
// sentence of the other, and its hidden states are compared with those of the name that it replaced.

import { chunks, mean, range } from '../../base/collections.js';
import { dot, type Matrix, rowOf, zeros } from '../../base/matrix.js';
import { Random } from '../../base/random.js';
import { reportAndYield, type Task } from '../../base/task.js';
import type { TermList } from '../../corpus/term-list.js';
import { Encodings } from '../../model/encodings.js';
import { type Network, withMatching } from '../../model/network.js';
import { loadModel, restoreNetwork } from '../../store/saved-model.js';
import { budgetFor } from '../budget.js';
import type { Job } from '../job.js';
import { eachPair, type TermPairs } from '../pairs.js';
import { TermTexts } from '../stages/encoder/term-texts.js';
import { ENCODER_MODEL } from '../stages/encoder/tuned-encoder.js';
import type { Evidence } from '../stages/evidence.js';

/** Each feature is scaled to 1 for names that the encoder cannot tell apart, and to 0 for two random terms. */
export const ENCODER_PAIR_COLUMNS = ['match', 'substitution', 'worstSubstitution'].map(
  (name) => `encoder_tests.${name}`,
);
/** For a pair whose pair features are not computed, this cheap feature's value fills all of their columns. */
export const STAND_IN_COLUMN = 'encoder.similarity';

/** The bilinear matrix is this times the identity. Context vectors have norm 2, so a logit is 32 times a cosine. */
const LOGIT_SCALE = 8;
/** The number of a name's contexts that the other name is substituted into. Using three is hardly more accurate. */
const SUBSTITUTED_CONTEXTS = 1;
const RANDOM_PAIRS = 256;
const PAIRS_AT_ONCE = 2048;

interface Given {
  terms: TermList;
  evidence: Evidence;
}

/** Returns the unscaled cosines, as [pairs, ENCODER_PAIR_COLUMNS]. */
async function cosines(network: Network, { terms, evidence }: Given, pairs: number[][], task: Task): Promise<Matrix> {
  const encode = (texts: TermTexts, contexts: number[][], progress: Task): Promise<Encodings> =>
    Encodings.of(network, { ...texts.source, withoutName: true }, contexts, progress);
  const [texts, most] = [new TermTexts(evidence), budgetFor(terms.size).matchedContexts];
  const contextsByTerm = new Map(
    Array.from(new Set(pairs.flat()), (term) => [
      term,
      texts.add(terms.names[term], evidence.contextsOf[term].subarray(0, most)),
    ]),
  );
  const contextsOf = (term: number): number[] => contextsByTerm.get(term) as number[];
  const encodings = await encode(texts, [...contextsByTerm.values()], task);
  const [left, right] = [0, 1].map((side) => pairs.map((pair) => contextsOf(pair[side])));
  const matches = await encodings.score(left, right, task);

  const table = zeros(pairs.length, ENCODER_PAIR_COLUMNS.length);
  for (const rows of chunks(range(pairs.length), PAIRS_AT_ONCE)) {
    const swapped = new TermTexts(evidence);
    const trials = rows.map((row) =>
      [pairs[row], pairs[row].toReversed()].map(([host, guest]) => ({
        host,
        contexts: swapped.add(terms.names[guest], evidence.contextsOf[host].subarray(0, SUBSTITUTED_CONTEXTS)),
      })),
    );
    const trialContexts = trials.flat().map(({ contexts }) => contexts);
    const substituted = await encode(swapped, trialContexts, { signal: task.signal });
    for (const [at, row] of rows.entries()) {
      const fits = trials[at].map(({ host, contexts }) =>
        mean(contexts.map((id, place) => dot(substituted.meanOf([id]), encodings.meanOf([contextsOf(host)[place]])))),
      );
      rowOf(table, row).set([matches[row], mean(fits), Math.min(...fits)]);
    }
    await reportAndYield(task, {
      stage: 'substituting names',
      done: rows[0] + rows.length,
      total: pairs.length,
      unit: 'pairs',
    });
  }
  return table;
}

/** Returns [pairs, ENCODER_PAIR_COLUMNS], using the encoder stage's model. Every term must have a context. */
export async function encoderPairFeatures(given: Given & { job: Job }, pairs: TermPairs): Promise<Matrix> {
  const { job, terms, evidence } = given;
  if (pairs.a.length === 0) return zeros(0, ENCODER_PAIR_COLUMNS.length);
  const saved = await loadModel(job.stages.path(ENCODER_MODEL));
  const settings = { ...saved.settings, matching: 'paper', leaky: true } as const;
  const weights = withMatching(settings, saved.weights, saved.weights.embedding.width, LOGIT_SCALE);
  const network = restoreNetwork({ ...saved, settings, weights }, job.backend);

  const [random, mentioned] = [new Random(1), range(terms.size).filter((term) => evidence.contextsOf[term].length > 0)];
  const unrelated = range(RANDOM_PAIRS).map(() => random.sample(mentioned, 2));
  const { values, width } = await cosines(network, given, [...unrelated, ...eachPair(pairs)], job.task).finally(() =>
    network.dispose(),
  );
  const floors = range(width).map((column) =>
    Math.min(0.999, mean(range(RANDOM_PAIRS).map((row) => values[row * width + column]))),
  );
  const scaled = values
    .subarray(RANDOM_PAIRS * width)
    .map((cosine, at) => (cosine - floors[at % width]) / (1 - floors[at % width]));
  return { height: pairs.a.length, width, values: scaled };
}
