import { expect, test } from 'vitest';
import { mapValues, mean } from '../../src/base/collections.js';
import { spellingBaseline } from '../../src/evaluation/baselines.js';
import { metricsOfQueries, pairMetrics, rankings } from '../../src/evaluation/metrics.js';
import { fixture, readJson } from '../support/files.js';

test.each(readJson(fixture('metrics.json')))(
  "AUC and MAP equal scikit-learn's, case %#",
  ({ labels, scores, auc, map }) => {
    expect(pairMetrics(labels, scores)).toEqual({ auc: expect.closeTo(auc, 12), map: expect.closeTo(map, 12) });
  },
);

test('kNN rows come in any order, ties count against the model, and queries without a synonym are left out', () => {
  // Query 7 has its synonyms at ranks 2 and 3; query 8 at rank 1; query 9 has none.
  const labels = [1, 1, 0, 0, 0, 1];
  const ranked = rankings([7, 8, 7, 9, 8, 7], labels, [0.9, 0.5, 0.9, 1, 0.1, 0.2]);
  const metrics = { queries: ranked.length, ...mapValues(metricsOfQueries(ranked, labels, [1, 2]), mean) };
  expect(metrics).toMatchObject({ queries: 2, mrr: 0.75, 'precision@1': 0.5, 'precision@2': 0.5, 'recall@2': 0.75 });
  expect(metrics.map).toBeCloseTo(((1 / 2 + 2 / 3) / 2 + 1) / 2, 12);
  expect(metrics['f1@2']).toBeCloseTo((1 / 2 + 2 / 3) / 2, 12);
});

test('the spelling baseline never sees a concept id', () => {
  const score = spellingBaseline(['abc||C0012345||', 'xyz||C0012345||', 'ABC||D9||']);
  expect(score(0, 1)).toBe(0);
  expect(score(0, 2)).toBeCloseTo(1, 6);
});
