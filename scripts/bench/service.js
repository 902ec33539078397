// The HTTP service under load, on loopback.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { increment, range } from '../../dist/base/collections.js';
import { Random } from '../../dist/base/random.js';
import { here, stopwatch } from './measure.js';

const [CLIENTS, SECONDS, MAX_REQUESTS] = [50, 60, 1e6];

async function startService(args, checkout = here('../..')) {
  const server = spawn(
    process.execPath,
    [join(checkout, 'bin/synonymnet.js'), 'serve', ...args, '--port=0', '--json'],
    {
      stdio: ['ignore', 'pipe', 'inherit'],
    },
  );
  return { server, ...JSON.parse((await once(server.stdout, 'data'))[0]) };
}

/** Texts that are nothing but a name of two sets, and the slowest /health meanwhile. Both sides have to open `run`. */
export async function longLink({ run, task, against, scratch }) {
  const [first, second] = readFileSync(join(task, 'known.txt'), 'utf8').split('\n');
  const sets = join(scratch, 'sets.txt');
  writeFileSync(sets, `${first}, xq\n${second}, xq\n`);
  for (const checkout of against ? [undefined, against] : [undefined]) {
    const { server, url } = await startService(['--run', run, '--synonyms', sets], checkout);
    for (const kilobytes of [1, 120, 240, 480]) {
      const elapsed = stopwatch();
      let [seconds, slowest] = [0, 0];
      const body = JSON.stringify({ text: 'xq is. '.repeat((1000 * kilobytes) / 7) });
      void fetch(`${url}/link`, { method: 'POST', body }).then(async (response) => {
        await response.arrayBuffer();
        seconds = elapsed();
      });
      while (!seconds) {
        const asked = stopwatch();
        await fetch(`${url}/health`, { headers: { Connection: 'close' } }).then(
          (response) => response.text(),
          () => {},
        );
        slowest = Math.max(slowest, asked());
        await sleep(50);
      }
      console.log(
        `${checkout ?? 'this checkout'}, ${kilobytes} kB: ${seconds.toFixed(1)} s; /health at most ${slowest.toFixed(2)} s`,
      );
    }
    server.kill();
  }
}

export async function serve({ run, task }) {
  const { server, url } = await startService(['--run', run]);
  const agent = new Agent({ keepAlive: true });
  const call = (path, body) =>
    new Promise((resolve) => {
      request(url + path, { agent, method: body ? 'POST' : 'GET' }, (response) =>
        response.resume().on('end', () => resolve(response.statusCode)),
      )
        .on('error', ({ code }) => resolve(code))
        .end(body);
    });
  const random = new Random(1);
  const [terms, lines] = ['terms.txt', 'text.txt'].map((name) =>
    readFileSync(join(task, name), 'utf8').trim().split('\n'),
  );
  const similar = (ending = '') => call(`/similar?term=${encodeURIComponent(random.pick(terms) + ending)}`);

  for (const [label, ending] of [
    ['terms of the run', ''],
    ['unseen terms', 'ish'],
  ]) {
    const times = [];
    for (const _ of range(3000)) {
      const start = performance.now();
      await similar(ending);
      times.push(performance.now() - start);
    }
    console.log(
      `/similar, ${label}: ${times.sort((a, b) => a - b)[0.99 * times.length].toFixed(1)} ms at the 99th percentile`,
    );
  }

  const side = () => ({
    name: 'thing',
    contexts: range(3).map(() => `${random.pick(lines)} thing ${random.pick(lines)}`),
  });
  const good = [
    similar,
    () => call('/link', JSON.stringify({ text: random.pick(lines) })),
    () => call('/match', JSON.stringify({ a: side(), b: side() })),
  ];
  const bad = [
    () => call('/similar?k=x'),
    () => call('/link', '{"text'),
    () => call('/match', '[]'),
    () => call('/link', JSON.stringify({ text: '', spans: Array(1001).fill(0) })),
  ];
  const [statuses, memory, end] = [new Map(), [], performance.now() + 1000 * SECONDS];
  const watch = setInterval(
    () => memory.push(Math.round(execFileSync('ps', ['-o', 'rss=', '-p', String(server.pid)]) / 1024)),
    9900,
  );
  async function client() {
    for (let sent = 0; sent < MAX_REQUESTS / CLIENTS && performance.now() < end; sent++)
      increment(statuses, await random.pick(random.next() < 0.1 ? bad : good)());
  }
  await Promise.all(range(CLIENTS).map(client));
  clearInterval(watch);
  agent.destroy();
  server.kill();
  console.log(
    `${CLIENTS} clients for ${SECONDS} s:`,
    Object.fromEntries(statuses),
    `MB every 10 s: ${memory.join(', ')}`,
  );
}
