// Plans and summarises a grid search. Shards share nothing but the folder, so any scheduler can run them.

import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { groupBy, mean } from '../base/collections.js';
import { explainFileError, InputError } from '../base/errors.js';
import { hashText } from '../base/random.js';
import { checkSettings } from '../base/settings.js';
import type { Shard } from '../base/shard.js';
import type { Metrics } from '../evaluation/evaluate-network.js';
import type { Quality } from '../evaluation/quality.js';
import { SCORER_LABELS, type Scorer } from '../evaluation/summary.js';
import { isRecord, parseJson, readJsonObject } from '../formats/json.js';
import { readLines } from '../formats/text.js';
import { standardDeviation } from '../learn/interval.js';
import { bestEpoch, type EpochRecord } from '../store/checkpoint.js';
import { RUN_FILES } from '../store/run-folder.js';
import { readRecipe } from '../training/recipe.js';
import {
  MACHINE_SETTINGS,
  resolveTrainSettings,
  type TrainSettings,
  trainSchema,
  unusedBy,
} from '../training/settings.js';

const MAX_RUNS = 100000;
const SET_BY_SWEEP = ['model_path', 'run_name', 'resume', 'overwrite'];

/** A name that says what the run varies, and that stays the same when values are added to the grid. */
function runName(varied: [string, unknown][]): string {
  const exact = varied.map(([name, value]) => `${name}=${value}`).join(',') || 'run';
  const safe = exact.replace(/[^\w.,=+-]/g, '_').slice(0, 120);
  return safe === exact ? safe : `${safe}-${hashText(exact).toString(36)}`;
}

/** If the grid varies `model_type`, drops the settings that this run's kind of encoder does not use. */
function forItsEncoder(run: Partial<TrainSettings>, varied: [string, unknown][]): Partial<TrainSettings> {
  if (!run.model_type || !varied.some(([name]) => /^model.type$/.test(name))) return run;
  const unused: string[] = unusedBy(run.model_type);
  return Object.fromEntries(Object.entries(run).filter(([name]) => !unused.includes(name)));
}

/** Returns the settings of this shard's runs. In the file, a setting with a list of values is an axis of the grid. */
export async function planSweep(
  file: string,
  out: string,
  shard: Shard,
  overrides: Partial<TrainSettings>,
): Promise<Partial<TrainSettings>[]> {
  const entries = Object.entries(await readJsonObject(file)).filter(([name]) => !(name in overrides));
  const reserved = entries.find(([name]) => SET_BY_SWEEP.includes(name.replaceAll('-', '_')));
  if (reserved) throw new InputError(`${file} sets ${reserved[0]}, which the sweep sets itself`, 'Take it out.');
  let grid: [string, unknown][][] = [[]];
  for (const [name, values] of entries) {
    if (!Array.isArray(values)) continue;
    const distinct = [...new Set(values)];
    if (distinct.length === 0) throw new InputError(`${file} has no value for ${name}`, 'Give it at least one.');
    if (grid.length * distinct.length > MAX_RUNS)
      throw new InputError(`${file} has more than ${MAX_RUNS} runs`, 'Shorten its lists.');
    grid = grid.flatMap((varied) => distinct.map((value): [string, unknown][] => [...varied, [name, value]]));
  }
  const runs = grid.map((varied) => ({
    ...forItsEncoder(
      checkSettings(trainSchema('contrastive'), Object.fromEntries([...entries, ...varied]), file),
      varied,
    ),
    ...overrides,
    model_path: out,
    run_name: runName(varied),
    resume: true,
  }));
  for (const run of runs) await resolveTrainSettings(run);
  return runs.filter((_, index) => index % shard.count === shard.index);
}

export interface SweepRow {
  run: string;
  finished: boolean;
  epochs: number;
  best_epoch?: number;
  valid_auc?: number;
  /** A label of the hyperparameters that vary between runs. Runs that differ only in their seed share it. */
  setting: string;
  /** The number of finished runs with this setting, over which the mean and standard deviation are taken. */
  seeds: number;
  mean_valid_auc?: number;
  sd_valid_auc?: number;
}

/** Settings that are not hyperparameters, and so are ignored when runs are grouped. */
const NOT_COMPARED = new Set([...SET_BY_SWEEP, ...MACHINE_SETTINGS, 'seed', 'config']);

async function settingNames(folder: string, runs: string[]): Promise<string[]> {
  const all: Record<string, unknown>[] = [];
  for (const run of runs) all.push((await readRecipe(join(folder, run))).settings);
  const varied = Object.keys(all[0]).filter(
    (name) => !NOT_COMPARED.has(name) && all.some((settings) => settings[name] !== all[0][name]),
  );
  // A setting that follows from the others, such as a loss's own batch size, adds nothing to a name.
  const nameBy = (names: string[]): string[] =>
    all.map((settings) => names.map((name) => `${name}=${settings[name] ?? ''}`).join(',') || 'all');
  const named = varied.filter((name) => runs.some((run) => `,${run}`.includes(`,${name}=`)));
  return nameBy(new Set(nameBy(named)).size === new Set(nameBy(varied)).size ? named : varied);
}

