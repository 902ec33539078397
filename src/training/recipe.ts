// A run's recipe is its settings and data files. This chooses the run's folder, and checks that a stored run can be
// resumed with the same recipe.

import { existsSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { mapValues } from '../base/collections.js';
import { errorCode, explainFileError, InputError } from '../base/errors.js';
import { resolveSettings } from '../base/settings.js';
import { wordsIn } from '../base/strings.js';
import type { Task } from '../base/task.js';
import { readStoredJson } from '../formats/versions.js';
import { RUN_CONFIG } from '../store/migrations.js';
import { RUN_FILES, RunFolder } from '../store/run-folder.js';
import type { DataFiles } from './data.js';
import { MACHINE_SETTINGS, PAPER_SCORE, resolveTrainSettings, type TrainSettings, trainSchema } from './settings.js';

/** Settings that may change on --resume, since they do not affect the steps. Files are compared by fingerprint. */
const FREE_ON_RESUME = new Set([
  ...MACHINE_SETTINGS,
  ...wordsIn(`dataset synonyms embed_path embed_dim vocab_path input_file inference_file
  inference_label_file train_data_path valid_data_path test_data_path model_path run_name config resume overwrite max_epochs patience no_early_stop k_num checkpoint_minutes`),
]);

export interface Recipe {
  settings: TrainSettings;
  data: DataFiles;
}

export async function readRecipe(folder: string): Promise<Recipe> {
  const path = join(folder, RUN_FILES.config);
  if (!existsSync(path))
    throw new InputError(
      `${folder} is not a training run: it has no ${RUN_FILES.config}`,
      'Give a folder such as model/temp_run.',
    );
  const json = await readStoredJson(path, RUN_CONFIG);
  const { settings, data } = json as unknown as Recipe;
  return { settings: resolveSettings(trainSchema(settings.loss), settings, path), data };
}

/** Whether `folder` is a training run that has saved a transformer. A copy for deployment has no encoder/ beside it. */
export async function hasTunedTransformer(folder: string): Promise<boolean> {
  const hasModel = [RUN_FILES.history, RUN_FILES.model].every((file) => existsSync(join(folder, file)));
  return hasModel && (await readRecipe(folder)).settings.encoder !== undefined;
}

/** Returns a key that is equal for two recipes if they lead to the same training steps. */
export function stepsKeyOf({ settings, data }: Recipe): string {
  const fixed = Object.entries(settings).filter(([name]) => !FREE_ON_RESUME.has(name));
  return JSON.stringify([fixed, Object.values(data).map(({ fingerprint }) => fingerprint)]);
}

function refuseChanges(folder: string, before: Recipe, now: Recipe): void {
  const names = Object.keys(now.settings).filter((name) => !FREE_ON_RESUME.has(name)) as (keyof TrainSettings)[];
  const roles = [...new Set([before.data, now.data].flatMap(Object.keys))];
  const changes = [
    ...names
      .filter((name) => before.settings[name] !== now.settings[name])
      .map(
        (name) => `--${name} was ${before.settings[name] ?? 'not given'} and is ${now.settings[name] ?? 'not given'}`,
      ),
    ...roles
      .filter((role) => before.data[role]?.fingerprint !== now.data[role]?.fingerprint)
      .map((role) => `${(now.data[role] ?? before.data[role]).path} has changed`),
  ];
  if (changes.length === 0) return;
  throw new InputError(
    `${folder} cannot be resumed: ${changes.join('; ')}`,
    'Put that back, choose another --run_name, or start again with --overwrite.',
  );
}

export async function checkResumable(run: RunFolder, config: Recipe): Promise<void> {
  if (existsSync(run.file('checkpoint'))) refuseChanges(run.path, await readRecipe(run.path), config);
  else if (existsSync(run.file('history')) || existsSync(run.file('metrics'))) {
    throw new InputError(
      `${run.path} holds a run whose checkpoint is gone`,
      'Choose another --run_name, or start again with --overwrite.',
    );
  } else if (existsSync(run.file('config')) || existsSync(run.file('model'))) {
    await readRecipe(run.path); // throws for files that another program wrote
  }
}

function firstFreeFolder(base: string): string {
  mkdirSync(dirname(base), { recursive: true });
  for (let number = 1; ; number++) {
    const path = number === 1 ? base : `${base}-${number}`;
    try {
      mkdirSync(path);
      return path;
    } catch (error) {
      if (errorCode(error) !== 'EEXIST') throw error;
    }
  }
}

export const namedRunPath = ({ model_path, run_name }: TrainSettings): string =>
  isAbsolute(run_name) ? run_name : join(model_path, run_name);

function choosePath(settings: TrainSettings): string {
  const [path, { run_name, resume, overwrite, loss }] = [namedRunPath(settings), settings];
  if (resume || overwrite) return path;
  if (run_name === trainSchema(loss).run_name.default) return firstFreeFolder(path);
  if (existsSync(path) && (!statSync(path).isDirectory() || readdirSync(path).some((name) => !name.startsWith('.')))) {
    throw new InputError(
      `${path} exists already`,
      'Go on with --resume, replace it with --overwrite, or choose another --run_name.',
    );
  }
  return path;
}

/** Resolves the settings. A resumed run keeps those whose defaults have changed since a release that could start it. */
export async function settingsToTrain(given: Partial<TrainSettings>): Promise<TrainSettings> {
  const settings = await resolveTrainSettings(given);
  const path = namedRunPath(settings);
  if (!settings.resume || !existsSync(join(path, RUN_FILES.checkpoint))) return settings;
  const stored = (await readRecipe(path)).settings;
  return resolveTrainSettings(
    given,
    mapValues(PAPER_SCORE, (_, name) => stored[name]),
  );
}

export async function claimFolder(settings: TrainSettings, task: Task): Promise<RunFolder> {
  try {
    return await RunFolder.claim(choosePath(settings), task);
  } catch (error) {
    throw explainFileError(error);
  }
}
