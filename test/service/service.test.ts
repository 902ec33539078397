import { execFileSync } from 'node:child_process';
import { EventEmitter } from 'node:events';
import { request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { afterAll, expect, test, vi } from 'vitest';
import { mean, range, sum } from '../../src/base/collections.js';
import { builtFile } from '../../src/base/package.js';
import { openRun, serve } from '../../src/index.js';
import { Queue } from '../../src/service/queue.js';
import { choiceOf } from '../../src/tagging/disambiguation.js';
import { asSolr } from '../support/corpus.js';
import { discovered, sentence, sets } from '../support/discovery.js';
import { newFile } from '../support/files.js';
import { cli, mustRun, start } from '../support/process.js';

const { out } = await discovered({ network_steps: 30 });
const run = await openRun(out);
const AMBIGUOUS = [
  [...sets[0], 'PD'],
  [...sets[1], 'PD'],
];
const service = await serve(run, { port: 0, sets: AMBIGUOUS });
afterAll(() => service.close());

async function call(path, body) {
  const response = await fetch(
    service.url + path,
    body && { method: 'POST', body: typeof body === 'string' ? body : JSON.stringify(body) },
  );
  return { status: response.status, ...(await response.json()) };
}

test('an ambiguous name goes by its sentence, and to no set where none fits', async () => {
  const input = range(30)
    .map((concept) => sentence('PD', concept))
    .join('\n');
  const { stdout } = await cli(['tag', '--run', out, '--synonyms', newFile(asSolr(AMBIGUOUS))], { input });
  const mentions = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line).mentions[0]);
  expect(mentions.slice(0, 2).map(({ name }) => name)).toEqual([sets[0][0], sets[1][0]]);
  const unrelated = mentions.slice(2);
  expect(unrelated.filter(({ name, set }) => name === null && set === null).length).toBeGreaterThan(
    unrelated.length / 3,
  );
  const [sure, unsure] = [mentions.slice(0, 2), unrelated].map((some) => some.map(({ probability }) => probability));
  expect(Math.min(...sure)).toBeGreaterThan(0.7);
  expect(mean(unsure)).toBeLessThan(0.5);
});

test('a set whose names were no terms in training links too', () => {
  const cueOf = (concept) => sentence('', concept).split(' ')[1];
  const tagger = run.tagger([
    [cueOf(3), 'xq'],
    [cueOf(4), 'xq'],
  ]);
  const linked = [3, 4].map((concept) => tagger.tag(sentence('xq', concept)).find(({ text }) => text === 'xq').set);
  expect(linked).toEqual([0, 1]);
});

test('the routes answer', async () => {
  expect(service.url).toMatch(/^http:\/\/127\.0\.0\.1:/);
  expect(await call('/health')).toMatchObject({ status: 'ok' });
  expect(Object.keys((await call('/openapi.json')).paths)).toEqual([
    '/health',
    '/similar',
    '/link',
    '/names',
    '/sets',

    '/match',
    '/predict',
  ]);
  expect((await call('/similar?term=ARF&k=1')).neighbours).toMatchObject([{ term: 'acute renal failure' }]);
  const text = `😀 ${sentence('PD', 1)}`;
  const at = [...text.slice(0, text.indexOf('PD'))].length;
  const mention = { start: at, end: at + 2, text: 'PD', name: sets[1][0] };
  expect((await call('/link', { text })).mentions).toMatchObject([mention]);
  expect(
    (
      await call('/link', {
        text,
        spans: [
          { start: at, length: 2 },
          { start: 0, length: 1 },
        ],
      })
    ).mentions,
  ).toMatchObject([mention, { name: null }]);
});

test('match scores names that it never saw by their contexts', async () => {
  const side = (name, concept) => ({ name, contexts: [sentence(name, concept), sentence(name, concept)] });
  const [same, other] = await Promise.all(
    [7, 8].map((concept) => call('/match', { a: side('foo', 7), b: side('bar baz', concept) })),
  );
  expect(same.score).toBeGreaterThan(other.score);
  expect(sum(same.b.contexts.map(({ weight }) => weight))).toBeCloseTo(1, 4);
});

test.each([
  ['/similar', undefined, 400, /term must/],
  ['/similar?term=a&k=0', undefined, 400, /k must/],
  ['/link', '{"text', 400, /not JSON/],
  ['/link', { text: 5 }, 400, /text must/],
  ['/link', { text: 'ab', spans: [{ start: 1, length: 2 }] }, 400, /not within/],
  ['/link', { text: 'ab', spans: [null] }, 400, /spans\[0\]/],
  ['/match', { a: { name: 'x', contexts: ['y'] }, b: { name: 'PD' } }, 400, /does not hold/],
  ['/match', { a: { name: 'x', contexts: Array(51).fill('x') } }, 413, /limit is 50/],
  ['/link', { text: 'x'.repeat(2 ** 20) }, 413, /over the limit/],
  ['/link', { text: 'x'.repeat(2 ** 19), spans: Array(33).fill({ start: 0, length: 2 ** 19 }) }, 413, /spans together/],
  ['/link', undefined, 405, /POST/],
  ['/nowhere', undefined, 404, /no such route/],
])('%s is refused with its reason, case %#', async (path, body, status, reason) => {
  expect(await call(path, body)).toEqual({ status, error: expect.stringMatching(reason) });
});

