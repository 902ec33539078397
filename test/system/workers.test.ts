// Data-parallel workers on loopback, on the CPU wheel.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { range } from '../../src/base/collections.js';
import { loadCheckpoint } from '../../src/store/checkpoint.js';
import { freePort } from '../support/engines.js';
import { newFolder } from '../support/files.js';
import { expectClose } from '../support/numeric-suite.js';
import { start } from '../support/process.js';
import { tinyEncoder } from '../support/transformer-suite.js';

async function startWorkers(count, args, changes = () => []) {
  const worker = [];
  for (const _ of range(count)) worker.push(`127.0.0.1:${await freePort()}`);
  const common = [
    'train',
    '--dataset=example',
    '--backend=tensorflow',
    '--threads=1',
    '--distributed',
    '--no_early_stop',
  ];
  return range(count).map((index) =>
    start([...common, ...args, ...changes(index)], {
      env: { TF_CONFIG: JSON.stringify({ cluster: { worker }, task: { type: 'worker', index } }) },
    }),
  );
}

async function trained(count, args, run = newFolder()) {
  const ended = await Promise.all(
    (await startWorkers(count, [...args, '--run_name', run, '--resume'])).map((one) => one.ended),
  );
  expect(
    ended.map(({ status }) => status),
    ended.map(({ stderr }) => stderr).join('\n'),
  ).toEqual(range(count).map(() => 0));
  expect(
    ended
      .slice(1)
      .map(({ stdout }) => stdout)
      .join(''),
  ).toBe('');
  return loadCheckpoint(join(run, 'checkpoint.safetensors'));
}

function expectSameWeights(found, expected) {
  expect(found.optimizer.steps).toBe(expected.optimizer.steps);
  // The softmax cancels the keys' bias, so its gradient is rounding noise, which Adam blows up.
  const withoutKeys = (name, values) =>
    name.endsWith('qkv.bias') ? values.filter((_, at) => Math.floor((3 * at) / values.length) !== 1) : values;
  for (const [name, { values }] of Object.entries(expected.weights))
    expectClose(withoutKeys(name, found.weights[name].values), withoutKeys(name, values), 1e-4);
}

test.each([
  ['the LSTM', ['--layer_size=8']],
  [
    'the transformer, under XLA',
    ['--encoder', tinyEncoder(), '--doc_size=2', '--dropout=0.1', '--learning_rate=0.001', '--freeze_embeddings=false'],
  ],
])("two workers give one worker's weights after ten steps of %s", async (_, args) => {
  const [one, two] = [await trained(1, [...args, '--max_epochs=10']), await trained(2, [...args, '--max_epochs=10'])];
  expect(one.optimizer.steps).toBe(10);
  expectSameWeights(two, one);
});

test.each([0, 1])('when worker %i is killed the other stops, and the run goes on with three', async (killed) => {
  const [run, args] = [newFolder(), ['--layer_size=8']];
  const workers = await startWorkers(2, [...args, '--run_name', run, '--max_epochs=100000']);
  await workers[0].until(/^ +3 +\d/m);
  workers[killed].child.kill('SIGKILL');
  const { status, stderr } = await workers[1 - killed].ended;
  expect([status, stderr]).toEqual([
    1,
    expect.stringMatching(new RegExp(`^error: worker ${killed} at 127.0.0.1:\\d+ has stopped\\n.*--resume`, 'm')),
  ]);
  expect(existsSync(join(run, 'metrics.json'))).toBe(false);
  const further = `--max_epochs=${(await loadCheckpoint(join(run, 'checkpoint.safetensors'))).position.history.length + 3}`;
  expectSameWeights(await trained(3, [...args, further], run), await trained(1, [...args, further]));
});

test('workers with different flags are refused', async () => {
  const workers = await startWorkers(2, ['--run_name', newFolder()], (index) => [`--layer_size=${4 + index}`]);
  for (const { ended } of workers)
    expect(await ended).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('worker 1 has other settings or data than worker 0'),
    });
});
