import { expect, test } from 'vitest';
import { range } from '../../src/base/collections.js';
import { Labels } from '../../src/discovery/labels.js';
import { HeldOutTest } from '../../src/discovery/results/held-out-quality.js';
import { calibrate } from '../../src/discovery/scoring/calibration.js';
import { forestScorer } from '../../src/learn/boosted-trees.js';
import { oneRow } from '../support/mlp.js';

/** Pair `at` is of the terms 2 * at and 2 * at + 1. */
function pairLogits(count, classifierOf, rankingOf = classifierOf) {
  const column = (Type, valueAt) => Type.from(range(count), valueAt);
  return {
    a: column(Int32Array, (at) => 2 * at),
    b: column(Int32Array, (at) => 2 * at + 1),
    classifier: column(Float32Array, classifierOf),
    ranking: column(Float32Array, rankingOf),
    relations: new Uint8Array(count),
  };
}
const pairsAt = (places) => places.map((at) => [2 * at, 2 * at + 1]);
const labelsOf = (given) => new Labels({ sets: [], accepted: [], rejected: [], ...given });

test('decisions that only accept, or only reject, move no other score', () => {
  const logits = pairLogits(600, (at) => (at % 9) - 5);
  const decided = pairsAt(range(200));
  for (const labels of [labelsOf({ accepted: decided }), labelsOf({ rejected: decided })]) {
    expect(calibrate(logits, labels)).toEqual(calibrate(logits, labelsOf({})));
    expect(labels.of(0, 1)).toBeUndefined();
  }
});

test('decisions of both kinds move the scores of their like', () => {
  const logits = pairLogits(600, () => 1);
  const labels = labelsOf({ accepted: pairsAt(range(60)), rejected: pairsAt(range(140).map((at) => at + 60)) });
  expect(calibrate(logits, labels)[500]).toBeCloseTo(0.35, 1);
});

test('known sets are taken as a part of the truth: they reorder new pairs, and unknown ones are not wrong for that', () => {
  // Only the ranking tells the right pairs, the even ones, from the others; half of the right ones are known.
  const logits = pairLogits(
    4000,
    (at) => (at < 1000 && at % 2 === 0 ? 3 : 0),
    (at) => (at % 2 ? -4 : 4),
  );
  const scores = calibrate(logits, labelsOf({ sets: pairsAt(range(1000).map((at) => 4 * at)) }));
  expect([scores[3998] > 0.8, scores[3999] < 0.2]).toEqual([true, true]);
});

test('trees add up their leaves, and find their features by name', () => {
  const score = forestScorer({ columns: ['x', 'y'], trees: [0.5, [0, 1, -1, [1, 0, 2, 4]]] }, ['y', 'x']);
  expect(
    [
      [9, 1],
      [0, 2],
      [1, 2],
    ].map((row) => score(oneRow(row))[0]),
  ).toEqual([-0.5, 2.5, 4.5]);
});

test('held-out ranking counts the place of the first right candidate', () => {
  const sets = [[0, 1]];
  const ranking = new HeldOutTest(sets, { sets, accepted: [], rejected: [] }, 4).ranking((term) =>
    term ? [0] : [2, 3, 1],
  );
  expect(ranking).toEqual({ mrr: (1 + 1 / 3) / 2, 'precision@1': 0.5, 'recall@10': 1 });
});
