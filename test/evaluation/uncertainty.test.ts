import { expect, test } from 'vitest';
import { mean, range } from '../../src/base/collections.js';
import { Random } from '../../src/base/random.js';
import { pairMetrics } from '../../src/evaluation/metrics.js';
import { pairEstimates, queryEstimates } from '../../src/evaluation/uncertainty.js';
import { bootstrap, weightedMean } from '../../src/learn/interval.js';
import { fitPlattScaling, sigmoid } from '../../src/learn/logistic.js';
import { fixture, readJson } from '../support/files.js';
import { expectClose } from '../support/numeric-suite.js';

const normalOf = (random) => Math.sqrt(-2 * Math.log(1 - random.next())) * Math.cos(2 * Math.PI * random.next());

/** Each concept has three synonym pairs, which share its difficulty, and three other pairs. */
function simulatedPairs(concepts, random) {
  const pairs = range(concepts).flatMap((concept) => {
    const ease = normalOf(random);
    return range(6).map((at) => ({
      concept: `c${concept}`,
      label: at % 2,
      score: normalOf(random) + (at % 2) * (2 + ease),
    }));
  });
  return {
    labels: pairs.map(({ label }) => label),
    concepts: pairs.map(({ concept }) => concept),
    scores: Float32Array.from(pairs, ({ score }) => score),
  };
}

const covers = ({ interval: [low, high] }, truth) => Number(low <= truth && truth <= high);

test('the interval of the AUC covers the truth 93 to 97% of the time', () => {
  const random = new Random(1);
  const large = simulatedPairs(100000, random);
  const truth = pairMetrics(large.labels, large.scores).auc;
  const share = mean(
    range(800).map(() => {
      const { labels, concepts, scores } = simulatedPairs(60, random);
      return covers(pairEstimates(labels, concepts, [scores]).auc, truth);
    }),
  );
  expect(Math.abs(share - 0.95)).toBeLessThanOrEqual(0.02);
});

test('so does that of the MRR, over 63 queries', () => {
  const [random, ranks] = [new Random(2), [1, 1, 1, 1, 1, 1, 1, 2, 3, 9].map((rank) => 1 / rank)];
  const share = mean(
    range(1500).map(() => covers(queryEstimates({ mrr: range(63).map(() => random.pick(ranks)) }).mrr, mean(ranks))),
  );
  expect(Math.abs(share - 0.95)).toBeLessThanOrEqual(0.02);
});

test("the intervals are SciPy's, up to the noise of resampling", () => {
  const { ranks, mrr, labels, concepts, scores, others, auc, difference } = readJson(fixture('intervals.json'));
  const values = ranks.map((rank) => 1 / rank);
  expectClose(bootstrap(values.length, (weights) => [weightedMean(values, weights)], 50000)[0].interval, mrr, 0.002);
  const [names, first, second] = [concepts.map(String), Float32Array.from(scores), Float32Array.from(others)];
  expectClose(pairEstimates(labels, names, [first]).auc.interval, auc, 0.008);
  expectClose(pairEstimates(labels, names, [first, second]).auc.interval, difference, 0.008);
});

test('Platt scaling finds the curve that made the labels, and stays finite on separable ones', () => {
  const random = new Random(3);
  const scores = range(20000).map(() => 2 * random.next() - 1);
  const { slope, intercept } = fitPlattScaling(
    scores,
    scores.map((score) => Number(random.next() < sigmoid(6 * score - 1))),
  );
  expectClose([slope, intercept], [6, -1], 0.2);
  expect(fitPlattScaling([0.1, 0.2, 0.8, 0.9], [0, 0, 1, 1]).slope).toBeLessThan(10);
});
