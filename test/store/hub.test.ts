import { cpSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { findEncoder, readEncoder } from '../../src/store/pretrained/folder.js';
import { newFile, newFolder, readJson } from '../support/files.js';
import { tinyEncoder } from '../support/transformer-suite.js';

afterEach(() => vi.unstubAllEnvs());

const open = async (name) => readEncoder(await findEncoder(name, {}), name);
const expectWhole = async (name) => expect((await open(name)).weights).toEqual((await open(tinyEncoder())).weights);

/** Serves a folder as the model `repo`. `forWeights` may answer a request for the weights in its own way. */
async function localHub({ folder = tinyEncoder(), repo = 'made/up', forWeights = () => false } = {}) {
  const hub = { asked: [], cache: newFolder(), home: newFolder(), forWeights };
  const server = createServer((request, response) => {
    hub.asked.push({ url: request.url, ...request.headers });
    const path = new RegExp(`/${repo}/resolve/[^/]+/(.*)`).exec(request.url)?.[1];
    if (!path) return response.writeHead(401).end();
    if (!existsSync(join(folder, path))) return response.writeHead(404, { 'x-error-code': 'EntryNotFound' }).end();
    const rest = readFileSync(join(folder, path)).subarray(Number(request.headers.range?.match(/\d+/) ?? 0));
    if (path === 'model.safetensors' && hub.forWeights(response, rest)) return;
    response.writeHead(request.headers.range ? 206 : 200, { 'content-length': rest.length }).end(rest);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close());
  hub.url = `http://127.0.0.1:${server.address().port}`;
  const unset =
    'HF_HUB_OFFLINE HF_TOKEN HF_HUB_CACHE HTTP_PROXY http_proxy HTTPS_PROXY https_proxy ALL_PROXY all_proxy NO_PROXY no_proxy';
  for (const name of unset.split(' ')) vi.stubEnv(name, '');
  for (const [name, value] of Object.entries({
    HF_ENDPOINT: hub.url,
    HF_HOME: hub.home,
    SYNONYMNET_BUILD_DIR: hub.cache,
  }))
    vi.stubEnv(name, value);
  return hub;
}

const once = (answer) => vi.fn().mockImplementationOnce(answer);

test.each([
  [
    'keeps failing',
    (response) => response.writeHead(503, { 'retry-after': '0' }).end(),
    /could not be fetched in 5 tries/,
  ],
  [
    'ends early without a length',
    (response, bytes) => response.end(bytes.subarray(0, 999)),
    /could not be fetched whole/,
  ],
  [
    'is blocked',
    (response) => response.writeHead(403).end(),
    /model.safetensors of made\/up was refused with status 403/,
  ],
  ['is gated', (response) => response.writeHead(403, { 'x-error-code': 'GatedRepo' }).end(), /is a gated model/],
])('a download that %s leaves nothing, and a whole one is never asked about again', async (_, forWeights, message) => {
  const hub = await localHub({ forWeights });
  await expect(open('made/up')).rejects.toThrow(message);
  expect(readdirSync(join(hub.cache, 'encoders'))).toEqual([]);
  hub.forWeights = () => false;
  await expectWhole('made/up');
  hub.asked.length = 0;
  await open('made/up');
  expect(hub.asked).toEqual([]);
});

test('a cut download resumes', async () => {
  const cut = (response, bytes) => {
    response.writeHead(200, { 'content-length': bytes.length }).write(bytes.subarray(0, 999));
    return setTimeout(() => response.destroy(), 100);
  };
  const hub = await localHub({ forWeights: once(cut) });
  await expectWhole('made/up');
  expect(hub.asked.flatMap(({ range }) => range ?? [])).toEqual(['bytes=999-']);
});

test('a rate limit is waited out, at the given revision and with the stored token', async () => {
  const hub = await localHub({
    forWeights: once((response) => response.writeHead(429, { ratelimit: '"r";r=0;t=0' }).end()),
  });
  newFile('made-up-token\n', 'token', hub.home);
  await expectWhole('made/up@v2');
  for (const { url, authorization } of hub.asked)
    expect([url.split('/')[4], authorization]).toEqual(['v2', 'Bearer made-up-token']);
});

test.each([
  ['HTTP_PROXY', 'http://'],
  ['all_proxy', ''],
])('requests go through the proxy in %s', async (name, scheme) => {
  const [hub, proxy] = [await localHub(), await localHub()];
  vi.stubEnv('HF_ENDPOINT', hub.url);
  vi.stubEnv(name, proxy.url.replace('http://', scheme));
  await expectWhole('made/up');
  expect([hub.asked, proxy.asked[0].url]).toEqual([[], `${hub.url}/made/up/resolve/main/config.json`]);
});

test("a model in Python's cache is found offline", async () => {
  const hub = await localHub();
  newFile('abc', 'hub/models--made--up/refs/main', hub.home);
  cpSync(tinyEncoder(), join(hub.home, 'hub/models--made--up/snapshots/abc'), { recursive: true });
  vi.stubEnv('HF_HUB_OFFLINE', '1');
  await expectWhole('made/up');
  expect(hub.asked).toEqual([]);
});

test('a name without an owner is tried under sentence-transformers', async () => {
  await localHub({ repo: 'sentence-transformers/up' });
  await expectWhole('up');
});

test('another architecture is refused before its weights are fetched', async () => {
  const folder = newFolder();
  cpSync(tinyEncoder(), folder, { recursive: true });
  newFile(JSON.stringify({ ...readJson(folder, 'config.json'), model_type: 't5' }), 'config.json', folder);
  const hub = await localHub({ folder });
  await expect(open('made/up')).rejects.toThrow(/the architecture "t5"/);
  expect(JSON.stringify(hub.asked)).not.toContain('safetensors');
});

test('an unknown name, and HF_HUB_OFFLINE, each get their cure', async () => {
  const hub = await localHub();
  await expect(open('made/other')).rejects.toThrow(/does not give a model of that name.*\n.*HF_TOKEN/);
  vi.stubEnv('HF_HUB_OFFLINE', '1');
  await expect(open('made/up')).rejects.toThrow(/HF_HUB_OFFLINE is set/);
  expect(JSON.stringify(hub.asked)).not.toContain('made/up');
});

test('a proxy that cannot be used is named', async () => {
  await localHub();
  vi.stubEnv('HTTP_PROXY', 'http://');
  await expect(open('made/up')).rejects.toThrow(/HTTP_PROXY is not the address of an HTTP proxy/);
});

test('a damaged model is fetched again', async () => {
  await localHub();
  const folder = await findEncoder('made/up', {});
  const weights = readFileSync(join(folder, 'model.safetensors'));
  newFile(weights.fill(0, weights.length - 400), 'model.safetensors', folder);
  await expectWhole('made/up');
  rmSync(join(folder, 'config.json'));
  await expectWhole('made/up');
});

test("a model that was copied offline from Python's cache is completed when the hub can be asked", async () => {
  const folder = newFolder();
  cpSync(tinyEncoder(), folder, { recursive: true });
  newFile('{}', 'tokenizer_config.json', folder);
  const hub = await localHub({ folder });
  const snapshot = join(hub.home, 'hub/models--made--up/snapshots/abc');
  newFile('abc', 'hub/models--made--up/refs/main', hub.home);
  cpSync(folder, snapshot, { recursive: true, filter: (path) => !path.endsWith('tokenizer_config.json') });
  vi.stubEnv('HF_HUB_OFFLINE', '1');
  expect(readdirSync(await findEncoder('made/up', {}))).not.toContain('tokenizer_config.json');
  vi.stubEnv('HF_HUB_OFFLINE', '');
  expect(readdirSync(await findEncoder('made/up', {}))).toContain('tokenizer_config.json');
});
