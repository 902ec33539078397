// The child process that smoke-tests the kernels. It is there to catch aborts and hangs; the parent hits any other
// failure in its own test, and explains it.
import { SynonymNetError } from '../../base/errors.js';
import { tf } from '../tf.js';
import { installations, loadBinding } from './binding.js';
import { tryKernels } from './trial.js';

const gpu = process.argv[2] === 'gpu';
try {
  loadBinding(installations(gpu)[0], { gpu, threads: 1 });
  await tf.setBackend('tensorflow');
  tryKernels(gpu);
} catch (error) {
  if (!(error instanceof SynonymNetError)) throw error;
}
