import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { openBackend } from '../backend/backend.js';
import type { SettingsOf } from '../base/settings.js';
import type { Task } from '../base/task.js';
import { heldOutNames, NAMES_FOLDER } from '../dataset/from-names.js';
import { isDiscovery, loadResults, openStages } from '../discovery/results/stored.js';
import { ENCODER_MODEL } from '../discovery/stages/encoder/tuned-encoder.js';
import { fingerprint } from '../formats/files.js';
import type { OpenEncoder } from '../linking/cache.js';
import { NameEncoder } from '../linking/encoder.js';
import type { DICTIONARY_SETTINGS } from '../linking/settings.js';
import { encoderIdentity, findEncoder } from '../store/pretrained/folder.js';
import { RUN_FILES } from '../store/run-folder.js';
import { loadModel, restoreNetwork } from '../store/saved-model.js';
import { openPretrained } from '../training/fine-tuning.js';
import { hasTunedTransformer, readRecipe } from '../training/recipe.js';

type Settings = Partial<SettingsOf<typeof DICTIONARY_SETTINGS>>;

/** Whether the run was trained on a dictionary alone, with `train --synonyms`. */
export async function isDictionaryRun(run: string): Promise<boolean> {
  return !isDiscovery(run) && (await readRecipe(run)).settings.synonyms !== undefined;
}

/** Returns the path of the run's transformer model, if it has one. */
async function modelFileOf(run: string): Promise<string | undefined> {
  if (!isDiscovery(run)) return (await readRecipe(run)).settings.encoder && join(run, RUN_FILES.model);
  const results = await loadResults(run);
  const path = results.about.stages.encoder && openStages(run, results, ['encoder']).path(ENCODER_MODEL);
  return path && existsSync(path) ? path : undefined;
}

async function encoderOfRun(run: string, settings: Settings, task: Task): Promise<OpenEncoder | undefined> {
  const path = await modelFileOf(run);
  if (!path) return void task.onNotice?.(`${run} has no fine-tuned transformer, so names are linked by their spelling`);
  const saved = await loadModel(path);
  const heldOut = (await isDictionaryRun(run)) ? await heldOutNames(join(run, NAMES_FOLDER)) : undefined;
  return {
    encoder: new NameEncoder(restoreNetwork(saved, await openBackend(settings, task))),
    identity: await fingerprint(path),
    hasLearned: heldOut && ((name) => !heldOut(name)),
  };
}

export async function openEncoder(settings: Settings, task: Task): Promise<OpenEncoder | undefined> {
  const { run, encoder: name } = settings;
  if (!name) return run ? encoderOfRun(run, settings, task) : undefined;
  if (await hasTunedTransformer(name)) return encoderOfRun(name, settings, task);
  const folder = await findEncoder(name, task);
  const { network } = await openPretrained(folder, name, await openBackend(settings, task));
  return { encoder: new NameEncoder(network), identity: await encoderIdentity(folder) };
}
