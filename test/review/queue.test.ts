import { expect, test } from 'vitest';
import { mean, range } from '../../src/base/collections.js';
import { Random } from '../../src/base/random.js';
import { openReview } from '../../src/index.js';
import { newFile, read } from '../support/files.js';
import { cli } from '../support/process.js';
import { exported, folderOf, lonePairs, saying } from '../support/review.js';

const numberOf = ({ term }) => Number(term.slice(1));

test('the pairs in doubt come first, and neither forms nor answered pairs are asked', async () => {
  const review = await openReview(
    await folderOf(lonePairs(5, (n) => [[0.12, 0.55, 0.3, 0.5, 0.58][n], { relation: n === 3 ? 'form' : 'synonym' }])),
  );
  await review.answer(saying('unsure', ['a4', 'b4']));
  expect((await review.next(9)).map(numberOf)).toEqual([1, 2, 0]);
});

test('a pair that a rejection of its other forms has settled is not asked', async () => {
  const pairs = [
    ['sofa', 'sofas', 0.99, { relation: 'form' }],
    ['sofa', 'couch', 0.5],
    ['sofas', 'couch', 0.5],
  ];
  const review = await openReview(await folderOf(pairs, { found: 0 }));
  const asked = async () => (await review.next(9)).map(({ term, candidate }) => `${term}/${candidate}`).sort();
  expect(await asked()).toEqual(['sofa/couch', 'sofa/sofas', 'sofas/couch']);
  await review.answer(saying('different', ['sofa', 'couch']));
  expect(await asked()).toEqual(['sofa/sofas']);
});

test('the queue learns which signal tells the right pairs', async () => {
  const review = await openReview(await folderOf(lonePairs(600, (n) => [0.4, { signal: n % 3 === 0 ? 0.9 : 0.1 }])));
  const first = await review.next(60);
  await review.answer(
    first.map((question) => ({ ...question, verdict: numberOf(question) % 3 === 0 ? 'same' : 'different' })),
  );
  const shareRight = (questions) => mean(questions.map((question) => Number(numberOf(question) % 3 === 0)));
  expect([shareRight(first) < 0.4, shareRight(await review.next(60))]).toEqual([true, 1]);
});

test("the interval covers the file's true precision, although the queue asks the weakest pairs", async () => {
  const outcomes = [];
  for (const seed of range(20)) {
    const random = new Random(seed);
    const pairs = range(1000).map((n) => [`${'abcdefghijklmnopqrst'[seed]}${n}`, `z${n}`, 0.6 + 0.39 * random.next()]);
    const isRight = pairs.map(([, , score]) => random.next() < score - 0.15);
    const folder = await folderOf(pairs);
    const review = await openReview(folder);
    const { precision } = await review.answer(
      (await review.next(400)).map((one) => ({ ...one, verdict: isRight[numberOf(one)] ? 'same' : 'different' })),
    );
    const truth = mean((await exported(folder)).map((rule) => Number(isRight[/\d+/.exec(rule)[0]])));
    outcomes.push({
      covers: precision.low <= truth && truth <= precision.high,
      error: precision.value - truth,
      width: precision.high - precision.low,
    });
  }
  expect(outcomes.filter(({ covers }) => covers).length).toBeGreaterThan(16);
  expect(Math.abs(mean(outcomes.map(({ error }) => error)))).toBeLessThan(0.03);
  expect(mean(outcomes.map(({ width }) => width))).toBeLessThan(0.25);
});

test('a table from --next comes back with verdicts, and names that look like formulas stay text', async () => {
  const folder = await folderOf(
    [
      ['=sum(a1)', '"total"', 0.55],
      ['a', 'b', 0.5],
      ['c', 'd', 0.4],
      ['e', 'f', 0.3],
    ],
    { plainSets: true },
  );
  const lines = (await cli(['review', folder, '--next', '4'])).stdout.split('\n').slice(0, -1);
  expect(lines.slice(0, 2)).toEqual([
    'term\tcandidate\tterm_context\tcandidate_context\tshared_context',
    `'=sum(a1)\t"""total"""\t\t\t`,
  ]);
  const table = newFile(
    lines.map((line, at) => `${line}\t${['Verdict', 'Same', 'broader', '', 'yes'][at]}\r\n`).join(''),
  );
  const { stdout } = await cli(['review', folder, '--answers', table, '--next', '4']);
  expect([stdout, await exported(folder)]).toEqual([`${lines[0]}\n${lines[3]}\n`, ['=sum(a1), "total"', 'e, f']]);
  const log = read(folder, 'decisions.jsonl');
  expect(await cli(['review', folder, '--answers', table])).toMatchObject({ status: 0 });
  expect(read(folder, 'decisions.jsonl')).toBe(log);
});

test.each([
  ['term,candidate\na,b', /:1 needs one column with the heading verdict/],
  ['term,candidate,verdict\na,b,same\nc,d,maybe', /:3 has the verdict "maybe"/],
  ['term;candidate;verdict\na;b;same\nb;a;no', /:3 contradicts line 2/],
  ['term,candidate,verdict\n,b,same', /:2 does not have two names/],
])('%j is refused, and nothing of it is recorded', async (text, message) => {
  const folder = await folderOf([['a', 'b', 0.5]]);
  expect(await cli(['review', folder, '--answers', newFile(text)])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  });
  expect(await exported(folder)).toEqual([]);
});
