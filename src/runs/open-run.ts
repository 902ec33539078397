import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../base/errors.js';
import { checkSettings, type SettingsOf } from '../base/settings.js';
import { splitTask, type Task } from '../base/task.js';
import { NAMES_FOLDER, storedDictionary } from '../dataset/from-names.js';
import { isDiscovery } from '../discovery/results/stored.js';
import { RUN_SETTINGS } from '../store/settings.js';
import { loadDiscovery } from './open-discovery.js';
import { isNamesRun, openEncoder } from './open-encoder.js';
import { loadTrainingRun } from './open-training-run.js';
import { type Linking, type Run, runOf } from './run.js';
import { type Searchable, searchableDictionary } from './searchable.js';

export type RunOptions = Partial<Omit<SettingsOf<typeof RUN_SETTINGS>, 'run'>> & Task;

export async function loadSearchable(folder: string, options: RunOptions, forms?: boolean): Promise<Searchable> {
  const [task, given] = splitTask(options);
  const settings = checkSettings(RUN_SETTINGS, given);
  if (existsSync(join(folder, 'config.json'))) {
    if (settings.dataset || !(await isNamesRun(folder))) return loadTrainingRun(folder, settings, task);
    const entries = await storedDictionary(join(folder, NAMES_FOLDER));
    return searchableDictionary(entries, await openEncoder({ ...settings, run: folder }, task), settings, task);
  }
  if (!isDiscovery(folder))
    throw new InputError(
      `${folder} is not a finished run`,
      'Give the --out folder of discover, or the folder of a training run.',
    );
  if (settings.dataset) throw new InputError('--dataset has no effect on a folder from discover', 'Leave it out.');
  return loadDiscovery(folder, { ...settings, forms }, task);
}

/** Loads the folder that discover wrote, or a training run with its dataset. */
export async function openRun(folder: string, options: RunOptions = {}): Promise<Run & Linking> {
  return runOf(await loadSearchable(folder, options));
}
