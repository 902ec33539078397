// The entities that a run answers about. The run keeps a copy of them, so that it works after its dataset is gone.

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Task } from '../base/task.js';
import { PRIORS_FILE } from '../corpus/priors.js';
import { Bags } from '../dataset/bags.js';
import { type DatasetFolder, SPLITS } from '../dataset/folder.js';
import { writeWhole } from '../formats/files.js';
import { readStoredTensors, writeStoredTensors } from '../formats/versions.js';
import { RUN_ENTITIES } from '../store/migrations.js';
import { RUN_FILES } from '../store/run-folder.js';
import type { SavedRun } from './saved-run.js';
import type { TrainSettings } from './settings.js';

export interface RunEntities {
  bags: Bags;
  /** The path of the mention priors, for a dataset that was made from annotated text. */
  priorsFile?: string;
}

/** Contexts keep at least this reach, since they are quoted as evidence and give the topic vectors. */
const QUOTED_REACH = 20;
const reachOf = ({ context_length }: TrainSettings): number => Math.max(context_length, QUOTED_REACH);

export async function entitiesOfDataset(dataset: DatasetFolder, settings: TrainSettings): Promise<RunEntities> {
  const bags = new Bags(reachOf(settings));
  for (const split of SPLITS) {
    dataset.splitFile(split);
    await dataset.loadUnchecked(split, bags);
  }
  return { bags, priorsFile: [join(dataset.path, PRIORS_FILE)].find(existsSync) };
}

export async function saveEntities(run: string, { bags, priorsFile }: RunEntities): Promise<void> {
  if (priorsFile) await writeWhole(join(run, RUN_FILES.priors), readFileSync(priorsFile));
  await writeStoredTensors(join(run, RUN_FILES.entities), RUN_ENTITIES, bags.toTensors());
}

/** Loads the entities of the dataset that the caller has named, or else the run's copy, or else its own dataset's. */
export async function loadEntities(
  { path, settings, dataset, hasOtherDataset }: SavedRun,
  task: Task,
): Promise<RunEntities> {
  const copy = join(path, RUN_FILES.entities);
  if (!hasOtherDataset && existsSync(copy))
    return {
      bags: Bags.fromTensors(reachOf(settings), (await readStoredTensors(copy, RUN_ENTITIES)).tensors),
      priorsFile: [join(path, RUN_FILES.priors)].find(existsSync),
    };
  if (hasOtherDataset || dataset.exists) return entitiesOfDataset(dataset, settings);
  task.onNotice?.(
    `${path} has no copy of its entities, and ${settings.dataset} is gone, so it knows no name's contexts; --dataset names a folder that has them`,
  );
  return { bags: new Bags(reachOf(settings)) };
}
