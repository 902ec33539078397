import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { openCpuBeside } from '../backend/cpu.js';
import { InputError } from '../base/errors.js';
import type { Task } from '../base/task.js';
import { Bags } from '../dataset/bags.js';
import { type Rows, toPairs } from '../dataset/rows.js';
import { loadKnownSplits } from '../dataset/splits.js';
import { AmongAll } from '../evaluation/among-all.js';
import { networkScorer } from '../evaluation/name-scorers.js';
import { readJsonObject } from '../formats/json.js';
import type { PlattScaling } from '../learn/logistic.js';
import { Encodings } from '../model/encodings.js';
import { orNothing, RUN_FILES, writeCalibration } from '../store/run-folder.js';
import { evalDocSize } from '../training/data.js';
import { Predictor } from '../training/predictor.js';
import type { ReadyNetwork, SavedRun } from '../training/saved-run.js';

type Ready = Omit<ReadyNetwork, 'source'>;

const STORED = z.object({ format_version: z.literal(1), slope: z.number(), intercept: z.number() });

/** Fits the calibration as the end of training does. The test split is not read. */
async function calibrationOnValidation(
  { settings, dataset }: SavedRun,
  { network, vocabulary }: Ready,
  task: Task,
): Promise<PlattScaling> {
  const docSize = evalDocSize(settings);
  const bags = new Bags(settings.context_length, docSize);
  const known = await loadKnownSplits(dataset, bags, async (split) =>
    split === 'valid' || dataset.findSplitFile(split) ? dataset.loadSplit(split, bags, split === 'valid') : undefined,
  );
  const amongAll = new AmongAll({ ...known, test: toPairs(known.valid as Rows) });
  const { contexts } = bags;
  const ofNames = amongAll.entities.contextsOf.map((ids) => ids.subarray(0, docSize));
  const encodings = await Encodings.of(
    network,
    { contexts, rowOf: vocabulary.rowsOf(contexts.tokenTable.words) },
    ofNames,
    task,
  );
  const scorer = networkScorer(encodings, ofNames, await openCpuBeside(network.backend, settings, task), task);
  return (await amongAll.fittedOnValidation(scorer))?.calibration as PlattScaling;
}

/** Whether the run has a calibration, or the dataset to fit one on. */
export const canPredict = ({ path, dataset }: SavedRun): boolean =>
  existsSync(join(path, RUN_FILES.calibration)) || dataset.exists;

export const noCalibration = ({ path }: SavedRun): InputError =>
  new InputError(
    `${path} has no ${RUN_FILES.calibration}, and the dataset to fit one on is gone`,
    'Put the dataset back, or give --dataset a folder with a validation split.',
  );

export async function calibrationOf(run: SavedRun, ready: Ready, task: Task): Promise<PlattScaling> {
  if (!canPredict(run)) throw noCalibration(run);
  const file = join(run.path, RUN_FILES.calibration);
  if (!existsSync(file)) {
    const fitted = await calibrationOnValidation(run, ready, task);
    if (!run.hasOtherDataset) await writeCalibration(file, fitted).catch(orNothing);
    return fitted;
  }
  const { data } = STORED.safeParse(await readJsonObject(file));
  if (!data) throw new InputError(`${file} is damaged, or from a later release`, 'Delete it, and it is fitted again.');
  return data;
}

export async function openPredictor(run: SavedRun, ready: Ready, task: Task): Promise<Predictor> {
  return new Predictor(
    ready.network,
    ready.vocabulary,
    evalDocSize(run.settings),
    await calibrationOf(run, ready, task),
  );
}
