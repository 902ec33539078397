// Work that is shared among threads and processes gives the bytes that one gives.
import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { range } from '../../src/base/collections.js';
import { WorkerThreads } from '../../src/base/worker-threads.js';
import { mergeScans, scanCorpus } from '../../src/corpus/scan.js';
import { TermList } from '../../src/corpus/term-list.js';
import { writtenPath } from '../../src/corpus/token-file.js';
import { discover } from '../../src/index.js';
import { FolderLock } from '../../src/store/lock.js';
import { asSolr, madeUpCorpus } from '../support/corpus.js';
import { CORPUS, discovered, smallDiscovery, TERMS } from '../support/discovery.js';
import { newFile, newFolder, read } from '../support/files.js';

/** Runs `work` with each helper ready before the next question, and gives how many questions helpers took. */
async function helpedIn(work) {
  const { answers } = WorkerThreads.prototype;
  let helped = 0;
  const spy = vi.spyOn(WorkerThreads.prototype, 'answers').mockImplementation(function (questions) {
    async function* patiently(helpers) {
      for await (const question of questions) {
        await vi.waitUntil(() => helpers.every(({ isReady, failure }) => isReady || failure), 30000);
        if (helpers.some(({ isFree }) => isFree)) helped++;
        yield question;
      }
    }
    return answers.call(this, patiently(this.all));
  });
  await work().finally(() => spy.mockRestore());
  return helped;
}

test.each([1, 7])('a scan of %i large files merges to the same tokens', async (count) => {
  const files = range(count).map((file) => ({
    path: newFile(
      range(Math.ceil(24 / count))
        .map((n) => `word${file}x${n}.\n${CORPUS}`)
        .join('\n'),
    ),
  }));
  const folder = newFolder();
  const whole = await scanCorpus(files, join(folder, 'whole'), { keepWritten: true });
  const parts = [];
  for (const index of range(3))
    parts.push(
      await scanCorpus(files, join(folder, `part${index}`), { keepWritten: true, shard: { index, count: 3 } }),
    );
  const merged = await mergeScans(
    parts.map(({ path }) => path),
    join(folder, 'merged'),
    { keepWritten: true },
  );
  expect(Math.max(...parts.map(({ size }) => size))).toBeLessThan(whole.size * 0.6);
  expect(read(merged.path) === read(whole.path)).toBe(true);
  expect(read(writtenPath(merged.path)) === read(writtenPath(whole.path))).toBe(true);
  expect(merged.tokenTable.words).toEqual(whole.tokenTable.words);
});

test('worker threads scan to the same tokens', async () => {
  const copies = Math.ceil(5e6 / CORPUS.length);
  const files = [
    {
      path: newFile(
        range(copies)
          .map((n) => `Word${n}.\n${CORPUS}`)
          .join('\n'),
      ),
    },
  ];
  const [folder, list] = [newFolder(), new TermList(TERMS)];
  const scan = (threads) =>
    scanCorpus(files, join(folder, `${threads}`), {
      threads,
      keepWritten: true,
      terms: { list, tokens: list.tokens() },
    });
  expect(await helpedIn(() => scan(1))).toBe(0);
  expect(await helpedIn(() => scan(3))).toBeGreaterThan(1);
  for (const name of [String, writtenPath]) expect(read(folder, name('3')) === read(folder, name('1'))).toBe(true);
});

test('worker threads give the same scores', async () => {
  const { sets, text } = madeUpCorpus(520, 3);
  const lists = { terms: newFile(sets.flat().join('\n')), synonyms: newFile(asSolr(sets.slice(0, 100))) };
  const { out, options, inputs } = await discovered({ ...lists, epochs: 2, network_steps: 0 }, [newFile(text)]);
  const files = () => ['candidates.tsv', 'synonyms.txt', 'metrics.json'].map((file) => read(out, file));
  const alone = files();
  for (const stage of ['shortlist', 'score']) rmSync(join(out, 'stages', stage));
  expect(await helpedIn(() => discover(inputs, { ...options, threads: 2 }))).toBeGreaterThan(1);
  expect(files().map((content, at) => content === alone[at])).toEqual([true, true, true]);
});

test("a merge that starts early is refused, and leaves a running shard's files", async () => {
  const [inputs, options] = [[newFile(CORPUS)], smallDiscovery({ stage: 'scan' })];
  const partial = newFile('half', 'stages/.scan-1-of-2.0123abcd.partial', options.out);
  const running = join(options.out, 'stages/.scan-1-of-2.running');
  const shard = await FolderLock.acquire(running, {});
  await discover(inputs, { ...options, shard: '0/2' });
  await expect(discover(inputs, options)).rejects.toThrow(/scan-1-of-2.* in use by/);
  expect(existsSync(partial)).toBe(true);

  // A killed shard leaves its folder.
  await shard.release();
  mkdirSync(running, { recursive: true });
  await expect(discover(inputs, options)).rejects.toThrow('scan is not done for --shard 1/2');
  expect(existsSync(partial)).toBe(false);
});
