// Opens a finished run, which is a folder that `train` or `discover` wrote.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../base/errors.js';
import { checkSettings, type SettingsOf } from '../base/settings.js';
import { splitTask, type Task } from '../base/task.js';
import { NAMES_FOLDER, storedDictionary } from '../dataset/from-names.js';
import { isDiscovery } from '../discovery/results/stored.js';
import { RUN_FILES } from '../store/run-folder.js';
import { RUN_SETTINGS } from '../store/settings.js';
import { loadDiscovery } from './open-discovery.js';
import { isDictionaryRun, openEncoder } from './open-encoder.js';
import { loadTrainingRun } from './open-training-run.js';
import { type Linking, type Run, runOf } from './run.js';
import { type Searchable, searchableDictionary } from './searchable.js';

export type RunOptions = Partial<Omit<SettingsOf<typeof RUN_SETTINGS>, 'run'>> & Task;

/**
 * There are three kinds of folder: a training run on a dataset, a training run on a dictionary (`train --synonyms`),
 * and the output of `discover`. Only in the last does `forms` matter: it adds each term's inflected forms to its set.
 * A caller that uses `find` or `predict` sets `searches`.
 */
export async function loadSearchable(
  folder: string,
  options: RunOptions,
  { forms, searches = false }: { forms?: boolean; searches?: boolean } = {},
): Promise<Searchable> {
  const [task, given] = splitTask(options);
  const settings = checkSettings(RUN_SETTINGS, given);
  if (existsSync(join(folder, RUN_FILES.config))) {
    if (settings.dataset || !(await isDictionaryRun(folder))) return loadTrainingRun(folder, settings, searches, task);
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

/** Loads the folder that discover wrote, or a training run. */
export async function openRun(folder: string, options: RunOptions = {}): Promise<Run & Linking> {
  return runOf(await loadSearchable(folder, options, { searches: true }));
}
