// With --run and a transformer: bilateral matching of two terms' contexts, by the run's own model and settings.

import { join } from 'node:path';
import { chunks, range } from '../../base/collections.js';
import { rowOf } from '../../base/matrix.js';
import { reportAndYield } from '../../base/task.js';
import type { Contexts } from '../../corpus/contexts.js';
import { fingerprint } from '../../formats/files.js';
import type { ContextSource } from '../../model/encoder.js';
import { Encodings } from '../../model/encodings.js';
import { matchVectors } from '../../model/match-vectors.js';
import { loadModel, MODEL_FILE, restoreNetwork, toMatrix, toStored } from '../../store/saved-model.js';
import { withoutGap } from '../../text/tokenizer.js';
import { evalDocSize } from '../../training/data.js';
import { readRecipe } from '../../training/recipe.js';
import type { Job } from '../job.js';
import type { TermPairs } from '../pairs.js';
import type { StoredEvidence } from '../stages/evidence.js';

const PAIRS_AT_ONCE = 8192;

/** The contexts with their capitals, which a run with a cased encoder was trained on. */
function asWritten(contexts: Contexts): ContextSource {
  const { written, entityAt } = contexts;
  if (!written) return { contexts };
  const get = (id: number): Int32Array => contexts.spellingIds(id) as Int32Array;
  return { contexts: { tokens: { get }, entityAt, spoken: (word) => withoutGap(written.spellings.words[word]) } };
}

/** The run's score for each pair, or 0 if either term has no context. The encodings are cached as a stage. */
export async function runMatches(
  run: string,
  { job, evidence }: { job: Job; evidence: StoredEvidence },
  { a, b }: TermPairs,
): Promise<Float32Array> {
  const [path, most] = [join(run, MODEL_FILE), evalDocSize((await readRecipe(run)).settings)];
  const contextsOf = evidence.contextsOf.map((ids) => [...ids.subarray(0, most)]);
  const network = restoreNetwork(await loadModel(path), job.backend);
  try {
    const stage = {
      name: 'run',
      version: 1,
      inputs: [evidence.key, await fingerprint(path), most, job.settings.precision],
    };
    const { tensors } = await job.stages.tensors(stage, ['encodings'], async () => {
      const encodings = await Encodings.of(network, asWritten(evidence.contexts), contextsOf, job.task);
      return { encodings: toStored(encodings.rowsOf(contextsOf.flat())) };
    });
    const all = toMatrix(tensors.encodings);
    let next = 0;
    const vectorsOf = contextsOf.map((ids) => ids.map(() => rowOf(all, next++)));
    const inContext = range(a.length).filter((pair) => vectorsOf[a[pair]].length > 0 && vectorsOf[b[pair]].length > 0);
    const scores = new Float32Array(a.length);
    for (const pairs of chunks(inContext, PAIRS_AT_ONCE)) {
      const [left, right] = [a, b].map((side) => pairs.map((pair) => vectorsOf[side[pair]]));
      for (const [at, { score }] of matchVectors(network, left, right).entries()) scores[pairs[at]] = score;
      await reportAndYield(job.task, {
        stage: 'matching',
        done: pairs[pairs.length - 1] + 1,
        total: a.length,
        unit: 'pairs',
      });
    }
    return scores;
  } finally {
    network.dispose();
  }
}