const statusOf = (url, headers) =>
  new Promise((resolve) => request(url, { headers }, (response) => resolve(response.resume().statusCode)).end());

test.each([
  [{}, { Host: 'pages.example' }, 403],
  [{}, { Host: '127.0.0.1.pages.example' }, 403],
  [{}, { Host: '192.0.2.1' }, 403],
  [{}, { Origin: 'https://pages.example' }, 403],
  [{}, { Origin: 'null' }, 403],
  [{}, { Host: 'LocalHost:9', Origin: 'http://[::1]:3000' }, 200],
  [{ allowed_hosts: 'a.example, Proxy.example:443' }, { Host: 'proxy.example', Origin: 'https://a.example' }, 200],
  [{ allowed_hosts: 'proxy.example' }, { Host: 'pages.example' }, 403],
  [{ host: '0.0.0.0' }, { Host: 'proxy.example', Origin: 'https://proxy.example' }, 200],
  [{ host: '0.0.0.0', allowed_hosts: 'proxy.example' }, { Host: '192.0.2.1:8080' }, 200],
  [{ host: '0.0.0.0', allowed_hosts: 'proxy.example' }, { Origin: 'http://192.0.2.1' }, 403],
  [{ host: '0.0.0.0', allowed_hosts: 'proxy.example' }, { Host: 'pages.example' }, 403],
])('a service with %j answers %j with %i', async (options, headers, status) => {
  const own = await serve(run, { port: 0, ...options });
  expect(await statusOf(`http://127.0.0.1:${new URL(own.url).port}/similar?term=PD`, headers)).toBe(status);
  await own.close();
});

test('a token from the environment guards all but the page and /health', async () => {
  vi.stubEnv('SYNONYMNET_TOKEN', '');
  await expect(serve(run, { port: 0 })).rejects.toThrow(/SYNONYMNET_TOKEN is empty/);
  vi.stubEnv('SYNONYMNET_TOKEN', 'sesame');
  const own = await serve(run, { port: 0 });
  vi.unstubAllEnvs();
  const tries = [['/'], ['/health'], ...[undefined, 'sesam', 'sesame'].map((token) => ['/similar?term=PD', token])];
  const statuses = tries.map(([path, token]) =>
    statusOf(own.url + path, token && { Authorization: `Bearer ${token}` }),
  );
  expect(await Promise.all(statuses)).toEqual([200, 200, 401, 401, 200]);
  await own.close();
});

test("/health answers while the model's thread is busy", () => {
  const script = `fetch('${service.url}/health').then((response) => response.text()).then(console.log)`;
  expect(JSON.parse(execFileSync(process.execPath, ['-e', script], { timeout: 30000 }))).toMatchObject({
    status: 'ok',
  });
});

test('each of many mentions in one text goes by its own sentence', async () => {
  const text = range(2500)
    .map((at) => sentence('PD', at % 2))
    .join('\n\n');
  const { mentions } = await call('/link', { text });
  expect(mentions).toHaveLength(2500);
  expect(mentions.filter(({ set }, at) => set === at % 2).length).toBeGreaterThan(2300);
});

test('SIGTERM lets an open request finish', async () => {
  const { child, ended, until } = start(['serve', '--run', out, '--port=0']);
  const [, url] = await until(/listening on (\S+)/);
  const open = request(`${url}/link`, { method: 'POST', headers: { Expect: '100-continue' } });
  const answered = new Promise((resolve) => open.on('response', (response) => resolve(response.resume().statusCode)));
  await new Promise((resolve) => open.on('continue', resolve));
  child.kill('SIGTERM');
  await sleep(300);
  open.end('{"text": "PD"}');
  expect([await answered, (await ended).status]).toEqual([200, 0]);
});

test.each(['match', 'topic', 'frequency', 'named', 'hinted'])('the clue %s speaks for its set', (clue) => {
  const even = { match: 0.5, topic: 0.5, frequency: 0, named: 0, hinted: 0, unseen: 0 };
  expect(choiceOf({ sets: [7, 8] }, [even, { ...even, [clue]: 1 }]).set).toBe(8);
});

test('the workers of a cluster share one port', async () => {
  const program = newFile(
    `import cluster from 'node:cluster';
    import { openRun, serve } from '${pathToFileURL(builtFile('index.js'))}';
    if (cluster.isPrimary) for (const _ of [1, 2]) cluster.fork();
    else {
      const service = await serve(await openRun(process.argv[2]), { port: 0 });
      console.log(service.url, (await fetch(service.url + '/similar?term=PD')).status);
      process.send('up');
      process.on('message', () => service.close().then(() => process.exit()));
    }
    let up = 0;
    cluster.on('message', () => ++up === 2 && Object.values(cluster.workers).map((worker) => worker.send('stop')));`,
    'cluster.mjs',
  );
  const lines = (await mustRun(process.execPath, [program, out])).stdout.trim().split('\n');
  expect(lines).toEqual([expect.stringMatching(/ 200$/), lines[0]]);
});

test('a question whose sender has gone is not passed on', async () => {
  const sent = [];
  const queue = new Queue(({ given }) => sent.push(given));
  const responses = [0, 1, 2].map(() => new EventEmitter());
  const [first] = responses.map((response, given) => queue.ask({ given }, response));
  responses[1].emit('close');
  queue.answer('reply');
  expect([await first, sent]).toEqual(['reply', [0, 2]]);
});
