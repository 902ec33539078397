// The package as a user gets it.
import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../../src/base/package.js';
import { newFile, newFolder } from '../support/files.js';
import { mustRun } from '../support/process.js';

const PROGRAM = `import { createTagger, type Metrics, train } from 'synonymnet';
// @ts-expect-error the loss is one of three
export const wrong = () => train({ loss: 'other' });
for await (const event of train({ dataset: 'example', max_epochs: 1 })) {
  if (event.type !== 'done') continue;
  const metrics: Metrics = event.metrics;
  console.log(metrics.backend, createTagger([['a', 'b']]).replace('b'));
}`;

async function installed(source, ...flags) {
  const cwd = newFolder();
  newFile('{"type": "module"}', 'package.json', cwd);
  await mustRun('npm', ['install', '--prefer-offline', source, ...flags], { cwd });
  return cwd;
}

async function backendOfTraining(node, cwd) {
  const { stdout } = await mustRun(
    node,
    ['node_modules/.bin/train_siamese', '--dataset=example', '--max_epochs=1', '--json'],
    { cwd },
  );
  return JSON.parse(stdout).backend;
}

test('from a tarball, with install scripts blocked, it trains on native under Node 20, 22 and 24, and has types', async () => {
  const folder = newFolder();
  await mustRun('npm', ['pack', '--ignore-scripts', '--pack-destination', folder], { cwd: PACKAGE_ROOT });
  const cwd = await installed(join(folder, readdirSync(folder)[0]), '--ignore-scripts');
  for (const version of [20, 22, 24]) {
    expect(await backendOfTraining(join(PACKAGE_ROOT, `.cache/ci/node-${version}/package/bin/node`), cwd)).toBe(
      'native',
    );
  }
  newFile(PROGRAM, 'program.ts', cwd);
  const flags = ['--strict', '--module', 'nodenext', '--target', 'es2022', 'program.ts'];
  await mustRun(join(PACKAGE_ROOT, 'node_modules/.bin/tsc'), flags, { cwd });
  expect((await mustRun(process.execPath, ['program.js'], { cwd })).stdout).toBe('native a\n');
});

test('from a git URL it trains on native', async () => {
  expect(await backendOfTraining(process.execPath, await installed(`git+file://${PACKAGE_ROOT}`))).toBe('native');
});

test.each([
  ['discovery.md', '@huggingface/transformers'],
  ['gpu.md', '@tensorflow/tfjs-node-gpu'],
])('the command in %s installs %s in a checkout', async (page, name) => {
  const cwd = newFolder();
  for (const file of ['package.json', 'package-lock.json']) copyFileSync(join(PACKAGE_ROOT, file), join(cwd, file));
  const [, args] = /npm (install [^`]+)`/.exec(readFileSync(join(PACKAGE_ROOT, 'docs', page), 'utf8'));
  const { stdout } = await mustRun('npm', [...args.split(/\s+/), '--dry-run', '--ignore-scripts'], { cwd });
  expect(stdout).toContain(`add ${name} `);
});
