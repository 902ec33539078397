import { expect, test } from 'vitest';
import { mapValues, range } from '../../src/base/collections.js';
import { dotOfRows, matrixOf, rowOf } from '../../src/base/matrix.js';
import { Random } from '../../src/base/random.js';
import { Names } from '../../src/discovery/features/names.js';
import { signalFeatures } from '../../src/discovery/features/pair-features.js';
import { RANK_FEATURES, ranksAmong } from '../../src/discovery/features/rank-features.js';
import { Rewrites } from '../../src/discovery/features/rewrites.js';
import { NEARNESS, nearnessIn } from '../../src/discovery/features/signals/nearness.js';
import { Labels } from '../../src/discovery/labels.js';
import { adaptedRanker } from '../../src/discovery/scoring/ranking-passes.js';
import { readScoringWeights } from '../../src/discovery/scoring/weights.js';
import { sigmoid } from '../../src/learn/logistic.js';
import { fitMlp, untrainedMlp } from '../../src/learn/mlp.js';
import { Vocabulary } from '../../src/vectors/vocabulary.js';
import { fixture, newFile, read } from '../support/files.js';
import { scorerOf } from '../support/mlp.js';
import { expectClose } from '../support/numeric-suite.js';

/** Labels drawn from the log-odds `truth` of two features. */
function examplesOf(truth, count = 4000) {
  const random = new Random(3);
  const table = matrixOf(count, 2, () => 4 * random.next() - 2);
  const labels = range(count).map((row) => Number(random.next() < sigmoid(truth(...rowOf(table, row)))));
  return { columns: ['x', 'y'], table, labels, weights: labels.map(() => 1) };
}

const fitted = (examples, hidden) =>
  fitMlp(untrainedMlp(['x', 'y'], examples, hidden), examples, {
    epochs: 30,
    rate: 0.02,
    l2: 0.1,
    fromScratch: true,
  });

test('the fit finds the log-odds that made the labels, whatever the order of the columns', () => {
  const mix = fitted(
    examplesOf((x, y) => 2 * x - y - 1),
    0,
  );
  const score = scorerOf(mix, ['other', 'y', 'x']);
  expectClose([score([9, 0, 0]), score([9, 0, 1]), score([9, 1, 0])], [-1, 1, -2], 0.2);
});

test('hidden units learn what no straight line can', () => {
  const score = scorerOf(
    fitted(
      examplesOf((x) => 4 * Math.abs(x) - 4),
      8,
    ),
    ['x', 'y'],
  );
  expectClose(
    [-1.5, 0, 1.5].map((x) => sigmoid(score([x, 0]))),
    [0.88, 0.02, 0.88],
    0.08,
  );
});

test('a row counts as often as its weight says', () => {
  const examples = examplesOf(() => 0);
  const mix = fitted({ ...examples, weights: examples.labels.map((label) => (label ? 1 : 8)) }, 0);
  expect(sigmoid(scorerOf(mix, ['x', 'y'])([0, 0]))).toBeCloseTo(1 / 9, 1);
});

test('few examples move the weights little, and many move them far', () => {
  const start = fitted(
    examplesOf((x) => x),
    0,
  );
  const moved = (count) =>
    scorerOf(start, ['x', 'y'])([1, 0]) -
    scorerOf(
      adaptedRanker(
        start,
        examplesOf((x) => -x, count),
      ),
      ['x', 'y'],
    )([1, 0]);
  expect(moved(20)).toBeLessThan(0.05);
  expect(moved(20000)).toBeGreaterThan(1);
});

function featuresOf(a, b) {
  const names = new Names([a, b], Vocabulary.of(new Map(), 2));
  const group = signalFeatures();
  const [row, turned] = [names.all, names.all.toReversed()].map(([x, y]) => {
    const values = new Float32Array(group.columns.length);
    group.write({ a: 0, b: 1, names: names.compare(x, y) }, values, 0);
    return values;
  });
  expect(turned).toEqual(row);
  return Object.fromEntries(group.columns.map((column, at) => [column, row[at]]));
}

