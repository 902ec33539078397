// The retest stage, with --encoder: computes the encoder's pair features for uncertain pairs, and reclassifies them.

import { existsSync } from 'node:fs';
import { indices, indicesWhere, rowsAt } from '../../base/collections.js';
import { rowOf } from '../../base/matrix.js';
import { packArray } from '../../formats/safetensors.js';
import { type Forest, forestScorer } from '../../learn/boosted-trees.js';
import { encoderPairFeatures } from '../features/encoder-pairs.js';
import { pairsAt } from '../pairs.js';
import { ENCODER_MODEL } from '../stages/encoder/tuned-encoder.js';
import { classifierTableColumns } from './pair-scorer.js';
import type { ClassifiedShortlist } from './score-stage.js';
import type { StageOutputs } from './stage-outputs.js';

/** At most this many pairs are classified again, chosen by how near their probability is to 0.5. */
const MAX_RETESTED = 10000;

/** The classifier's log-odds for the whole shortlist. `key` is that of the score stage. */
export async function retestStage(
  outputs: StageOutputs,
  shortlist: ClassifiedShortlist,
  key: string,
  forest?: Forest,
): Promise<Float32Array> {
  const { job, encoder } = outputs;
  // A model that runs from ONNX weights reads no contexts.
  if (!encoder || !forest || !existsSync(job.stages.path(ENCODER_MODEL))) return shortlist.classifier;
  const { tensors } = await job.stages.tensors({ name: 'retest', version: 1, inputs: [key] }, ['logits'], async () => {
    const logits = shortlist.classifier.slice();
    const doubtful = indicesWhere(logits.length, (pair) => shortlist.isDoubtful[pair] === 1);
    const chosen = indices(doubtful.length)
      .sort((x, y) => Math.abs(logits[doubtful[x]]) - Math.abs(logits[doubtful[y]]))
      .subarray(0, MAX_RETESTED);
    const [columns, places] = [classifierTableColumns(), rowsAt(doubtful, chosen)];
    const table = {
      height: chosen.length,
      width: columns.length,
      values: rowsAt(shortlist.doubtfulRows, chosen, columns.length),
    };
    const features = await encoderPairFeatures(outputs, pairsAt(shortlist, places));
    for (const row of chosen.keys()) rowOf(table, row).set(rowOf(features, row), table.width - features.width);
    for (const [row, logit] of forestScorer(forest, columns, job.cpu)(table).entries()) logits[places[row]] = logit;
    return { logits: packArray(logits) };
  });
  return tensors.logits.values as Float32Array;
}