/** Ranks runs by their setting's mean validation AUC. Test metrics are omitted, so they cannot bias model selection. */
export async function summariseSweep(folder: string): Promise<SweepRow[]> {
  let runs: string[];
  try {
    runs = readdirSync(folder)
      .filter((name) => existsSync(join(folder, name, RUN_FILES.config)))
      .sort();
  } catch (error) {
    throw explainFileError(error, folder);
  }
  if (runs.length === 0) throw new InputError(`${folder} holds no runs`, 'Give the --out folder of a sweep.');
  const [rows, settings] = [[] as Omit<SweepRow, 'seeds'>[], await settingNames(folder, runs)];
  for (const [at, run] of runs.entries()) {
    const path = join(folder, run, RUN_FILES.history);
    const history = (existsSync(path) ? await readLines(path) : []).map(({ text, number }) => {
      const record = parseJson(text, path, number);
      if (!isRecord(record)) throw new InputError(`${path}:${number} is no record of an epoch`, 'Delete that line.');
      return record as unknown as EpochRecord;
    });
    const best = history.length > 0 ? bestEpoch(history) : undefined;
    const finished = existsSync(join(folder, run, RUN_FILES.metrics));
    rows.push({
      run,
      setting: settings[at],
      finished,
      epochs: history.length,
      best_epoch: best?.epoch,
      valid_auc: best?.valid_auc,
    });
  }
  const grouped = [...groupBy(rows, ({ setting }) => setting).values()].map((group): SweepRow[] => {
    const values = group.flatMap(({ finished, valid_auc }) => (finished && valid_auc !== undefined ? [valid_auc] : []));
    const spread = values.length > 0 && { mean_valid_auc: mean(values), sd_valid_auc: standardDeviation(values) };
    return group
      .sort((a, b) => (b.valid_auc ?? -1) - (a.valid_auc ?? -1))
      .map((row) => ({ ...row, seeds: values.length, ...spread }));
  });
  // A setting that still lacks some seeds ranks last, because a mean over fewer runs could win by chance.
  const most = Math.max(...grouped.map(([{ seeds }]) => seeds));
  const isPartial = (group: SweepRow[]): number =>
    Number(group[0].seeds < most && group.some(({ finished }) => !finished));
  return grouped
    .sort(
      (a, b) =>
        isPartial(a) - isPartial(b) ||
        (b[0].mean_valid_auc ?? -1) - (a[0].mean_valid_auc ?? -1) ||
        (b[0].valid_auc ?? -1) - (a[0].valid_auc ?? -1),
    )
    .flat();
}

const PAPER_KS = [1, 5, 10];

/** The best setting's test metrics and the baselines', in the paper's layout. A cell is [mean, standard deviation]. */
export async function chosenFigures(
  folder: string,
  rows: SweepRow[],
): Promise<{ columns: string[]; rows: { name: string; cells: [number, number][] }[] }> {
  const all: Metrics[] = [];
  for (const { run, setting, finished } of rows)
    if (finished && setting === rows[0].setting) {
      const path = join(folder, run, RUN_FILES.metrics);
      const metrics = (await readJsonObject(path)) as Partial<Metrics>;
      if (typeof metrics.test?.auc !== 'number')
        throw new InputError(`${path} has no test figures`, 'Delete it, and run the sweep again.');
      all.push(metrics as Metrics);
    }
  if (all.length === 0) throw new InputError(`${folder} has no finished run`, 'Run the sweep again.');
  const columns: Record<string, (quality: Quality) => number> = {
    AUC: ({ test }) => test.auc,
    MAP: ({ test }) => test.map,
  };
  if (all.every(({ knn }) => knn))
    for (const k of PAPER_KS)
      for (const [label, name] of Object.entries({ P: 'precision', R: 'recall', F1: 'f1' } as const))
        columns[`${label}@${k}`] = ({ knn }) => knn?.[`${name}@${k}`] as number;
  const scorers = Object.entries(SCORER_LABELS)
    .reverse()
    .flatMap(([scorer, name]) => {
      const qualities = all.flatMap((metrics) => ({ model: metrics, ...metrics.baselines })[scorer as Scorer] ?? []);
      const cells = Object.values(columns).map((figureOf): [number, number] => [
        mean(qualities.map(figureOf)),
        standardDeviation(qualities.map(figureOf)),
      ]);
      return qualities.length > 0 ? [{ name, cells }] : [];
    });
  return { columns: Object.keys(columns), rows: scorers };
}
