// A whole run: from settings to a trained, saved and tested model.
import { type Backend, openBackend } from '../backend/backend.js';
import { Random } from '../base/random.js';
import { counted, splitTask, type Task } from '../base/task.js';
import { ContextReader } from '../dataset/batches.js';
import { type Evaluation, evaluateNetwork, type Metrics } from '../evaluation/evaluate.js';
import { Network } from '../model/network.js';
import { initialWeights } from '../model/weights.js';
import { bestEpoch, type EpochRecord, loadCheckpoint } from './checkpoint.js';
import { evalDocSize, findSources, loadTrainingData } from './data.js';
import { type EpochEvent, type StepEvent, TrainingLoop } from './epochs.js';
import { type RunConfig, RunFolder, writeResults } from './run-folder.js';
import { loadModel } from './saved-model.js';
import { resolveTrainSettings, type TrainSettings } from './settings.js';

export type TrainOptions = Partial<TrainSettings> & Task;

export interface DoneEvent {
  type: 'done';
  /** The run's folder. */
  run: string;
  best_epoch: number;
  metrics: Metrics;
}

export type TrainingEvent = StepEvent | EpochEvent | DoneEvent;

export interface FinishedRun {
  path: string;
  settings: TrainSettings;
  history: EpochRecord[];
  evaluation: Evaluation;
}

export type Reporter = (file: string, run: FinishedRun) => Promise<void>;

async function* trainIn(
  run: RunFolder,
  config: RunConfig,
  backend: Backend,
  task: Task,
): AsyncGenerator<TrainingEvent, FinishedRun> {
  const { settings } = config;
  if (settings.resume) await run.checkResumable(config);
  const data = await loadTrainingData(settings, config.data.vectors.path, task);
  const { bags, pretrained, train } = data;
  const restored = settings.resume ? await loadCheckpoint(run.file('checkpoint')) : undefined;
  await run.begin(config, backend.name, restored !== undefined);
  const sizes = `${counted(train.labels.length, 'training row')}, ${counted(pretrained.lexicon.size, 'word')}`;
  const from = restored ? `, resumed after ${counted(restored.optimizer.steps, 'step')}` : '';
  task.onNotice?.(`run: ${run.path} (${sizes}${from})`);

  const reader = new ContextReader(settings, bags.contexts, pretrained.rowsOf(bags.contexts.lexicon.words));
  const embedding = { ...pretrained.vectors, values: pretrained.vectors.values.slice() };
  const network = new Network(
    settings,
    backend,
    restored?.weights ?? initialWeights(settings, embedding, new Random(settings.seed)),
  );
  let history: EpochRecord[];
  try {
    history = yield* new TrainingLoop(settings, network, reader, data, run, task, restored).epochs();
  } finally {
    network.dispose();
  }

  const best = new Network(settings, backend, (await loadModel(run.file('model'))).weights);
  try {
    const evaluation = await evaluateNetwork(
      best,
      reader,
      data,
      { docSize: evalDocSize(settings), k: settings.k_num },
      task,
    );
    return { path: run.path, settings, history, evaluation };
  } finally {
    best.dispose();
  }
}

export async function* runTraining(options: TrainOptions, report: Reporter): AsyncGenerator<TrainingEvent, void> {
  const [task, given] = splitTask(options);
  const settings = await resolveTrainSettings(given);
  const data = await findSources(settings, given.embed_path !== undefined, task);
  const backend = await openBackend(settings, task);
  const run = await RunFolder.claim(settings, task);
  let finished: FinishedRun;
  try {
    finished = yield* trainIn(run, { settings, data }, backend, task);
    await report(run.file('report'), finished);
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
