import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { BACKEND_NAMES, BACKEND_SETTINGS, type BackendName } from '../backend/settings.js';
import { SynonymNetError } from '../base/errors.js';
import { PACKAGE_ROOT } from '../base/package.js';
import { flag, type SettingsOf } from '../base/settings.js';
import type { Task } from '../base/task.js';
import type { Speed } from '../training/self-test.js';
import { command } from './command.js';

interface Finding {
  backend: BackendName;
  status: 'ok' | 'unavailable' | 'wrong';
  detail: string;
  /** The relative difference from the portable kernels' results. */
  difference?: number;
  /** Training speeds, measured only with --benchmark. */
  speeds?: Record<string, Speed>;
}

const DOCTOR_SETTINGS = {
  ...BACKEND_SETTINGS,
  backend: { ...BACKEND_SETTINGS.backend, help: 'Check only this one, and fail unless it works' },
  benchmark: flag(false, "Also time training steps of MiniLM's shape and of the LSTM, on made-up data"),
};
type Given = Partial<SettingsOf<typeof DOCTOR_SETTINGS>>;

/** Recent GPUs multiply float32 as TensorFloat-32, which keeps about three digits. bfloat16 keeps two. */
const tolerance = (backend: BackendName, { precision }: Given): number =>
  precision === 'bf16' ? 0.1 : backend === 'cuda' ? 1e-2 : 1e-3;

async function examineHere(backend: BackendName, given: Given, task: Task): Promise<Finding> {
  const { openBackend } = await import('../backend/backend.js');
  const { differenceFromPortable, speedsOf } = await import('../training/self-test.js');
  try {
    const notices: string[] = [];
    const opened = await openBackend(
      { ...given, backend },
      { signal: task.signal, onNotice: (notice) => notices.push(notice) },
    );
    const difference = await differenceFromPortable(opened);
    const status = difference <= tolerance(backend, given) ? 'ok' : 'wrong';
    // The wasm backend is not benchmarked, because its portable kernels would take minutes.
    const speeds = given.benchmark && backend !== 'wasm' ? speedsOf(opened) : undefined;
    return {
      backend,
      status,
      detail: [opened.detail, ...notices.filter((notice) => notice.includes('op by op'))].join('; '),
      difference,
      speeds,
    };
  } catch (error) {
    if (error instanceof SynonymNetError) return { backend, status: 'unavailable', detail: error.message };
    throw error;
  }
}

/** Checks a backend in a child process, because TensorFlow picks its device once per process and may abort it. */
function examineApart(backend: BackendName, given: Given, { signal }: Task): Promise<Finding> {
  const args = [
    join(PACKAGE_ROOT, 'bin/synonymnet.js'),
    'doctor',
    '--json',
    ...Object.entries({ ...given, backend }).map(([name, value]) => `--${name}=${value}`),
  ];
  return new Promise((resolve) => {
    execFile(process.execPath, args, { signal }, (_error, output, log) => {
      const reason = log.split('\n').find((line) => /error/i.test(line)) ?? 'no message';
      resolve(output ? JSON.parse(output)[0] : { backend, status: 'wrong', detail: `it crashed: ${reason}` });
    });
  });
}

function describe({ backend, status, detail, difference, speeds = {} }: Finding): string {
  const timings = Object.entries(speeds).map(
    ([name, speed]) =>
      `\n${' '.repeat(25)}${name}: ${speed.rows_per_second.toFixed(0)} rows/s, after ${speed.warm_up_seconds.toFixed(1)} s of warm-up`,
  );
  const comparison =
    backend === 'wasm'
      ? '; these are the portable kernels'
      : `; differs from the portable kernels by ${difference?.toExponential(1)}`;
  return `${backend.padEnd(12)}${status.padEnd(13)}${detail.replaceAll('\n  ', `\n${' '.repeat(25)}`)}${difference === undefined ? '' : comparison}${timings.join('')}`;
}

export const doctorCommand = command({
  name: 'doctor',
  summary: 'Say which backends work here, compare each with the portable kernels, and say how to fix the others',
  settings: DOCTOR_SETTINGS,
  examples: ['synonymnet doctor', 'synonymnet doctor --backend cuda --benchmark'],
  async run({ given, terminal }) {
    const { backend = 'auto' } = given;
    const findings: Finding[] = [];
    if (backend !== 'auto') findings.push(await examineHere(backend, given, terminal.task));
    else for (const name of BACKEND_NAMES) findings.push(await examineApart(name, given, terminal.task));
    terminal.task.signal?.throwIfAborted();
    terminal.result(findings, () => findings.map(describe).join('\n'));
    const failed = findings.find(({ status }) => status === 'wrong' || (status !== 'ok' && backend !== 'auto'));
    if (failed)
      throw new SynonymNetError(
        `the ${failed.backend} backend ${failed.status === 'wrong' ? 'gives wrong results' : 'is unavailable'}`,
      );
  },
});
