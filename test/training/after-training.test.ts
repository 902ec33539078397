import { rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../../src/base/package.js';
import { Bags } from '../../src/dataset/bags.js';
import { openPairs } from '../../src/dataset/pair-file.js';
import { traitFinder } from '../../src/evaluation/slices.js';
import { evaluate, openRun, serve } from '../../src/index.js';
import { collect, exampleDataset, newFile, newFolder, read, readJson } from '../support/files.js';
import { expectClose } from '../support/numeric-suite.js';
import { cli, cliJson } from '../support/process.js';
import { trained as trainedRun } from '../support/training.js';
import { tinyEncoder } from '../support/transformer-suite.js';

const rowsOf = (text) =>
  text
    .replace(/\n$/, '')
    .split('\n')
    .map((line) => line.split('\t'));
const tsvOf = (rows) => rows.map((row) => `${row.join('\t')}\n`).join('');
const TEST_ROWS = rowsOf(read(PACKAGE_ROOT, 'input_data/example/test/siamese_contexts.txt'));

const trained = async (options) =>
  (await trainedRun({ dataset: exampleDataset(), max_epochs: 2, run_name: newFolder(), ...options })).run;

async function predicted(run, rows, ...flags) {
  const { status, stdout, stderr } = await cli(['predict', newFile(tsvOf(rows), 'pairs.tsv'), '--run', run, ...flags]);
  expect(status, stderr).toBe(0);
  const [header, ...rest] = rowsOf(stdout);
  return { stderr, header, column: (name) => rest.map((row) => row[header.indexOf(name)]) };
}

describe.each([
  ['the LSTM', { layer_size: 8 }],
  [
    'a transformer with a learned leak',
    { encoder: tinyEncoder('mpnet'), doc_size: 2, learn_leak: true, noisy_contexts: 0.2, mask_entity: 0.2 },
  ],
])('predict, for %s,', async (_, options) => {
  const run = await trained(options);
  const own = rowsOf(read(run, 'scores.tsv'))
    .slice(1)
    .map((row) => Number(row[3]));

  test("gives the run's own scores, and keeps the other columns", async () => {
    const { header, column } = await predicted(
      run,
      TEST_ROWS.map((row, at) => [...row.slice(0, 4), `note ${at}`]),
      '--explain',
    );
    expect(header.slice(4)).toEqual(['column_5', 'score', 'probability', 'best_context_a', 'best_context_b']);
    expectClose(column('score').map(Number), own, 1e-5);
    expect(column('column_5')[7]).toBe('note 7');
    expect(column('best_context_a')[0]).toContain(`[${TEST_ROWS[0][0].split('||')[0].replaceAll('_', ' ')}]`);
  });

  test('gives the same for names alone, in the library and in the service, also without a stored calibration', async () => {
    const names = TEST_ROWS.map((row) => row.slice(0, 2).map((entity) => entity.split('||')[0].replaceAll('_', ' ')));
    const { column } = await predicted(run, [['id', 'name_a', 'name_b'], ...names.map((pair, at) => [at, ...pair])]);
    expectClose(column('score').map(Number), own, 1e-5);
    rmSync(join(run, 'calibration.json'));
    const opened = await openRun(run);
    const pairs = TEST_ROWS.map((row) => ({ a: { name: row[0], contexts: row[2].split('@@') }, b: { name: row[1] } }));
    const found = opened.predict(pairs);
    expectClose(
      found.map(({ probability }) => probability),
      column('probability').map(Number),
      1e-4,
    );
    const service = await serve(opened, { port: 0 });
    const answer = await fetch(`${service.url}/predict`, { method: 'POST', body: JSON.stringify({ pairs }) });
    expect(await answer.json()).toEqual({ pairs: found });
    await service.close();
  });

  test('finds contexts in a corpus, and says which names have none', async () => {
    const corpus = newFile('We took a Taxi to the station.\nThe cab came late.\n');
    const { column, stderr } = await predicted(
      run,
      [
        ['taxi', 'cab'],
        ['taxi', 'zebra'],
      ],
      '--corpus',
      corpus,
      '--explain',
    );
    expect(column('best_context_b')[0]).toBe('the [cab] came late.');
    expect(column('score').map(Boolean)).toEqual([true, 'encoder' in options]);
    expect(stderr).toMatch(/1 row has a name without a context, such as "zebra"/);
  });

  test('gives a name in a corpus the vector that the run has for it', async () => {
    const [entities, texts] = [TEST_ROWS[0].slice(0, 2), (words) => words.map((word) => `we saw the ${word} there`)];
    const names = entities.map((entity) => entity.split('||')[0].replaceAll('_', ' '));
    const given = await predicted(run, [[...entities, ...texts(entities)]]);
    const rows = [
      ['source', 'name1', 'name2'],
      ['wiki', ...names],
    ];
    const found = await predicted(run, rows, '--corpus', newFile(texts(names).join('\n')));
    expectClose(found.column('score').map(Number), given.column('score').map(Number), 1e-5);
  });

  test('refuses a row of another width, with its line', async () => {
    const { status, stderr } = await cli([
      'predict',
      newFile(tsvOf([TEST_ROWS[0].slice(0, 4), ['a', 'b']])),
      '--run',
      run,
    ]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/:2 has 2 columns, and the first row 4/)]);
  });
});

