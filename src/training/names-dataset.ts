// With --synonyms, a run makes its own dataset.

import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Backend } from '../backend/backend.js';
import { openCpuBeside } from '../backend/cpu.js';
import { rowOf, unitRows } from '../base/matrix.js';
import type { Task } from '../base/task.js';
import { type FindRivals, NAMES_FOLDER, writeNamesDataset } from '../dataset/from-names.js';
import { fingerprint } from '../formats/files.js';
import { readEntries } from '../formats/lists/synonyms.js';
import { findEncoder } from '../store/pretrained/folder.js';
import { RUN_FILES, type RunFolder } from '../store/run-folder.js';
import { nearestRows } from '../vectors/dense.js';
import { SparseIndex, TfIdf } from '../vectors/sparse.js';
import { findSources } from './data.js';
import { encodeNames } from './encode.js';
import { openPretrained } from './fine-tuning.js';
import { type Recipe, readRecipe } from './recipe.js';
import type { TrainSettings } from './settings.js';

const RIVALS = 20;

/**
 * Mines each query's hard negatives with both baselines, the pretrained encoder and TF-IDF, so that neither is
 * evaluated only on the other's errors.
 */
function rivalsBy(name: string, settings: TrainSettings, backend: Backend, task: Task): FindRivals {
  return async (pool, queries) => {
    const { network } = await openPretrained(await findEncoder(name, task), name, backend);
    const vectors = await encodeNames(network, pool, task).finally(() => network.dispose());
    const cpu = await openCpuBeside(backend, settings, task);
    const queryVectors = queries.map((query) => rowOf(vectors, query));
    const asked = unitRows(queryVectors, vectors.width);
    const { k, found } = await nearestRows(cpu, asked, vectors, RIVALS, task);
    const grams = new TfIdf(pool).vectors;
    const index = new SparseIndex(grams);
    return queries.map((query, at) => {
      const [alike, scores] = [new Int32Array(RIVALS), new Float32Array(RIVALS)];
      index.search(grams[query], alike, scores);
      return [...new Set([...found.subarray(at * k, (at + 1) * k), ...alike.filter((_, place) => scores[place] > 0)])];
    });
  };
}

/** Builds a dataset from the --synonyms dictionary. A resumed run keeps the dataset that it already has. */
export async function recipeFromNames(
  given: TrainSettings,
  run: RunFolder,
  backend: Backend,
  task: Task,
): Promise<Recipe> {
  const [file, folder] = [given.synonyms as string, resolve(run.path, NAMES_FOLDER)];
  const before =
    given.resume && existsSync(join(run.path, RUN_FILES.checkpoint)) ? await readRecipe(run.path) : undefined;
  if (!before) {
    const entries = await readEntries(file, { ...given, ...task });
    await writeNamesDataset(folder, file, entries, given.seed, rivalsBy(given.encoder as string, given, backend, task));
  }
  const settings = { ...given, dataset: folder };
  const data = await findSources(settings, false, task);
  if (!existsSync(file)) return { settings, data: { ...before?.data, ...data } };
  return { settings, data: { ...data, synonyms: { path: resolve(file), fingerprint: await fingerprint(file) } } };
}
