// A smoke test before the work starts, because a GPU can be listed and still be unable to run the wheel's kernels.
import { execFile } from 'node:child_process';
import { messageOf, SynonymNetError } from '../../base/errors.js';
import { builtFile } from '../../base/package.js';
import { type Tensor2D, tf } from '../tf.js';
import { deviceHandles } from './binding.js';
import { tensorflowRecurrent } from './recurrent.js';

/** The test fails after this long. A driver that must JIT-compile every kernel takes far longer, in every job. */
const TIMEOUT_SECONDS = 180;

function unfit(gpu: boolean, reason: string): SynonymNetError {
  return new SynonymNetError(
    `${gpu ? 'the GPU is listed, but' : 'this CPU'} cannot run TensorFlow's kernels: ${reason.replace(/\s+/g, ' ').trim().slice(0, 300)}`,
    'Use --backend native. docs/gpu.md names the GPUs and the drivers that the wheel supports.',
  );
}

/** Checks one LSTM step, which uses a kernel of each family: cuBLAS, Eigen, generated and hand-written. */
export function tryKernels(gpu: boolean): void {
  const all = (width: number, value: number): Tensor2D => tf.fill([1, width], value);
  const recurrence = { cell: 'lstm', rows: Int32Array.of(0), offsets: Int32Array.of(0, 1), everyState: false } as const;
  const gate = 1 / (1 + Math.exp(-1));
  let state: number;
  try {
    state = tf.tidy(() => {
      const input = tf.matMul<Tensor2D>(tf.mul(all(1, 2), 0.5), all(1, 1));
      return tensorflowRecurrent(recurrence, [input, all(4, 1), all(4, 0), all(4, 0)], false).states.dataSync()[0];
    });
  } catch (error) {
    throw unfit(gpu, messageOf(error));
  } finally {
    deviceHandles().endRun();
  }
  if (!(Math.abs(state - gate * Math.tanh(gate * Math.tanh(1))) < 0.01)) throw unfit(gpu, 'a test gave a wrong result');
}

/** TensorFlow aborts the process when certain kernels fail, so they are tried in a child process first. */
export function tryKernelsInChildProcess(gpu: boolean): Promise<void> {
  const args = [builtFile('backend/tensorflow/trial-process.js'), gpu ? 'gpu' : 'cpu'];
  return new Promise((resolve, reject) => {
    execFile(process.execPath, args, { timeout: 1000 * TIMEOUT_SECONDS }, (error, _output, log) => {
      if (!error) return resolve();
      const said = log.split('\n').find((line) => /^F\d|: F |error|failed/i.test(line));
      const ending = said ?? `a test ended with ${error.signal ?? `status ${error.code}`}`;
      reject(unfit(gpu, error.killed ? `a test did not end in ${TIMEOUT_SECONDS} s` : ending));
    });
  });
}