test.each([
  [
    'tumor',
    'tumors',
    { oneLetterMore: 1, sameStems: 1, oneEdit: 1, prefixOfShorter: 1, prefixLength: 5 / 8, bothSingle: 1 },
  ],
  ['file name', 'filename', { sameLetters: 1, edits: 1, bothSingle: 0, bothPhrases: 0 }],
  [
    'fracture',
    'hip fracture',
    { extraBefore: 1, extraAfter: 0, contained: 1, sameHead: 1, sameFirst: 0, sharedWords: 0.5 },
  ],
  ['iowa', 'iowa city', { extraBefore: 0, extraAfter: 1, sameFirst: 1, swapped: 0, prefix: 0.5 }],
  ['type 1 diabetes', 'type 2 diabetes', { otherNumber: 1, sameNumber: 0, oneNumber: 0, swapped: 1, bothPhrases: 1 }],
  ['hypertension', 'hypotension', { opposites: 1, sameLetters: 0 }],
])('the spelling of %s and %s', (a, b, expected) =>
  expect(featuresOf(a, b)).toMatchObject(
    Object.fromEntries(Object.entries(expected).map(([name, value]) => [`spelling.${name}`, value])),
  ),
);

test('an abbreviation fits as far as it takes the beginnings of words', () => {
  expect(featuresOf('RBCs', 'red blood cell')).toMatchObject({
    'abbreviation.fit': 1,
    'abbreviation.initials': 1,
    'abbreviation.letters': 3,
  });
  expect(featuresOf('etbr', 'ethidium bromide')).toMatchObject({
    'abbreviation.fit': 0.75,
    'abbreviation.initials': 0,
  });
  expect(featuresOf('cbr', 'red blood cell')['abbreviation.possible']).toBe(0);
});

test("a similarity is set against each term's other neighbours", () => {
  const vectors = { height: 3, width: 2, values: Float32Array.of(1, 0, 0.8, 0.6, 0.6, 0.8) };
  const lists = {
    k: 3,
    found: Int32Array.of(0, 1, 2, 1, 2, 0, 2, 1, 0),
    scores: Float32Array.of(1, 0.8, 0.6, 1, 0.96, 0.8, 1, 0.96, 0.6),
  };
  const measured = nearnessIn(({ a, b }) => dotOfRows(vectors, a, b), lists)({ a: 0, b: 1 });
  expectClose(Object.values(mapValues(NEARNESS, (feature) => feature(measured))), [
    0.8,
    1.6 - 0.14 - 0.176,
    0,
    -0.16,
    1,
    Math.SQRT1_2,
  ]);
});

test('a pair is set against its rivals, and helped by a path through a third term', () => {
  const logits = Float32Array.of(0, Math.log(4), Math.log(9));
  const measured = ranksAmong({ a: Int32Array.of(0, 0, 1), b: Int32Array.of(1, 2, 2) }, logits, 3)(0);
  const { probability, bestRank, nearerRival, fartherRival, path, leastMass } = mapValues(RANK_FEATURES, (feature) =>
    feature(measured),
  );
  expectClose(
    [probability, bestRank, nearerRival, fartherRival, path, leastMass],
    [0.5, Math.SQRT1_2, logits[2], logits[1], Math.sqrt(0.72), Math.log(1.8)],
  );
});

test("a rewrite learns from other sets' labels, and never from its own", () => {
  const words = range(12).flatMap((set) => [`stem${'abcdefghijkl'[set]}`, `stem${'abcdefghijkl'[set]}ia`]);
  const sets = range(12).map((set) => [2 * set, 2 * set + 1]);
  const pairs = { a: Int32Array.from(sets, ([a]) => a), b: Int32Array.from(sets, ([, b]) => b) };
  const rewrites = new Rewrites(pairs, new Names(words, Vocabulary.of(new Map(), 2)).all, new Float32Array(12));
  const fate = rewrites.statsGiven(new Labels({ sets: sets.slice(0, 1), accepted: [], rejected: [] }));
  expect(fate(0)).toMatchObject({ uses: 12, yes: 0, no: 0 });
  expect(range(12).filter((pair) => fate(pair).yes === 1).length).toBeGreaterThan(5);
});

test.each([
  ['counts.rarer', 'counts.other', /"first" has no weight for the feature counts.rarer/],
  ['"centre":[', '"centre":[1,', /does not hold scoring weights/],
])('weights with %s changed are refused', async (from, to, message) => {
  const changed = read(fixture('released/8184b2b/mix.json')).replace(from, to);
  await expect(readScoringWeights(newFile(changed))).rejects.toThrow(message);
});
