import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Pairs } from '../dataset/rows.js';
import { writeJson, writeLines } from '../formats/files.js';
import { RUN_FILES } from '../store/run-folder.js';
import type { Evaluation } from './evaluate-network.js';

/** Rounds to nine significant digits, which is enough for any float32 to round-trip. */
export const writtenScore = (score: number): number => Number(score.toPrecision(9));

export async function writeResults(folder: string, { data, metrics, scores }: Evaluation): Promise<void> {
  // The model's column is the first.
  const columns = Object.keys(scores).map((name) => (name === 'model' ? 'score' : name));
  function* rows({ left, right, labels }: Pairs, split: 'test' | 'knn'): Generator<string> {
    yield ['entity_a', 'entity_b', 'label', ...columns].join('\t');
    const all = Object.values(scores).map((ofScorer) => ofScorer[split] as Float32Array);
    for (const [pair, label] of labels.entries())
      yield [
        data.bags.entity(left[pair]),
        data.bags.entity(right[pair]),
        label,
        ...all.map((values) => writtenScore(values[pair])),
      ].join('\t');
  }
  await writeLines(join(folder, RUN_FILES.scores), rows(data.test, 'test'));
  if (data.knn) await writeLines(join(folder, RUN_FILES.knnScores), rows(data.knn, 'knn'));
  else rmSync(join(folder, RUN_FILES.knnScores), { force: true });
  await writeJson(join(folder, RUN_FILES.metrics), metrics);
}
