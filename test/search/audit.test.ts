import { expect, test } from 'vitest';
import { range } from '../../src/base/collections.js';
import { audit } from '../../src/workflows/audit.js';
import { exportSynonyms } from '../../src/workflows/export.js';
import { listening, newFile, newFolder, read } from '../support/files.js';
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
  ['tub => bathtub|0.5', 'altered'],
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

test.each([
  ['qid\tquery\nfirst\tdog bed\nsecond\tunicorn horn\n', 'qid\tdoc_id\tgain\nfirst\td3\t1\nsecond\td1\t1\n'],
  ['first\tdog bed\nsecond\tunicorn horn\n', 'first 0 d3 1\nsecond 0 d1 1\n'],
  ['1\tdog bed\n900\tunicorn horn\n', '1 0 d3 1\n900 0 d1 1\n'],
  ['q1\tdog bed\nq2\tunicorn horn\n', 'q1 0 d3 1\nq2 0 d1 1\n'],
])('the ids of %j are neither queries nor counts', async (queries, judgments) => {
  const byText = {
    queries: newFile('dog bed\nunicorn horn\n'),
    judgments: newFile('dog bed\td3\t1\nunicorn horn\td1\t1\n'),
  };
  const [found, expected] = [
    await audited('tub, bathtub\n', { queries: newFile(queries), judgments: newFile(judgments) }),
    await audited('tub, bathtub\n', byText),
  ];
  expect([found.queries, found.modes]).toEqual([2, expected.modes]);
});

test.each(['querqy', 'postgresql'])('an export for %s is not taken for Solr rules', async (format) => {
  const exported = await exportSynonyms(newFile('tub, bathtub\nfridge => refrigerator\n'), { format });
  await expect(audited(exported)).rejects.toThrow(/which is not read/);
});

test.each([
  ['ipod|0.7 => mp3', 'solr', /only its last weight.*line 1/],
  ['flat|0.8 screen|0.3, lcd', 'solr', /only its last weight/],
  ['couch, sofa\nsofa, couch', 'mapping', /"couch" is the first name of one set/],
  ['{"sofa": ["couch"], "couch": ["sofa"], "lamp": ["light"]}', 'solr', /Meilisearch's one-way entries/],
])('export says what it changes of %j', async (rules, format, notice) => {
  const { notices, task } = listening();
  await exportSynonyms(newFile(rules), { format, ...task });
  expect(notices.join('\n')).toMatch(notice);
});

test("Querqy's rules keep a small weight, and the comment of a repeated rule", async () =>
  expect(await exportSynonyms(newFile('a, b|0.001\n# again\nb, a\n'), { format: 'querqy' })).toMatch(
    /# again.*SYNONYM\(0\.001\): b/s,
  ));
