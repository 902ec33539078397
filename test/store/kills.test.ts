// SIGKILL at random moments. KILLS=67 gives each of the three jobs that many.
import { hash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Random } from '../../src/base/random.js';
import { CORPUS, smallDiscovery } from '../support/discovery.js';
import { newFile, newFolder } from '../support/files.js';
import { start } from '../support/process.js';
import { asFlags, smallRun } from '../support/training.js';
import { tinyEncoder } from '../support/transformer-suite.js';

const KILLS = Number(process.env.KILLS ?? 4);

/** Times and the folder's own path may differ. */
const STAMPED = /^(config\.json|metrics\.json|history\.jsonl|checkpoint\.safetensors|report\.html)$/;

function contentsOf(folder, stamped) {
  // Each start of a process has its own event file for TensorBoard.
  const names = readdirSync(folder, { recursive: true }).filter(
    (name) => statSync(join(folder, name)).isFile() && !name.includes('.tfevents.'),
  );
  const contentOf = (name) => {
    const content = readFileSync(join(folder, name), 'latin1');
    if (name === 'history.jsonl') return content.replace(/,"rows_per_second.*/g, '');
    return stamped?.test(name) ? '' : hash('sha256', content);
  };
  return Object.fromEntries(names.map((name) => [name, contentOf(name)]));
}

function training(changes) {
  const options = smallRun({ no_early_stop: true, checkpoint_minutes: 0.0003, resume: true, threads: 1, ...changes });
  return {
    argsFor: (folder) => ['train', ...asFlags({ ...options, model_path: folder })],
    started: /^run: /m,
    stamped: STAMPED,
  };
}

function discovery() {
  const [text, options] = [newFile(CORPUS), smallDiscovery()];
  return {
    argsFor: (folder) => ['discover', text, ...asFlags({ ...options, out: join(folder, 'run') })],
    started: /^/,
  };
}

test.each([
  ['train with the LSTM', () => training({ max_epochs: 25 })],
  ['train with a transformer', () => training({ encoder: tinyEncoder(), layer_size: undefined, max_epochs: 8 })],
  ['discover', discovery],
])('%s, killed at random moments, ends with the same bytes', { timeout: KILLS * 45_000 }, async (_, describeJob) => {
  const { argsFor, started, stamped } = describeJob();
  async function attempt(folder, killAfter) {
    const { child, ended, until } = start(argsFor(folder));
    await until(started);
    const began = performance.now();
    const timer = killAfter && setTimeout(() => child.kill('SIGKILL'), killAfter);
    const { status, stderr } = await ended;
    clearTimeout(timer);
    const wasKilled = child.signalCode === 'SIGKILL';
    if (!wasKilled) expect(status, stderr).toBe(0);
    return { wasKilled, milliseconds: performance.now() - began };
  }

  const [alone, random] = [newFolder(), new Random(3)];
  const { milliseconds } = await attempt(alone);
  for (let kills = 0; kills < KILLS; ) {
    const folder = newFolder();
    const moment = () => (kills < KILLS ? 1 + random.below(0.7 * milliseconds) : undefined);
    while ((await attempt(folder, moment())).wasKilled) kills++;
    expect(contentsOf(join(folder, 'run'), stamped)).toEqual(contentsOf(join(alone, 'run'), stamped));
  }
});
