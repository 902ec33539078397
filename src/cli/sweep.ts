import { explainMemoryError, InputError, SynonymNetError } from '../base/errors.js';
import { required } from '../base/settings.js';
import { parseShard } from '../base/shard.js';
import { counted } from '../base/strings.js';
import { SWEEP_SETTINGS, type TrainSettings } from '../training/settings.js';
import type { SweepRow } from '../workflows/sweep.js';
import { command } from './command.js';
import { aligned, type Terminal } from './terminal.js';
import { followTraining } from './train.js';

function summaryTable(rows: SweepRow[]): string {
  const cells = ({ run, valid_auc, best_epoch, epochs, finished }: SweepRow): string[] =>
    [run, valid_auc?.toFixed(4) ?? '', best_epoch ?? '', epochs, finished ? '' : 'unfinished'].map(String);
  return aligned([['run', 'valid AUC', 'best epoch', 'epochs', ''], ...rows.map(cells)]);
}

/** A run that fails, for example by diverging, does not stop the remaining runs. */
async function trainAll(runs: Partial<TrainSettings>[], terminal: Terminal): Promise<void> {
  const failures: SynonymNetError[] = [];
  for (const [index, run] of runs.entries()) {
    terminal.say(`run ${index + 1} of ${runs.length}: ${run.run_name}`);
    try {
      await followTraining(run, terminal);
    } catch (thrown) {
      const error = explainMemoryError(thrown);
      if (!(error instanceof SynonymNetError) || terminal.task.signal?.aborted) throw error;
      terminal.say(`${run.run_name} failed: ${error.message}`);
      failures.push(error);
    }
  }
  if (failures.length === 0) return;
  const Failure = failures.every((error) => error instanceof InputError) ? InputError : SynonymNetError;
  throw new Failure(
    `${failures.length} of ${counted(runs.length, 'run')} failed`,
    'The reasons are above. The same command tries them again.',
  );
}

export const sweepCommand = command({
  name: 'sweep',
  summary: 'Train a grid of settings from a JSON file, in which each list is an axis',
  operands: 'FILE',
  settings: SWEEP_SETTINGS,
  examples: ['synonymnet sweep grid.json --out runs --shard 0/4', 'synonymnet sweep --summary runs'],
  stopsItself: true,
  async run({ given: { out, summary, shard, ...overrides }, operands, terminal }) {
    const { planSweep, summariseSweep } = await import('../workflows/sweep.js');
    if (operands.length !== (summary ? 0 : 1))
      throw new InputError('sweep takes one FILE, or --summary DIR', 'See --help.');
    const folder = summary ?? required(out, 'out', 'a folder for the runs');
    if (!summary) {
      const runs = await planSweep(operands[0], folder, parseShard(shard), overrides);
      if (runs.length === 0) return terminal.result([], () => `shard ${shard} has no runs`);
      await trainAll(runs, terminal);
    }
    const rows = await summariseSweep(folder);
    terminal.result(rows, () => summaryTable(rows));
  },
});
