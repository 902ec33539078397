import { required } from '../base/settings.js';
import { EVALUATE_SETTINGS } from '../training/settings.js';
import { command } from './command.js';
import { metricsText } from './terminal.js';

export const evaluateCommand = command({
  name: 'evaluate',
  summary: 'Evaluate a saved run on any dataset; settings that are not given come from the run',
  settings: EVALUATE_SETTINGS,
  examples: ['synonymnet evaluate --run model/temp_run --dataset example'],
  async run({ given, terminal }) {
    const run = required(given.run, 'run', 'the folder of a training run');
    const { evaluate } = await import('../workflows/evaluate.js');
    const metrics = await evaluate({ ...given, run, ...terminal.task });
    terminal.result(metrics, () => metricsText(metrics));
  },
});
