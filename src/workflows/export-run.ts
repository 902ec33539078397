// `export` on a training run: its entities' vectors, its model as ONNX, or a copy of it for deployment.

import { cpSync, existsSync, mkdirSync, readdirSync, renameSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { explainFileError, InputError } from '../base/errors.js';
import type { Matrix } from '../base/matrix.js';
import type { Task } from '../base/task.js';
import { NAMES_FOLDER } from '../dataset/from-names.js';
import { withScratchFolder } from '../formats/files.js';
import type { PlattScaling } from '../learn/logistic.js';
import { entityVectors } from '../runs/entity-vectors.js';
import { calibrationOf } from '../runs/open-predictor.js';
import { networkOver } from '../runs/open-training-run.js';
import { writeOnnx } from '../store/onnx/folder.js';
import { RUN_FILES, writeCalibration } from '../store/run-folder.js';
import { mentionToken } from '../text/entity.js';
import { evalDocSize } from '../training/data.js';
import { loadEntities, saveEntities } from '../training/run-entities.js';
import { networkForWords, openSavedRun, type SavedRun } from '../training/saved-run.js';

/** Each name, without its id, and the normalised mean of its contexts' encodings. */
export async function vectorsOfRun(path: string, task: Task): Promise<{ words: string[]; vectors: Matrix }> {
  const run = await openSavedRun(path, {}, task);
  const { bags } = await loadEntities(run, { ...task, onNotice: undefined });
  if (bags.size === 0)
    throw new InputError(
      `${path} has no copy of its entities, and ${run.settings.dataset} is gone`,
      'Put the dataset back.',
    );
  const { model, vocabulary } = await networkOver(bags, run, task);
  try {
    const { means } = await entityVectors(path, model, vocabulary, evalDocSize(run.settings), task);
    return { words: model.corpus.terms.names.map((name) => mentionToken(name)), vectors: means };
  } finally {
    model.network.dispose();
  }
}

async function loadCalibration(run: SavedRun, task: Task): Promise<PlattScaling> {
  const ready = await networkForWords([], run, task);
  try {
    return await calibrationOf(run, ready, task);
  } finally {
    ready.network.dispose();
  }
}

/** Fills a scratch folder and renames it, so that `out` appears complete or not at all. */
async function writeFolder(out: string, fill: (folder: string) => Promise<void>): Promise<void> {
  if (existsSync(out) && (!statSync(out).isDirectory() || readdirSync(out).length > 0))
    throw new InputError(`${out} exists already`, 'Remove it, or choose another --out.');
  await withScratchFolder(resolve(out), async (scratch) => {
    const folder = join(scratch, 'export');
    mkdirSync(folder);
    await fill(folder);
    // An existing folder may be a mount point, which cannot be replaced.
    if (existsSync(out)) cpSync(folder, out, { recursive: true });
    else renameSync(folder, out);
  }).catch((error) => Promise.reject(explainFileError(error)));
}

export async function exportOnnx(path: string, out: string, task: Task): Promise<void> {
  const run = await openSavedRun(path, {}, task);
  await writeFolder(out, async (folder) =>
    writeOnnx(folder, run.model, evalDocSize(run.settings), await loadCalibration(run, task)),
  );
}

/**
 * Leaves out what only training, its baselines and its report need, and the caches, which are made again on first use.
 */
export async function exportForDeployment(path: string, out: string, task: Task): Promise<void> {
  const run = await openSavedRun(path, {}, task);
  await writeFolder(out, async (folder) => {
    const { config, model, history, metrics } = RUN_FILES;
    for (const name of [config, model, history, metrics, ...(run.settings.synonyms ? [NAMES_FOLDER] : [])])
      if (existsSync(join(path, name)))
        cpSync(join(path, name), join(folder, name), { recursive: true, dereference: true });
    await writeCalibration(join(folder, RUN_FILES.calibration), await loadCalibration(run, task));
    if (!run.settings.synonyms) await saveEntities(folder, await loadEntities(run, task));
  });
}
