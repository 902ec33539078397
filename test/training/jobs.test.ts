import { appendFileSync, readdirSync, readFileSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { train } from '../../src/index.js';
import { FolderLock } from '../../src/store/lock.js';
import { exampleDataset, listening, newFile, newFolder, read } from '../support/files.js';
import { bin, cli, cliJson, start, startProgram } from '../support/process.js';
import { asFlags, smallRun, trained } from '../support/training.js';

const weightsOf = (run) => readFileSync(join(run, 'model.safetensors'));
const losses = (run) => read(run, 'history.jsonl').replace(/,"rows_per_second.*/g, '');

test.each(['siamese', 'triplet', 'contrastive'])(
  'a %s run that is stopped again and again ends the same',
  async (loss) => {
    const alone = await trained(smallRun({ loss, max_epochs: 3 }));
    const options = smallRun({ loss, max_epochs: 3, resume: true });
    for (const stopAfter of [2, 2, 3]) {
      const controller = new AbortController();
      let steps = 0;
      const run = async () => {
        for await (const { type } of train({ ...options, signal: controller.signal }))
          if (type === 'step' && ++steps === stopAfter) controller.abort();
      };
      await expect(run()).rejects.toThrow(/aborted/);
    }
    const { notices, task } = listening();
    const { run } = await trained({ ...options, ...task });
    // A run that started afresh would end the same too.
    expect(notices.join()).toContain('resumed after 7 steps');
    expect([losses(run), read(run, 'scores.tsv')]).toEqual([losses(alone.run), read(alone.run, 'scores.tsv')]);
  },
);

test('a second process is refused, and SIGTERM leaves a checkpoint', async () => {
  const args = ['train', ...asFlags(smallRun({ max_epochs: 100000, no_early_stop: true, resume: true }))];
  const first = start(args);
  await first.until(/^epoch/m);
  const second = await cli(args);
  first.child.kill('SIGTERM');
  expect(second).toMatchObject({ status: 1, stderr: expect.stringContaining(`in use by process ${first.child.pid}`) });
  expect(await first.ended).toMatchObject({ status: 143, stderr: expect.stringContaining('has a checkpoint') });
});

test('a lock from another host holds while its heart beats, and no longer', async () => {
  const folder = newFolder();
  const path = newFile('{"token": "x", "host": "node7", "pid": 1, "machine": "elsewhere"}', '.lock', folder);
  const beat = setInterval(() => utimesSync(path, new Date(), new Date()), 100);
  await expect(FolderLock.acquire(folder, {})).rejects.toThrow(/in use by process 1 on node7/);
  clearInterval(beat);
  const lock = await FolderLock.acquire(folder, {});
  newFile('{"token": "usurper"}', '.lock', folder);
  expect(() => lock.confirm()).toThrow(/taken over/);
  await lock.release();
});

test('of rivals for a stale lock, one gets it, even past the claim of a rival that died', async () => {
  const folder = newFolder();
  const first = await FolderLock.acquire(folder, {});
  const stale = JSON.stringify({ ...JSON.parse(read(folder, '.lock')), token: 'old', started: 'earlier' });
  await first.release();
  for (const name of ['.lock', '.lock.claim']) newFile(stale, name, folder);
  const outcomes = await Promise.allSettled([1, 2, 3, 4].map(() => FolderLock.acquire(folder, {})));
  const winners = outcomes.flatMap(({ value }) => value ?? []);
  expect(winners).toHaveLength(1);
  winners[0].confirm();
  await winners[0].release();
  expect(readdirSync(folder)).toEqual([]);
});

test('a stale lock stays while a living rival has claimed it', async () => {
  const folder = newFolder();
  const first = await FolderLock.acquire(folder, {});
  const living = read(folder, '.lock');
  await first.release();
  const stale = JSON.stringify({ ...JSON.parse(living), token: 'old', started: 'earlier' });
  newFile(stale, '.lock', folder);
  newFile(living, '.lock.claim', folder);
  await expect(FolderLock.acquire(folder, {})).rejects.toThrow(/in use by/);
  expect(read(folder, '.lock')).toBe(stale);
});

test('resuming refuses changed settings and data by name, and allows more epochs', async () => {
  const options = smallRun({ resume: true });
  await trained(options);
  expect(
    (await trained({ ...options, max_epochs: 3, dataset: exampleDataset() })).epochs.map(({ epoch }) => epoch),
  ).toEqual([3]);
  await expect(trained({ ...options, learning_rate: 0.5 })).rejects.toThrow('--learning_rate was 0.01 and is 0.5');
  appendFileSync(join(options.dataset, 'train/siamese_contexts.txt'), 'a\tb\ta\tb\t1\n');
  await expect(trained(options)).rejects.toThrow(/train.siamese_contexts.txt has changed/);
});

test('a write that does not fit gives a clear error and spoils nothing', async () => {
  const options = smallRun({ resume: true });
  const { run } = await trained(options);
  const before = weightsOf(run);
  const args = [
    '-c',
    'ulimit -f 16; exec "$@"',
    'bash',
    process.execPath,
    bin(),
    'train',
    ...asFlags({ ...options, max_epochs: 3 }),
  ];
  expect(await startProgram('bash', args).ended).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/error: .*could not be written.*\n.*\n$/),
  });
  expect(weightsOf(run)).toEqual(before);
  expect((await trained({ ...options, max_epochs: 3 })).epochs).toHaveLength(1);
});

test('the shards of a sweep cover the grid once, and the summary ranks by validation', async () => {
  const grid = newFile(
    JSON.stringify({ dataset: exampleDataset(), max_epochs: 1, layer_size: [4, 8], loss: ['siamese', 'triplet'] }),
  );
  const out = newFolder();
  expect(await cliJson(['sweep', grid, '--out', out, '--shard', '1/3'])).toMatchObject([
    { run: 'layer_size=4,loss=triplet' },
  ]);
  for (const shard of ['0/3', '2/3', '0/3']) await cliJson(['sweep', grid, '--out', out, '--shard', shard]);
  const rows = await cliJson(['sweep', '--summary', out]);
  expect(rows.map(({ epochs }) => epochs)).toEqual([1, 1, 1, 1]);
  expect(rows).toEqual(rows.toSorted((a, b) => b.valid_auc - a.valid_auc));
  expect((await cli(['sweep', grid, '--out', out, '--shard', '3/3'])).stderr).toContain('counted from 0');
});

test('runs that fail alike leave the others their turn', async () => {
  const [grid, out] = [{ dataset: exampleDataset(), max_epochs: 1, embed_dim: [7, 16], seed: [1, 2] }, newFolder()];
  const { status, stderr } = await cli(['sweep', newFile(JSON.stringify(grid)), '--out', out]);
  expect([status, stderr]).toEqual([2, expect.stringContaining('2 of 4 runs failed')]);
  expect((await cliJson(['sweep', '--summary', out])).filter(({ finished }) => finished)).toHaveLength(2);
});

test("resuming never clears another program's files", async () => {
  const options = smallRun({ resume: true });
  const path = newFile('{"model_type": "bert"}', 'run/config.json', options.model_path);
  await expect(trained(options)).rejects.toThrow(/not written by SynonymNet/);
  expect(read(path)).toContain('bert');
});
