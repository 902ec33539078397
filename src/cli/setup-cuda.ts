import { flag } from '../base/settings.js';
import { command } from './command.js';

export const setupCudaCommand = command({
  name: 'setup-cuda',
  summary: 'Install the cuda backend; needs Linux, Python with pip, and a C++ compiler',
  settings: { cpu: flag(false, 'Install the same binding without CUDA, for the tensorflow backend') },
  examples: ['synonymnet setup-cuda', 'npm run setup:cuda -- --cpu'],
  async run({ given: { cpu }, terminal }) {
    const { setUpTensorFlow } = await import('../backend/tensorflow/setup.js');
    const folder = await setUpTensorFlow(cpu ? 'cpu' : 'cuda', terminal.task);
    terminal.result(
      { folder },
      () => `ready in ${folder}\nCheck it with: synonymnet doctor --backend ${cpu ? 'tensorflow' : 'cuda'}`,
    );
  },
});
