import { expect, test } from 'vitest';
import { range } from '../../src/base/collections.js';
import { audit } from '../../src/workflows/audit.js';
import { newFile, newFolder, read } from '../support/files.js';
import { cli } from '../support/process.js';

const TITLES = ['steel refrigerator', 'white bathtub', 'doug fir stud', 'dog bed', 'nuts and bolts'];
const DOCUMENTS = newFile(
  range(20)
    .map((at) => `d${at}\t${TITLES[at % 5]} ${at}\n`)
    .join(''),
  'docs.tsv',
);
const audited = (rules, options = {}) => audit(newFile(rules), [DOCUMENTS], { out: newFolder(), ...options });

test.each([
  ['a => b => c', 'will_not_load'],
  ['sofa, couch', 'dead'],
  ['tub, bathtub\nbathtub, tub', 'duplicate'],
  ['tub => bathtub\ntub => bed', 'conflict'],
  ['doug => dog', 'contradicted'],
  ['nuts, bolts', 'contradicted'],
])('%j is reported as %s', async (rules, problem) =>
  expect(new Set((await audited(`fridge, refrigerator\n${rules}\n`)).findings.map((one) => one.problem))).toEqual(
    new Set([problem]),
  ),
);

test('the figures are those of the searches, beside the fuzzy retry', async () => {
  const { modes } = await audited('fridge => refrigerator\n', {
    queries: newFile('fridge\nbathtob\nsofa\ndog\n'),
    judgments: newFile(
      range(4)
        .map((at) => `fridge\td${5 * at}\t1\n`)
        .join(''),
    ),
  });
  const rates = (mode) => [mode.without_rules.zero_result_rate, mode.with_rules.zero_result_rate];
  expect([rates(modes.every_word), rates(modes.with_fuzzy_retry)]).toEqual([
    [0.75, 0.5],
    [0.5, 0.25],
  ]);
  expect(modes.every_word.ndcg_change.value).toBeCloseTo(1);
});

test("a query that loses its results fails a CI job, and users' text stays text in the page", async () => {
  const [out, log] = [newFolder(), newFile('doug fir\nfridge\n')];
  const run = (rules) =>
    cli([
      'audit',
      newFile(rules),
      DOCUMENTS,
      '--queries',
      log,
      '--against',
      newFile('fridge, refrigerator\n'),
      '--fail_on=regression',
      '--out',
      out,
    ]);
  expect((await run('fridge => refrigerator\n')).status).toBe(0);
  const { status, stderr } = await run('doug => dog\n<b>x</b>, <i>y</i>\n');
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^error: 1 query loses all results/m)]);
  expect(read(out, 'audit.html')).toContain('&#60;b&#62;x');
  expect(read(out, 'audit.html')).not.toContain('<b>x');
});
