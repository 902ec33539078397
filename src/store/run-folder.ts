import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { tf } from '../backend/tf.js';
import { InputError, SynonymNetError } from '../base/errors.js';
import { VERSION } from '../base/package.js';
import type { Task } from '../base/task.js';
import { removeUnfinished, writeJson } from '../formats/files.js';
import type { PlattScaling } from '../learn/logistic.js';
import { FolderLock } from './lock.js';
import { RUN_CONFIG } from './migrations.js';
import { ENCODER_FOLDER, WRITTEN_BY } from './pretrained/folder.js';
import { MODEL_FILE } from './saved-model.js';

export const RUN_FILES = {
  metrics: 'metrics.json',
  scores: 'scores.tsv',
  knnScores: 'knn_scores.tsv',
  report: 'report.html',
  checkpoint: 'checkpoint.safetensors',
  history: 'history.jsonl',
  model: MODEL_FILE,
  /** The transformer's weights before fine-tuning. */
  pretrained: 'pretrained.safetensors',
  /** The dataset's entities with their contexts, and its mention priors, so that the run works without it. */
  entities: 'entities.safetensors',
  priors: 'dataset_priors.tsv',
  /** Caches of the vectors of the entities' bare names, and of their contexts. */
  names: 'names.safetensors',
  encodings: 'encodings.safetensors',
  calibration: 'calibration.json',
  /** This entry is a folder, not a file. */
  tensorboard: 'tensorboard',
  config: 'config.json',
};
type RunFile = keyof typeof RUN_FILES;
const RESULTS: RunFile[] = ['metrics', 'scores', 'knnScores', 'report', 'names', 'encodings', 'calibration'];

/** For a file that a finished run can make again: one that cannot be read or written is not an error. */
export function orNothing(error: unknown): undefined {
  if (!(error instanceof SynonymNetError)) throw error;
}

export const writeCalibration = (path: string, { slope, intercept }: PlattScaling): Promise<void> =>
  writeJson(path, { format_version: 1, slope, intercept });

/** A run's folder, which this process holds locked until `close`. */
export class RunFolder {
  private constructor(
    readonly path: string,
    private readonly lock: FolderLock,
  ) {}

  static async claim(path: string, task: Task): Promise<RunFolder> {
    return new RunFolder(path, await FolderLock.acquire(path, task, true));
  }

  /** Returns the path of one of the run's files. Throws if another process has taken over the lock. */
  file(name: RunFile): string {
    this.lock.confirm();
    return join(this.path, RUN_FILES[name]);
  }

  /** Removes the files that this run makes stale, and records its settings. */
  async begin(config: { settings: object; data: object }, backend: string, resumed: boolean): Promise<void> {
    await removeUnfinished(this.path, { recursive: true });
    if (!resumed) this.dropResults();
    if (!resumed) this.dropEarlierRun();
    const versions = { synonymnet: VERSION, node: process.versions.node, tfjs: tf.version_core };
    const settings = Object.fromEntries(Object.entries(config.settings).map(([name, value]) => [name, value ?? null]));
    await writeJson(this.file('config'), {
      format_version: RUN_CONFIG.version,
      settings,
      backend,
      versions,
      data: config.data,
    });
  }

  private dropEarlierRun(): void {
    for (const name of Object.keys(RUN_FILES) as RunFile[])
      if (name !== 'tensorboard') rmSync(this.file(name), { force: true });
    const events = this.file('tensorboard');
    for (const name of existsSync(events) ? readdirSync(events) : [])
      if (name.endsWith('.synonymnet')) rmSync(join(events, name));
  }

  /** Removes the results and the exported encoder, which are stale once the model is replaced. */
  dropResults(): void {
    for (const name of RESULTS) rmSync(this.file(name), { force: true });
    if (this.ownsEncoder()) rmSync(join(this.path, ENCODER_FOLDER), { recursive: true });
  }

  private ownsEncoder(): boolean {
    const config = join(this.path, ENCODER_FOLDER, RUN_FILES.config);
    return existsSync(config) && readFileSync(config, 'utf8').includes(WRITTEN_BY);
  }

  refuseOthersEncoder(): void {
    const folder = join(this.path, ENCODER_FOLDER);
    if (existsSync(folder) && readdirSync(folder).some((name) => !name.startsWith('.')) && !this.ownsEncoder())
      throw new InputError(`${folder} exists, and is not from SynonymNet`, 'Choose another --run_name.');
  }

  close(): Promise<void> {
    return this.lock.release();
  }
}
