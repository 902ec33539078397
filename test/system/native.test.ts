// The native code under sanitizers, and its NEON build under qemu.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../../src/base/package.js';
import { expectClose } from '../support/numeric-suite.js';
import { mustRun } from '../support/process.js';

const SCRIPT = join(PACKAGE_ROOT, 'test/system/exercise-kernels.js');
const exercise = async (command, args, env) => JSON.parse((await mustRun(command, args, { env })).stdout);
const { results: expected } = await exercise(process.execPath, [SCRIPT, 1, 1], { SYNONYMNET_ISA: 'portable' });

/** The compiler that the process starts must not inherit the sanitizer's library. */
async function sanitized(kind, library) {
  const LD_PRELOAD = (await mustRun('g++', [`-print-file-name=${library}`])).stdout.trim();
  return { LD_PRELOAD, CXX: 'env -u LD_PRELOAD g++', SYNONYMNET_CXXFLAGS: `-g -O1 -fsanitize=${kind}` };
}

test("the kernels' own tests pass under AddressSanitizer", async () => {
  // Node itself keeps memory until it exits, so leaks are counted by the numeric suite instead.
  const env = { ...(await sanitized('address', 'libasan.so')), ASAN_OPTIONS: 'detect_leaks=0', NO_COLOR: '1' };
  env.LD_PRELOAD += ` ${(await mustRun('g++', ['-print-file-name=libstdc++.so'])).stdout.trim()}`;
  expectClose((await exercise(process.execPath, [SCRIPT, 4, 1], env)).results, expected, 1e-3);
  const tests = [
    'run',
    '--project=unit',
    'test/backend/native',
    'test/vectors/kernels',
    '--testNamePattern=^(?!.*leaks nothing)',
  ];
  const { stdout } = await mustRun(process.execPath, [join(PACKAGE_ROOT, 'node_modules/vitest/vitest.mjs'), ...tests], {
    env,
    cwd: PACKAGE_ROOT,
  });
  expect(stdout).toMatch(/Test Files +2 passed/);
});

test('ThreadSanitizer finds no race, but for those that word-vector training intends', async () => {
  const env = {
    ...(await sanitized('thread', 'libtsan.so')),
    TSAN_OPTIONS: 'ignore_noninstrumented_modules=1 halt_on_error=1',
  };
  // Without address randomisation, whose wider range on recent kernels the sanitizer cannot map.
  const run = (vectorThreads) =>
    exercise('setarch', ['-R', 'env', `LD_PRELOAD=${env.LD_PRELOAD}`, process.execPath, SCRIPT, 4, vectorThreads], {
      ...env,
      LD_PRELOAD: '',
    });
  expectClose((await run(1)).results, expected, 1e-3);
  await expect(run(4)).rejects.toThrow(/data race.*skipgram\.cc/s);
});

test('NEON gives the same numbers', async () => {
  const node = join(PACKAGE_ROOT, '.cache/ci/node-arm64/package/bin/node');
  const { set, results } = await exercise('qemu-aarch64', ['-L', '/usr/aarch64-linux-gnu', node, SCRIPT, 3, 1], {
    CXX: 'aarch64-linux-gnu-g++',
  });
  expect(set).toBe('neon');
  expectClose(results, expected, 1e-3);
});
