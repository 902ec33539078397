import { expect, test } from 'vitest';
import { PORTABLE_CPU } from '../../src/backend/cpu.js';
import { indices, mean, range } from '../../src/base/collections.js';
import { matrixOf } from '../../src/base/matrix.js';
import { Random } from '../../src/base/random.js';
import { Labels } from '../../src/discovery/labels.js';
import { reordered } from '../../src/discovery/scoring/reordering.js';

// Every pair has two terms of its own. The even pairs are right, which only the second feature shows.
const COUNT = 2000;
const random = new Random(1);
const isRight = (pair) => pair % 2 === 0;
const scores = new Float32Array(COUNT).map(() => random.next());
const pairs = {
  a: indices(COUNT).map((pair) => 2 * pair),
  b: indices(COUNT).map((pair) => 2 * pair + 1),
  classifier: new Float32Array(COUNT).fill(2),
  ranking: new Float32Array(COUNT).fill(2),
  relations: new Uint8Array(COUNT),
  reviewable: indices(COUNT),
  features: matrixOf(COUNT, 2, (pair, column) => random.next() + column * Number(isRight(pair))),
};
const knowing = (end) => {
  const sets = range(end).flatMap((pair) => (isRight(pair) ? [[2 * pair, 2 * pair + 1]] : []));
  return new Labels({ sets, accepted: [], rejected: [] });
};

test('known sets reorder the new pairs, and leave the scores that there are as they were', () => {
  const changed = reordered(scores, pairs, knowing(1400), PORTABLE_CPU);
  const fresh = range(600).map((at) => 1400 + at);
  expect(mean(fresh.filter(isRight).map((pair) => changed[pair]))).toBeGreaterThan(0.8);
  expect(mean(fresh.filter((pair) => !isRight(pair)).map((pair) => changed[pair]))).toBeLessThan(0.45);
  expect(changed.toSorted()).toEqual(scores.toSorted());
  expect(changed[0]).toBe(scores[0]);
});

test('known sets that cover little, or that the encoder has memorised, change nothing', () => {
  expect(reordered(scores, pairs, knowing(600), PORTABLE_CPU)).toEqual(scores);
  expect(reordered(scores, pairs, knowing(1400), PORTABLE_CPU, (a) => a < 2600)).toEqual(scores);
});
