import { InputError } from '../base/errors.js';
import { required } from '../base/settings.js';
import { counted } from '../base/strings.js';
import { ANNOTATED_SETTINGS } from '../tagging/settings.js';
import { EVALUATE_SETTINGS } from '../training/settings.js';
import { command } from './command.js';
import { aligned, metricsText } from './terminal.js';

export const evaluateCommand = command({
  name: 'evaluate',
  summary:
    'Evaluate a saved run on any dataset, or score tagging against annotated text; settings that are not given come from the run',
  settings: { ...EVALUATE_SETTINGS, ...ANNOTATED_SETTINGS, ...EVALUATE_SETTINGS },
  examples: [
    'synonymnet evaluate --run model/temp_run --dataset example',
    'synonymnet evaluate --run model/new --against model/old',
    'synonymnet evaluate --annotated test.pubtator --synonyms dictionary.tsv --match smart',
  ],
  async run({ given, terminal }) {
    const idle = Object.keys(given).find(
      (name) => name !== 'out' && !(name in (given.annotated ? ANNOTATED_SETTINGS : EVALUATE_SETTINGS)),
    );
    if (idle)
      throw new InputError(
        `--${idle} has no effect ${given.annotated ? 'with' : 'without'} --annotated`,
        'Leave it out.',
      );
    if (given.annotated) {
      const { evaluateTagging } = await import('../workflows/evaluate-tagging.js');
      const { taggingTable } = await import('../evaluation/tagging.js');
      const metrics = await evaluateTagging(given, terminal.task);
      return terminal.result(
        metrics,
        () =>
          `${aligned(taggingTable(metrics))}\n\nBrackets hold 95% bootstrap intervals, over ${counted(metrics.documents, 'document')}.`,
      );
    }
    const run = required(given.run, 'run', 'the folder of a training run');
    const { evaluate } = await import('../workflows/evaluate.js');
    const metrics = await evaluate({ ...given, run, ...terminal.task });
    terminal.result(metrics, () => metricsText(metrics));
  },
});
