// The `train` command's workflow, from settings to a trained, saved and tested model.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type Backend, openBackend } from '../backend/backend.js';
import { findCluster } from '../backend/cluster.js';
import { openCpuBeside } from '../backend/cpu.js';
import { WorkerLost } from '../backend/kernels.js';
import { counted } from '../base/strings.js';
import { reportAndYield, splitTask, type Task } from '../base/task.js';
import { DatasetFolder } from '../dataset/folder.js';
import { evaluateNetwork, type Metrics, searchIn } from '../evaluation/evaluate-network.js';
import { writeResults } from '../evaluation/score-files.js';
import { writeWhole } from '../formats/files.js';
import type { ContextSource } from '../model/encoder.js';
import type { Network } from '../model/network.js';
import { modelCard } from '../report/model-card.js';
import { runReport, type TrainingOutcome } from '../report/run-report.js';
import { keepEncodings } from '../runs/entity-vectors.js';
import { bestEpoch, type EpochRecord, loadCheckpoint } from '../store/checkpoint.js';
import { ENCODER_FOLDER, writeEncoder } from '../store/pretrained/folder.js';
import { type RunFolder, writeCalibration } from '../store/run-folder.js';
import { loadModel, restoreNetwork, saveModel } from '../store/saved-model.js';
import { type DataFiles, evalDocSize, findSources, loadTrainingData, type TrainingData } from '../training/data.js';
import { type EpochEvent, type StepEvent, TrainingLoop } from '../training/epochs.js';
import { recipeFromNames } from '../training/names-dataset.js';
import { checkResumable, claimFolder, type Recipe, settingsToTrain } from '../training/recipe.js';
import { entitiesOfDataset, saveEntities } from '../training/run-entities.js';
import { frozenNetwork } from '../training/saved-run.js';
import { rowKindOf, type TrainSettings } from '../training/settings.js';
import { prepareStart } from '../training/start.js';
import { assist, meetWorkers } from '../training/workers.js';

export type TrainOptions = Partial<TrainSettings> & Task;

export interface DoneEvent {
  type: 'done';
  /** The run's folder. */
  run: string;
  best_epoch: number;
  metrics: Metrics;
}

export type TrainingEvent = StepEvent | EpochEvent | DoneEvent;

async function* runEpochs(
  run: RunFolder,
  config: Recipe,
  backend: Backend,
  task: Task,
): AsyncGenerator<TrainingEvent, { history: EpochRecord[]; data: TrainingData; source: ContextSource }> {
  const { settings } = config;
  if (settings.resume) await checkResumable(run, config);
  const restored = settings.resume ? await loadCheckpoint(run.file('checkpoint')) : undefined;
  const startOn = await prepareStart(settings, restored && run, task);
  const data = await loadTrainingData(settings, config.data.vectors?.path, task);
  const start = startOn(data);
  await run.begin(config, backend.name, restored !== undefined);
  if (!settings.synonyms && !existsSync(run.file('entities'))) {
    // The files have just been read, with their notices.
    const dataset = new DatasetFolder(settings, rowKindOf(settings), { signal: task.signal });
    await saveEntities(run.path, await entitiesOfDataset(dataset, settings));
  }
  if (start.encoder && !restored)
    await saveModel(run.file('pretrained'), { settings, download: () => start.weights }, start.encoder);
  const from = restored ? `, resumed after ${counted(restored.optimizer.steps, 'step')}` : '';
  task.onNotice?.(`run: ${run.path} (${counted(data.train.labels.length, 'training row')}, ${start.summary}${from})`);

  const network = restoreNetwork({ ...start, settings, weights: restored?.weights ?? start.weights }, backend);
  try {
    const history = yield* new TrainingLoop(settings, network, start, data, run, task, restored).epochs();
    return { history, data, source: start.source };
  } finally {
    network.dispose();
  }
}

async function* trainIn(
  run: RunFolder,
  config: Recipe,
  backend: Backend,
  task: Task,
): AsyncGenerator<TrainingEvent, TrainingOutcome> {
  const { settings } = config;
  const { history, data, source } = yield* runEpochs(run, config, backend, task);
  const { weights, encoder } = await loadModel(run.file('model'));
  if (encoder) await writeEncoder(join(run.path, ENCODER_FOLDER), encoder, weights);
  const best = restoreNetwork({ settings, weights, encoder }, backend);
  let frozen: Network | undefined;
  try {
    frozen = encoder && (await frozenNetwork(run.path, backend, encoder, task));
    const search = settings.synonyms ? undefined : searchIn(data, await openCpuBeside(backend, settings, task));
    const evaluation = await evaluateNetwork(
      best,
      source,
      data,
      { docSize: evalDocSize(settings), k: settings.k_num, frozen, search },
      task,
    );
    const calibration = evaluation.scores.model.amongAll?.calibration;
    if (calibration) await writeCalibration(run.file('calibration'), calibration);
    if (search && settings.precision === 'float32')
      await keepEncodings(run.path, data.bags, evaluation.encodings, evalDocSize(settings));
    const outcome = { path: run.path, settings, history, evaluation };
    if (encoder) await writeWhole(join(run.path, ENCODER_FOLDER, 'README.md'), modelCard(outcome, config, encoder));
    return outcome;
  } finally {
    best.dispose();
    frozen?.dispose();
  }
}

/** Trains, saves and tests a model, and writes its report, as the events are consumed. Only worker 0 yields events. */
export async function* train(options: TrainOptions): AsyncGenerator<TrainingEvent, void> {
  const [task, given] = splitTask(options);
  const settings = await settingsToTrain(given);
  const data = settings.synonyms ? undefined : await findSources(settings, given.embed_path !== undefined, task);
  const cluster = settings.distributed ? findCluster() : undefined;
  const backend = await openBackend({ ...settings, cluster: cluster?.addresses[1] ? cluster : undefined }, task);
  const workers = backend.kernels.compiler?.workers;
  try {
    if (workers && data) await meetWorkers(workers, { settings, data }, task);
    if (workers?.rank && data) await assist(workers, { settings, data }, backend, task);
    else yield* lead(settings, data, backend, task);
  } catch (error) {
    // A scheduler stops all workers at once, so a pending abort signal is reported in preference to the lost worker.
    if (error instanceof WorkerLost) await reportAndYield(task);
    throw error;
  }
}

async function* lead(
  settings: TrainSettings,
  data: DataFiles | undefined,
  backend: Backend,
  task: Task,
): AsyncGenerator<TrainingEvent, void> {
  const run = await claimFolder(settings, task);
  let finished: TrainingOutcome;
  try {
    if (settings.encoder) run.refuseOthersEncoder();
    const recipe = data ? { settings, data } : await recipeFromNames(settings, run, backend, task);
    finished = yield* trainIn(run, recipe, backend, task);
    await writeWhole(run.file('report'), runReport(finished));
    await writeResults(run.path, finished.evaluation);
  } finally {
    await run.close();
  }
  yield {
    type: 'done',
    run: run.path,
    best_epoch: bestEpoch(finished.history).epoch,
    metrics: finished.evaluation.metrics,
  };
}
