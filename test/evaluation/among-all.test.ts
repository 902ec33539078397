import { expect, test } from 'vitest';
import { PORTABLE_CPU } from '../../src/backend/cpu.js';
import { mean } from '../../src/base/collections.js';
import { unitRows } from '../../src/base/matrix.js';
import { Bags } from '../../src/dataset/bags.js';
import { toPairs } from '../../src/dataset/rows.js';
import { AmongAll } from '../../src/evaluation/among-all.js';
import { setMetrics } from '../../src/evaluation/metrics.js';
import { vectorScorer } from '../../src/evaluation/name-scorers.js';

/** A name's letter is its concept, and its number is its vector's angle in degrees. */
function resultsOf(namesBySplit) {
  const bags = new Bags(2);
  const bagOf = (name) => bags.add(`${name}||${name[0]}||`, `${name}||${name[0]}||`);
  const [train, valid, tested] = namesBySplit.map((names) => {
    const all = Int32Array.from(names.split(' '), bagOf);
    return {
      all,
      columns: [Int32Array.of(all[0], all[0]), Int32Array.of(all[1], all.at(-1))],
      labels: Int32Array.of(1, 0),
    };
  });
  const bagsOf = { train: train.all, valid: valid.all, test: tested.all };
  const amongAll = new AmongAll({ bags, train, valid, test: toPairs(tested), bagsOf });
  const angles = amongAll.entities.terms.names.map((name) => (Number(name.slice(1)) * Math.PI) / 180);
  const vectors = unitRows(
    angles.map((angle) => Float32Array.of(Math.cos(angle), Math.sin(angle))),
    2,
  );
  return amongAll.resultsOf(vectorScorer(vectors, PORTABLE_CPU, {}));
}

const KNOWN = ['a0 a2 b200', 'c60 c62 d120 d123 e160'];

test('a training name that comes between two test synonyms costs a rank, and a set', async () => {
  const { retrieval, sets } = await resultsOf([...KNOWN, 'f198 f203 g270 g272 h320']);
  expect(retrieval.mrr).toEqual([0.5, 0.5, 1, 1]);
  expect([mean(retrieval['precision@1']), mean(retrieval['recall@10'])]).toEqual([0.5, 1]);
  expect(sets.slice(2).map(({ found, right, wanted }) => [found, right, wanted])).toEqual([
    [1, 1, 1],
    [1, 1, 1],
    [0, 0, 0],
  ]);
  expect(sets[0].found).toBeGreaterThan(sets[0].right);
});

test('the calibration does not depend on the test split', async () => {
  const [first, second] = [
    await resultsOf([...KNOWN, 'f198 f203 h320']),
    await resultsOf([...KNOWN, 'c61 c121 d63 x90']),
  ];
  expect(first.calibration).toEqual(second.calibration);
  expect(first.calibration.slope).toBeGreaterThan(0);
});

test('pairwise and B-cubed metrics of two merged sets, as counted by hand', () => {
  // The true sets have 5, 2 and 5 names, and the last two are merged: 21 of 31 pairs are right.
  const names = [
    [5, 4, 4],
    [2, 6, 1],
    [5, 6, 4],
  ].flatMap(([count, found, right]) => new Array(count).fill({ found, right, wanted: right }));
  const metrics = setMetrics(names);
  expect([metrics.recall, metrics.b_cubed_recall]).toEqual([1, 1]);
  expect(metrics.precision).toBeCloseTo(21 / 31);
  expect(metrics.b_cubed_precision).toBeCloseTo(16 / 21);
  expect(metrics.f1).toBeCloseTo(42 / 52);
});
