import { existsSync, mkdirSync, readdirSync, rmdirSync, rmSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { tf } from '../backend/tf.js';
import { errorCode, explainFileError, InputError } from '../base/errors.js';
import { VERSION } from '../base/package.js';
import { resolveSettings } from '../base/settings.js';
import type { Task } from '../base/task.js';
import type { Pairs } from '../dataset/rows.js';
import type { Evaluation } from '../evaluation/evaluate.js';
import { removeUnfinished, writeJson, writeLines } from '../formats/files.js';
import { checkFormatVersion, readJsonObject } from '../formats/json.js';
import type { Sources } from './data.js';
import { FolderLock } from './lock.js';
import { MODEL_FILE } from './saved-model.js';
import { type TrainSettings, trainSchema } from './settings.js';

const CONFIG_VERSION = 1;

export const RUN_FILES = {
  metrics: 'metrics.json',
  scores: 'scores.tsv',
  knnScores: 'knn_scores.tsv',
  report: 'report.html',
  checkpoint: 'checkpoint.safetensors',
  history: 'history.jsonl',
  model: MODEL_FILE,
  config: 'config.json',
};
type RunFile = keyof typeof RUN_FILES;
const RESULTS: RunFile[] = ['metrics', 'scores', 'knnScores', 'report'];

/** Settings that leave the steps of a run as they are. Paths are covered by the fingerprints of their files. */
const FREE_ON_RESUME = new Set<string>([
  'dataset',
  'embed_path',
  'embed_dim',
  'vocab_path',
  'input_file',
  'inference_file',
  'inference_label_file',
  'train_data_path',
  'valid_data_path',
  'test_data_path',
  'model_path',
  'run_name',
  'config',
  'resume',
  'overwrite',
  'max_epochs',
  'patience',
  'no_early_stop',
  'k_num',
  'checkpoint_minutes',
  'backend',
  'threads',
]);

export interface RunConfig {
  settings: TrainSettings;
  data: Sources;
}

export async function readRunConfig(folder: string): Promise<RunConfig> {
  const path = join(folder, RUN_FILES.config);
  if (!existsSync(path))
    throw new InputError(
      `${folder} is not a training run: it has no ${RUN_FILES.config}`,
      'Give a folder such as model/temp_run.',
    );
  const json = await readJsonObject(path);
  checkFormatVersion(path, json.format_version, CONFIG_VERSION);
  const { settings, data } = json as unknown as RunConfig;
  return { settings: resolveSettings(trainSchema(settings.loss), settings, path), data };
}

function refuseChanges(folder: string, before: RunConfig, now: RunConfig): void {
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

function choosePath({ model_path, run_name, resume, overwrite, loss }: TrainSettings): string {
  const path = isAbsolute(run_name) ? run_name : join(model_path, run_name);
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

/** The folder of a run, for as long as this process has it to itself. */
export class RunFolder {
  private constructor(
    readonly path: string,
    private readonly lock: FolderLock,
  ) {}

  static async claim(settings: TrainSettings, task: Task): Promise<RunFolder> {
    try {
      const path = choosePath(settings);
      return new RunFolder(path, await FolderLock.acquire(path, task));
    } catch (error) {
      throw explainFileError(error);
    }
  }

  /** The path of one of its files, if the folder is still ours. */
  file(name: RunFile): string {
    this.lock.confirm();
    return join(this.path, RUN_FILES[name]);
  }

  async checkResumable(config: RunConfig): Promise<void> {
    if (existsSync(this.file('checkpoint'))) refuseChanges(this.path, await readRunConfig(this.path), config);
    else if (existsSync(this.file('history')) || existsSync(this.file('metrics'))) {
      throw new InputError(
        `${this.path} holds a run whose checkpoint is gone`,
        'Choose another --run_name, or start again with --overwrite.',
      );
    } else if (existsSync(this.file('config')) || existsSync(this.file('model'))) {
      await readRunConfig(this.path); // throws for files that another program wrote
    }
  }

  /** Clears what this run is about to outdate, and records its settings. */
  async begin(config: RunConfig, backend: string, resumed: boolean): Promise<void> {
    await removeUnfinished(this.path);
    if (!resumed) for (const name of Object.keys(RUN_FILES) as RunFile[]) rmSync(this.file(name), { force: true });
    const versions = { synonymnet: VERSION, node: process.versions.node, tfjs: tf.version_core };
    const settings = Object.fromEntries(Object.entries(config.settings).map(([name, value]) => [name, value ?? null]));
    await writeJson(this.file('config'), {
      format_version: CONFIG_VERSION,
      settings,
      backend,
      versions,
      data: config.data,
    });
  }

  /** The results belong to the model that is being replaced. */
  dropResults(): void {
    for (const name of RESULTS) rmSync(this.file(name), { force: true });
  }

  async close(): Promise<void> {
    await this.lock.release();
    if (existsSync(this.path) && readdirSync(this.path).length === 0) rmdirSync(this.path);
  }
}

export async function writeResults(folder: string, { data, metrics, scores }: Evaluation): Promise<void> {
  function* rows({ left, right, labels }: Pairs, values: Float32Array): Generator<string> {
    yield 'entity_a\tentity_b\tlabel\tscore';
    for (const [pair, score] of values.entries()) {
      yield [
        data.bags.entity(left[pair]),
        data.bags.entity(right[pair]),
        labels[pair],
        Number(score.toPrecision(9)),
      ].join('\t');
    }
  }
  await writeLines(join(folder, RUN_FILES.scores), rows(data.test, scores.model.test));
  if (data.knn && scores.model.knn)
    await writeLines(join(folder, RUN_FILES.knnScores), rows(data.knn, scores.model.knn));
  else rmSync(join(folder, RUN_FILES.knnScores), { force: true });
  await writeJson(join(folder, RUN_FILES.metrics), metrics);
}
