import { existsSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { evaluate, train } from '../../src/index.js';
import { exampleDataset, listening, newFile, newFolder, read, readJson } from '../support/files.js';
import { expectClose } from '../support/numeric-suite.js';
import { smallRun, trained } from '../support/training.js';

const scoresOf = (folder) =>
  read(folder, 'scores.tsv')
    .trim()
    .split('\n')
    .slice(1)
    .map((row) => Number(row.split('\t')[3]));

test.each(['siamese', 'triplet', 'contrastive'])('the %s loss overfits a few rows', async (loss) => {
  const { metrics, epochs } = await trained(
    smallRun({ loss, valid_data_path: 'test', train_data_path: 'test', max_epochs: 20, no_early_stop: true }),
  );
  expect(metrics.test.auc).toBe(1);
  expect(epochs.at(-1).train_loss).toBeLessThan(epochs[0].train_loss / 2);
});

test('a run has all its files, and its model scores the same when loaded, on any backend', async () => {
  const options = smallRun({ max_epochs: 4 });
  const { run, metrics, epochs, best_epoch } = await trained(options);
  expect(readdirSync(run).sort().join(' ')).toBe(
    'calibration.json checkpoint.safetensors config.json encodings.safetensors entities.safetensors history.jsonl knn_scores.tsv metrics.json model.safetensors report.html scores.tsv tensorboard',
  );
  expect(read(options.dataset, 'in_vocab')).toMatch(/^the\n.*\n_PAD\n_UNK\n$/s);
  expect(readJson(run, 'metrics.json')).toEqual(metrics);
  expect(await evaluate({ run })).toEqual(metrics);
  const validation = await evaluate({ run, test_data_path: 'valid' });
  expect(validation.test.auc).toBe(Math.max(...epochs.map(({ valid_auc }) => valid_auc)));
  expect(validation.test.auc).toBe(epochs[best_epoch - 1].valid_auc);
  // Later epochs tie with the best one, so the scores have to show which model was kept.
  expect(best_epoch).toBeLessThan(epochs.length);
  expect(scoresOf(run)).toEqual(scoresOf((await trained(smallRun({ max_epochs: best_epoch }))).run));
  const out = newFolder();
  await evaluate({ run, backend: 'wasm', out });
  expectClose(scoresOf(out), scoresOf(run));
});

test("words that a run never saw get their vectors from the run's own file", async () => {
  const dataset = exampleDataset();
  const [blind, seeing] = await Promise.all(
    [smallRun({ dataset, test_data_path: 'valid' }), smallRun({ dataset })].map(trained),
  );
  expect(await evaluate({ run: blind.run, test_data_path: 'test' })).toEqual(seeing.metrics);
});

describe('every setting has an effect', () => {
  const scores = async (changes) => read((await trained(smallRun({ max_epochs: 1, ...changes }))).run, 'scores.tsv');
  let usual = '';
  beforeAll(async () => {
    usual = await scores({});
  });

  test('but for threads, and for running again', async () => expect(await scores({ threads: 3 })).toBe(usual));

  test.each([
    ...[
      { seed: 2 },
      { layer_size: 9 },
      { num_rnn: 2 },
      { model_type: 'bilstm' },
      { model_type: 'gru' },
      { doc_size: 1 },
    ],
    ...[
      { eval_doc_size: 1 },
      { context_length: 2 },
      { leaky: false },
      { matching: 'reference' },
      { freeze_embeddings: true },
    ],
    ...[
      { optimizer: 'rmsprop' },
      { optimizer: 'adadelta' },
      { optimizer: 'adagrad' },
      { batch_size: 5 },
      { learning_rate: 0.02 },
    ],
  ])('%j', async (changes) => expect(await scores(changes)).not.toBe(usual));

  test.each([
    ['triplet', { margin: 0.1 }],
    ['contrastive', { temperature: 1 }],
  ])('%s: %j', async (loss, changes) => {
    expect(await scores({ loss, ...changes })).not.toBe(await scores({ loss }));
    await expect(scores(changes)).rejects.toThrow(/has no effect on the siamese loss/);
  });

  test('patience, k_num, vocab_path and config', async () => {
    const vocab_path = join(newFolder(), 'words');
    const config = newFile('{"patience": 2, "k-num": 3, "max_epochs": 1}');
    const { epochs, metrics } = await trained(smallRun({ learning_rate: 1e-12, max_epochs: 9, config, vocab_path }));
    expect([epochs.length, 'recall@3' in metrics.knn, existsSync(vocab_path)]).toEqual([3, true, true]);
  });
});

test('a run is never replaced unasked', async () => {
  const options = smallRun({ max_epochs: 1 });
  await trained(options);
  await expect(trained(options)).rejects.toThrow(/exists already/);
  await trained({ ...options, overwrite: true });
  for (const _ of [1, 2]) await trained({ ...options, run_name: undefined });
  expect(readdirSync(options.model_path).sort()).toEqual(['run', 'temp_run', 'temp_run-2']);
});

test('a loss that turns NaN stops the run with advice', async () => {
  await expect(trained(smallRun({ loss: 'triplet', learning_rate: 1e38 }))).rejects.toThrow(
    /NaN or infinite.*\n.*Lower --learning_rate/,
  );
});

test.each([
  [{ 'valid/siamese_contexts.txt': (text) => text.replaceAll('\t0\n', '\t1\n') }, {}, /valid.*has no row labelled 0/],
  [{ 'test/siamese_contexts.txt': () => '\n' }, {}, /test.*has no usable rows/],
  [{ valid: null }, {}, /valid.*does not exist/],
  [{ 'test/knn-siamese_contexts.txt': (text) => `${text}oops\n` }, {}, /knn-siamese_contexts.txt:45 has 1 column/],
  [{}, { embed_dim: 200 }, /has 16 dimensions/],
])('bad input is found before the first step, and leaves no run: case %#', async (changes, settings, message) => {
  const options = smallRun({ dataset: exampleDataset(changes), ...settings });
  await expect(train(options).next()).rejects.toThrow(message);
  expect(readdirSync(options.model_path)).toEqual([]);
});

test("a run's folder that cannot be removed does not hide the bad input", async () => {
  const options = smallRun({ run_name: 'linked', embed_dim: 200 });
  symlinkSync(newFolder(), join(options.model_path, 'linked'));
  await expect(train(options).next()).rejects.toThrow(/has 16 dimensions/);
});

test('a missing kNN file and the wrong vectors are said aloud', async () => {
  const { notices, task } = listening();
  const dataset = exampleDataset({ 'test/knn-siamese_contexts.txt': null });
  const { metrics } = await trained(smallRun({ dataset, embed_path: newFile('the 1 2\na 3 4\n'), ...task }));
  expect(metrics.knn).toBeUndefined();
  expect(notices.join('\n')).toMatch(/kNN metrics are left out.*100% of the entities have no vector/s);
});
