import { cpSync, readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../../src/base/package.js';
import { checkDataset, discover, openRun } from '../../src/index.js';
import { madeUpCorpus } from '../support/corpus.js';
import { discovered } from '../support/discovery.js';
import { collect, exampleDataset, listening, newFile, newFolder, read } from '../support/files.js';
import { bin, start, startProgram } from '../support/process.js';
import { tinyEncoder } from '../support/transformer-suite.js';

const synonyms = newFile('influenza, flu\ngout');
const names = newFile('flu\n'.repeat(300));
const limited = (limit, ...args) =>
  startProgram('bash', ['-c', `ulimit ${limit}; exec "$@" > ${newFile('')}`, '-', process.execPath, bin(), ...args])
    .ended;

test.each([['link'], ['tag', '--replace']])('%s fails where its output is cut', async (command, ...flags) =>
  expect(await limited('-f 1', command, names, '--synonyms', synonyms, ...flags)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('standard output could not be written'),
  }),
);

test('a network runs under a limit on the address space', async () =>
  expect(await limited('-v 8000000', 'link', names, '--synonyms', synonyms, '--encoder', tinyEncoder())).toMatchObject({
    status: 0,
  }));

test('Ctrl-C breaks off the indexing of a dictionary', async () => {
  const rows = madeUpCorpus(20000, 0).sets.map((set, id) => `${id}\t${set.join(' ')}`);
  const { child, until, ended } = start([
    'link',
    names,
    '--synonyms',
    newFile(`id\tname\n${rows.join('\n')}`, 'a.tsv'),
  ]);
  await until(/read as a table/);
  // The indexing starts a moment after the notice, and takes seconds.
  await sleep(700);
  child.kill('SIGINT');
  expect(await ended).toMatchObject({ status: 130, stdout: '' });
});

test('discover makes a damaged or missing stage again, and keeps an edited file', async () => {
  const { out, inputs, options } = await discovered({ network_steps: 2, epochs: 2 });
  const before = read(out, 'candidates.tsv');
  truncateSync(join(out, 'stages/scan'), 100);
  rmSync(join(out, 'stages/model.safetensors'));
  writeFileSync(join(out, 'stages/score'), Buffer.alloc(statSync(join(out, 'stages/score')).size));
  writeFileSync(join(out, 'synonyms.txt'), 'my, own');
  const { notices, task } = listening();
  await discover(inputs, { ...options, ...task });
  expect(notices.flatMap((notice) => /^(\w+): .* is damaged/.exec(notice)?.[1] ?? [])).toEqual([
    'scan',
    'network',
    'score',
  ]);
  expect([read(out, 'candidates.tsv'), read(out, 'synonyms.txt.edited-1')]).toEqual([before, 'my, own']);
});

test.each(['synonyms.txt', 'found_terms.txt'])("discover does not replace somebody's own %s", async (name) => {
  const out = newFolder();
  for (const path of [name, 'stages/plan.txt']) newFile('my, own', path, out);
  await expect(discover([names], { out })).rejects.toThrow(/is not from discover/);
  expect(read(out, name)).toBe('my, own');
});

test('a folder of results is no part of the corpus, and senses work with a query log', async () => {
  const { text, sets } = madeUpCorpus(10, 8);
  const corpus = join(newFile(text), '..');
  const options = { dim: 8, epochs: 1, network_steps: 1, lexicon: 'none', queries: newFile(`${sets[0][0]}x\n`) };
  const first = await discover([corpus], { ...options, out: join(corpus, 'found') });
  expect((await discover([corpus], { ...options, out: join(corpus, 'again') })).terms).toBe(first.terms);
  const run = await openRun(join(corpus, 'found'));
  expect(run.senses(sets[0][0]).length).toBeGreaterThan(0);
  run.close();
});

test("an encoder's key follows its content", async () => {
  const [out, encoder] = [join(newFolder(), 'grouped'), newFolder()];
  cpSync(tinyEncoder(), encoder, { recursive: true });
  const isKept = async () => {
    const { notices, task } = listening();
    await discover([], { terms: newFile('pain\nthe pain\nache'), encoder, out, ...task });
    return notices.includes('encoder: kept');
  };
  await isKept();
  cpSync(tinyEncoder(), encoder, { recursive: true });
  expect(await isKept()).toBe(true);
  const weights = readFileSync(join(encoder, 'model.safetensors'));
  weights[weights.length - 4] ^= 1;
  writeFileSync(join(encoder, 'model.safetensors'), weights);
  expect(await isKept()).toBe(false);
});

test('check accepts a dataset without word vectors', async () => {
  const dataset = exampleDataset(
    Object.fromEntries(
      readdirSync('input_data/example')
        .filter((name) => /vec|\.bin/.test(name))
        .map((name) => [name, null]),
    ),
  );
  expect(await checkDataset({ dataset })).toMatchObject({
    errors: [],
    warnings: expect.arrayContaining([expect.stringContaining('--encoder')]),
  });
});

test('the service answers a probe without a Host, and a client that has closed its sending side', async () => {
  const { child, until, ended } = start(['serve', '--synonyms', synonyms, '--port=0']);
  const [, port] = await until(/127\.0\.0\.1:(\d+)/);
  const ask = async (request) => (await collect(connect(Number(port), '127.0.0.1').end(request))).join('');
  const answers = [
    await ask('GET /health HTTP/1.0\r\n\r\n'),
    await ask('GET /similar?term=flu HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n'),
  ];
  child.kill();
  await ended;
  for (const answer of answers) expect(answer).toMatch(/^HTTP\/1.1 200/);
});

test('a Ctrl-C that comes just before blocking work is not lost', async () => {
  const script = `
    import { readFile } from 'node:fs/promises';
    import { blocking, breakBlockingWorkOnInterrupt } from ${JSON.stringify(join(PACKAGE_ROOT, 'dist/base/task.js'))};
    breakBlockingWorkOnInterrupt();
    const stop = new AbortController();
    process.on('SIGINT', () => stop.abort());
    await readFile(${JSON.stringify(names)});
    process.kill(process.pid, 'SIGINT');
    console.log(await blocking({ signal: stop.signal }, () => 'ran').catch(() => 'stopped'));`;
  expect((await startProgram(process.execPath, [newFile(script, 'a.mjs')]).ended).stdout).toBe('stopped\n');
});

test('discover keeps an edited list of terms, and goes on without its lost results', async () => {
  const [text, out] = [newFile(madeUpCorpus(10, 8).text), newFolder()];
  const run = () => discover([text], { out, dim: 8, epochs: 1, network_steps: 0, threads: 1 });
  await run();
  newFile('mine', 'found_terms.txt', out);
  rmSync(join(out, 'discovery.safetensors'));
  expect(await run()).toMatchObject({ sets: expect.any(Number) });
  expect(read(out, 'found_terms.txt.edited-1')).toBe('mine');
});

test("discover does not replace somebody's own discovery.safetensors", async () => {
  const out = join(newFile('mine', 'discovery.safetensors'), '..');
  await expect(discover([], { terms: names, out })).rejects.toThrow(
    /discovery.safetensors exists, and is not from discover/,
  );
});

test('a text is read again when its ending changes how it is read', async () => {
  const [content, out] = [`A start. ${'<i zebra>oak desk and pine desk</i>\n'.repeat(9)}`, newFolder()];
  const termsOf = (name) =>
    discover([newFile(content, name)], { out, stage: 'terms', lexicon: 'none' }).then(() =>
      read(out, 'found_terms.txt'),
    );
  expect(await termsOf('a.txt')).toContain('zebra');
  expect(await termsOf('a.html')).not.toContain('zebra');
});