describe('evaluation', async () => {
  const [run, other] = [await trained({ layer_size: 8 }), await trained({ encoder: tinyEncoder(), max_epochs: 1 })];
  const [metrics, ofOther] = [run, other].map((path) => readJson(join(path, 'metrics.json')));

  test('has counts, intervals, slices that add up, and the scores of the baselines', () => {
    expect(metrics.counts).toMatchObject({ pairs: 24, synonyms: 12, queries: 4 });
    const [low, high] = metrics.intervals.test.auc;
    expect([low < metrics.test.auc, metrics.test.auc <= high]).toEqual([true, true]);
    for (const by of ['frequency', 'spelling', 'training'])
      expect(
        metrics.slices.filter((slice) => slice.by === by).reduce((total, { auc }) => total + (auc?.count ?? 0), 0),
      ).toBe(12);
    expect(rowsOf(read(other, 'scores.tsv'))[0].slice(3)).toEqual(['score', 'frozen', 'vectors', 'char_ngrams']);
  });

  test('says when there is too little data for a verdict, and the card has the temperature', () => {
    expect(read(run, 'report.html')).toMatch(/On 4 kNN queries, its MRR is [^(]*too little data/);
    expect(read(other, 'encoder/README.md')).toMatch(/they are too narrow.*matching layer.*temperature/s);
    return expect(trained({ learn_leak: true, doc_size: 1 })).rejects.toThrow(/--doc_size 2 or more/);
  });

  test("counts an entity's distinct contexts over the tested rows alone", () => {
    const bags = new Bags(5);
    const bagOf = (entity, ...words) => bags.add(entity, words.map((word) => `${word} ${entity}`).join('@@'));
    const tested = [bagOf('a', 'u', 'v'), bagOf('a', 'v', 'w'), bagOf('b', ...'uvwxy')];
    bagOf('a', ...'klmnopq');
    expect(traitFinder(bags, tested)([tested[0], tested[2]], 0).contexts).toBe(3);
  });

  test('gives the paired difference from another run, which is none from itself', async () => {
    const { against } = await evaluate({ run, against: other });
    expectClose(
      [against.test.auc.value, against.knn.mrr.value],
      [metrics.test.auc - ofOther.test.auc, metrics.knn.mrr - ofOther.knn.mrr],
      1e-9,
    );
    expect((await evaluate({ run, against: run })).against.test.auc).toEqual({ value: 0, interval: [0, 0] });
  });

  test('switches the matching and the leak without retraining', async () => {
    const scoresWith = async (changes) => {
      const out = newFolder();
      await evaluate({ run, out, ...changes });
      return read(out, 'scores.tsv');
    };
    const all = [
      await scoresWith({}),
      await scoresWith({ matching: 'mean' }),
      await scoresWith({ leaky: false }),
      await scoresWith({ noisy_contexts: 0.5 }),
    ];
    expect([all[0] === read(run, 'scores.tsv'), new Set(all).size]).toEqual([true, 4]);
    await expect(evaluate({ run, learn_leak: true })).rejects.toThrow(/has not learned a leaky unit/);
  });

  test('is in the report and the model card, which names no path', () => {
    expect(read(run, 'report.html')).toMatch(
      /<\/h1>\s*<p>Among all 57 names, the MRR of 12 test names is .*On 24 test pairs, the model&#39;s AUC is .*best baseline.*chosen epoch.*kNN errors/s,
    );
    const card = read(other, 'encoder/README.md');
    expect(card).toMatch(
      /^---\nlibrary_name: "sentence-transformers"\n.*roc_auc.*\| test AUC \| 24 \|.*\| seed \| 1 \|/s,
    );
    for (const folder of [PACKAGE_ROOT, tmpdir()]) expect(card).not.toContain(folder);
  });
});

test("a sweep chooses by its seeds' mean, and writes that setting's test figures", async () => {
  const [out, grid] = [newFolder(), { dataset: exampleDataset(), max_epochs: 1, layer_size: [4, 6], seed: [1, 2] }];
  await cliJson(['sweep', newFile(JSON.stringify(grid)), '--out', out]);
  const aucs = {
    'layer_size=4,seed=1': 0.9,
    'layer_size=4,seed=2': 0.5,
    'layer_size=6,seed=1': 0.8,
    'layer_size=6,seed=2': 0.7,
  };
  for (const [run, valid_auc] of Object.entries(aucs))
    newFile(JSON.stringify({ epoch: 1, valid_auc }), `${run}/history.jsonl`, out);
  rmSync(join(out, 'layer_size=4,seed=2/metrics.json'));
  const [first] = await cliJson(['sweep', '--summary', out]);
  expect(first).toMatchObject({ run: 'layer_size=6,seed=1', setting: 'layer_size=6', seeds: 2, mean_valid_auc: 0.75 });
  const written = async (format) => (await cli(['sweep', '--summary', out, '--format', format])).stdout;
  const auc = [1, 2].reduce(
    (total, seed) => total + readJson(join(out, `layer_size=6,seed=${seed}/metrics.json`)).test.auc / 2,
    0,
  );
  expect(await written('csv')).toContain(`\nSynonymNet,${Number(auc.toFixed(4))},`);
  expect(await written('markdown')).toMatch(/^\| Model \| AUC \| MAP \| P@1 \| R@1 \| F1@1 \| P@5 /);
  expect(await written('latex')).toMatch(/\\toprule\nModel & AUC .*\nSynonymNet & 0\.\d+.*\$\\pm\$.*\\end\{tabular\}/s);
});

test('the names of pairs come from columns headed as two sides, and are not guessed among three', async () => {
  expect((await openPairs(newFile('pair_id,drug_a,drug_b\np1,aspirin,asa\n', 'a.csv'), {})).names).toEqual([1, 2]);
  await expect(openPairs(newFile('source,term,synonym\nmesh,aspirin,asa\n', 'a.csv'), {})).rejects.toThrow(
    /several columns/,
  );
});

test.each([
  ['My pairs,\n,\na,b\nsofa,couch\n', [['sofa', 'couch']]],
  [
    'lamp,\nsofa,couch\n',
    [
      ['lamp', ''],
      ['sofa', 'couch'],
    ],
  ],
])('a title above the header of %j is no pair, and a row that lacks a name is one', async (content, expected) => {
  const { rows } = await openPairs(newFile(content, 'a.csv'), {});
  expect((await collect(rows)).map(({ cells }) => cells)).toEqual(expected);
});
