// The child process that tries the kernels. Only an abort or a hang counts here: the parent runs into any other failure
// itself, and explains it.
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
