import { groupBy } from '../base/collections.js';
import { explainMemoryError, InputError, SynonymNetError } from '../base/errors.js';
import { required } from '../base/settings.js';
import { parseShard } from '../base/shard.js';
import { counted } from '../base/strings.js';
import { SWEEP_SETTINGS, type TrainSettings } from '../training/settings.js';
import type { chosenFigures, SweepRow } from '../workflows/sweep.js';
import { command } from './command.js';
import { aligned, type Terminal } from './terminal.js';
import { followTraining } from './train.js';

function summaryTable(rows: SweepRow[]): string {
  const cells = ({ run, valid_auc, best_epoch, epochs, finished }: SweepRow): string[] =>
    [run, valid_auc?.toFixed(4) ?? '', best_epoch ?? '', epochs, finished ? '' : 'unfinished'].map(String);
  const ofRuns = aligned([['run', 'valid AUC', 'best epoch', 'epochs', ''], ...rows.map(cells)]);
  const settings = Array.from(groupBy(rows, ({ setting }) => setting).values(), ([row]) => row);
  if (settings.length === rows.length) return ofRuns;
  const ofSetting = ({ setting, seeds, mean_valid_auc, sd_valid_auc }: SweepRow, at: number): string[] => [
    setting,
    String(seeds),
    mean_valid_auc?.toFixed(4) ?? '',
    seeds > 1 ? (sd_valid_auc?.toFixed(4) ?? '') : '',
    at === 0 && seeds > 0 ? 'chosen' : '',
  ];
  return `${aligned([['setting', 'seeds', 'mean valid AUC', 'deviation', ''], ...settings.map(ofSetting)])}\n\n${ofRuns}`;
}

type Figures = Awaited<ReturnType<typeof chosenFigures>>;

async function figuresAs(
  format: 'markdown' | 'csv' | 'latex',
  { columns, rows }: Figures,
  seeds: number,
): Promise<string> {
  const { csvRow, latexTable, markdownTable } = await import('../formats/table.js');
  if (format === 'csv')
    return [
      ['model', ...columns.flatMap((column) => [column, `${column} sd`])],
      ...rows.map(({ name, cells }) => [name, ...cells.flat().map((value) => Number(value.toFixed(4)))]),
    ]
      .map(csvRow)
      .join('\n');
  const cell = ([value, deviation]: [number, number]): string =>
    `${value.toFixed(3)}${seeds > 1 && deviation > 1e-9 ? ` ± ${deviation.toFixed(3)}` : ''}`;
  return (format === 'latex' ? latexTable : markdownTable)([
    ['Model', ...columns],
    ...rows.map(({ name, cells }) => [name, ...cells.map(cell)]),
  ]);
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
  examples: [
    'synonymnet sweep grid.json --out runs --shard 0/4',
    'synonymnet sweep --summary runs',
    'synonymnet sweep --summary runs --format latex',
  ],
  stopsItself: true,
  async run({ given: { out, summary, shard, format, ...overrides }, operands, terminal }) {
    const { chosenFigures, planSweep, summariseSweep } = await import('../workflows/sweep.js');
    if (operands.length !== (summary ? 0 : 1))
      throw new InputError('sweep takes one FILE, or --summary DIR', 'See --help.');
    const folder = summary ?? required(out, 'out', 'a folder for the runs');
    if (!summary) {
      const runs = await planSweep(operands[0], folder, parseShard(shard), overrides);
      if (runs.length === 0) return terminal.result([], () => `shard ${shard} has no runs`);
      await trainAll(runs, terminal);
    }
    const rows = await summariseSweep(folder);
    if (!format) return terminal.result(rows, () => summaryTable(rows));
    const [figures, [{ setting, seeds }]] = [await chosenFigures(folder, rows), rows];
    terminal.say(`chosen on validation: ${setting}, with ${counted(seeds, 'seed')}`);
    const text = await figuresAs(format, figures, seeds);
    terminal.result(figures, () => text);
  },
});
