// The mean vector of the words around each term, with SIF (smooth inverse frequency) weights.

import { centreInPlace, type Matrix, rowOf, zeros } from '../../../base/matrix.js';
import { reportAndYield, type Task } from '../../../base/task.js';
import { Topics } from '../../../corpus/topics.js';
import { averagedContexts } from '../../stages/evidence.js';
import { type SignalInputs, signal } from './signal.js';

async function topicVectors({ evidence, vectors: { fasttext }, cpu }: SignalInputs, task: Task): Promise<Matrix> {
  const topics = new Topics(evidence.contexts, evidence.wordCounts, fasttext, cpu);
  const matrix = zeros(evidence.contextsOf.length, fasttext.vectors.width);
  for (const [done, contexts] of averagedContexts(evidence).entries()) {
    rowOf(matrix, done).set(topics.ofContexts(contexts));
    if (done % 2048 === 0)
      await reportAndYield(task, { stage: 'finding topics', done, total: matrix.height, unit: 'terms' });
  }
  return centreInPlace(matrix);
}

export const topicSignal = signal({
  name: 'topic',
  version: 1,
  build: (sources, cached) => cached([], (task) => topicVectors(sources, task)),
  vectors: (topics) => topics,
});
