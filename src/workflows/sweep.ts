// A grid of runs. Shards share nothing but the folder, so any scheduler can run them.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { explainFileError, InputError } from '../base/errors.js';
import { hashText } from '../base/random.js';
import { checkSettings } from '../base/settings.js';
import type { Shard } from '../base/shard.js';
import { parseJson, readJsonObject } from '../formats/json.js';
import { readLines } from '../formats/text.js';
import { bestEpoch, type EpochRecord } from '../store/checkpoint.js';
import { RUN_FILES } from '../store/run-folder.js';
import { resolveTrainSettings, type TrainSettings, trainSchema, unusedBy } from '../training/settings.js';

const MAX_RUNS = 100000;
const SET_BY_SWEEP = ['model_path', 'run_name', 'resume', 'overwrite'];

/** A name that says what the run varies, and that stays the same when values are added to the grid. */
function runName(varied: [string, unknown][]): string {
  const exact = varied.map(([name, value]) => `${name}=${value}`).join(',') || 'run';
  const safe = exact.replace(/[^\w.,=+-]/g, '_').slice(0, 120);
  return safe === exact ? safe : `${safe}-${hashText(exact).toString(36)}`;
}

/** A grid over both kinds of encoder has settings that suit one kind only. */
function forItsEncoder(run: Partial<TrainSettings>, varied: [string, unknown][]): Partial<TrainSettings> {
  if (!run.model_type || !varied.some(([name]) => /^model.type$/.test(name))) return run;
  const unused: string[] = unusedBy(run.model_type);
  return Object.fromEntries(Object.entries(run).filter(([name]) => !unused.includes(name)));
}

/** This shard's runs. In the file, a setting with a list of values is an axis of the grid. */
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
}

/** Best first. Test metrics are left out, so that they cannot influence model selection. */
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
  const rows: SweepRow[] = [];
  for (const run of runs) {
    const path = join(folder, run, RUN_FILES.history);
    const history = (existsSync(path) ? await readLines(path) : []).map(
      ({ text, number }) => parseJson(text, path, number) as EpochRecord,
    );
    const best = history.length > 0 ? bestEpoch(history) : undefined;
    const finished = existsSync(join(folder, run, RUN_FILES.metrics));
    rows.push({ run, finished, epochs: history.length, best_epoch: best?.epoch, valid_auc: best?.valid_auc });
  }
  return rows.sort((a, b) => (b.valid_auc ?? -1) - (a.valid_auc ?? -1));
}
