import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { BACKEND_NAMES, BACKEND_SETTINGS, type BackendName } from '../backend/settings.js';
import { SynonymNetError } from '../base/errors.js';
import { PACKAGE_ROOT } from '../base/package.js';
import type { Task } from '../base/task.js';
import { command } from './command.js';

interface Finding {
  backend: BackendName;
  status: 'ok' | 'unavailable' | 'wrong';
  detail: string;
  /** The relative difference from the portable kernels' results. */
  difference?: number;
}

/** Recent GPUs multiply float32 as TensorFloat-32, which keeps about three digits. */
const tolerance = (backend: BackendName): number => (backend === 'cuda' ? 1e-2 : 1e-3);

async function examineHere(backend: BackendName, threads: number | undefined, task: Task): Promise<Finding> {
  const { openBackend } = await import('../backend/backend.js');
  const { differenceFromPortable } = await import('../training/self-test.js');
  try {
    const opened = await openBackend({ backend, threads }, { signal: task.signal });
    const difference = await differenceFromPortable(opened);
    return { backend, status: difference <= tolerance(backend) ? 'ok' : 'wrong', detail: opened.detail, difference };
  } catch (error) {
    if (error instanceof SynonymNetError) return { backend, status: 'unavailable', detail: error.message };
    throw error;
  }
}

/** Checks a backend in a child process, because TensorFlow picks its device once per process and may abort it. */
function examineApart(backend: BackendName, threads: number | undefined, { signal }: Task): Promise<Finding> {
  const args = [
    join(PACKAGE_ROOT, 'bin/synonymnet.js'),
    'doctor',
    '--json',
    `--backend=${backend}`,
    ...(threads ? [`--threads=${threads}`] : []),
  ];
  return new Promise((resolve) => {
    execFile(process.execPath, args, { signal }, (_error, output, log) => {
      const reason = log.split('\n').find((line) => /error/i.test(line)) ?? 'no message';
      resolve(output ? JSON.parse(output)[0] : { backend, status: 'wrong', detail: `it crashed: ${reason}` });
    });
  });
}

function describe({ backend, status, detail, difference }: Finding): string {
  const comparison =
    backend === 'wasm'
      ? '; these are the portable kernels'
      : `; differs from the portable kernels by ${difference?.toExponential(1)}`;
  return `${backend.padEnd(12)}${status.padEnd(13)}${detail.replaceAll('\n  ', `\n${' '.repeat(25)}`)}${difference === undefined ? '' : comparison}`;
}

export const doctorCommand = command({
  name: 'doctor',
  summary: 'Say which backends work here, compare each with the portable kernels, and say how to fix the others',
  settings: {
    backend: { ...BACKEND_SETTINGS.backend, help: 'Check only this one, and fail unless it works' },
    threads: BACKEND_SETTINGS.threads,
  },
  examples: ['synonymnet doctor', 'synonymnet doctor --backend cuda'],
  async run({ given: { backend = 'auto', threads }, terminal }) {
    const findings: Finding[] = [];
    if (backend !== 'auto') findings.push(await examineHere(backend, threads, terminal.task));
    else for (const name of BACKEND_NAMES) findings.push(await examineApart(name, threads, terminal.task));
    terminal.task.signal?.throwIfAborted();
    terminal.result(findings, () => findings.map(describe).join('\n'));
    const failed = findings.find(({ status }) => status === 'wrong' || (status !== 'ok' && backend !== 'auto'));
    if (failed)
      throw new SynonymNetError(
        `the ${failed.backend} backend ${failed.status === 'wrong' ? 'gives wrong results' : 'is unavailable'}`,
      );
  },
});
