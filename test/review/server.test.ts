import { get } from 'node:http';
import { afterEach, expect, test, vi } from 'vitest';
import { newStamp } from '../../src/formats/decisions.js';
import { openReview } from '../../src/index.js';
import { read } from '../support/files.js';
import { exported, folderOf, rulesIn } from '../support/review.js';

afterEach(() => vi.unstubAllEnvs());

test('the server takes a decision only from its own page, with the token, and has stored it when it answers', async () => {
  vi.stubEnv('SYNONYMNET_TOKEN', 'open-sesame');
  const folder = await folderOf([['taxi', 'cab', 0.5]]);
  const { url, close } = await (await openReview(folder)).serve({ port: 0 });
  const headers = { 'Content-Type': 'application/json', Authorization: 'Bearer open-sesame' };
  const entry = { ...newStamp('page'), term: 'taxi', candidate: 'cab', verdict: 'same' };
  const post = async (changed, body = [entry]) =>
    (
      await fetch(`${url}/decisions`, {
        method: 'POST',
        headers: { ...headers, ...changed },
        body: JSON.stringify(body),
      })
    ).status;
  const statusFor = (host) =>
    new Promise((resolve) =>
      get(`${url}/data`, { headers: { ...headers, host } }, (answer) => resolve(answer.resume().statusCode)),
    );
  expect([
    await post({ Origin: 'https://example.com' }),
    await post({ Authorization: '' }),
    await post({ 'Content-Type': 'text/plain' }),
    await post({}, [{ ...entry, verdict: 'maybe' }]),
    await statusFor('example.com'),
    (await fetch(`${url}/data`)).status,
    (await (await fetch(url)).text()).includes('taxi'),
    await exported(folder),
  ]).toEqual([403, 401, 415, 400, 403, 401, false, []]);
  expect([
    await post({}),
    await post({}),
    rulesIn(read(folder, 'synonyms.txt')),
    read(folder, 'decisions.jsonl').match(/taxi/g),
  ]).toEqual([200, 200, ['taxi, cab'], ['taxi']]);
  await close();
});
