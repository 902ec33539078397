import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { openCpuBeside } from '../backend/cpu.js';
import { BACKEND_SETTINGS } from '../backend/settings.js';
import { range } from '../base/collections.js';
import { InputError } from '../base/errors.js';
import { checkSettings, pickSettings, required, type SettingsOf } from '../base/settings.js';
import { splitTask, type Task } from '../base/task.js';
import { Bags } from '../dataset/bags.js';
import type { DatasetFolder, Split } from '../dataset/folder.js';
import { type Pairs, type Rows, toPairs } from '../dataset/rows.js';
import { loadSplits } from '../dataset/splits.js';
import {
  type Evaluation,
  evaluateNetwork,
  type Metrics,
  type Scoring,
  scoresOfNetwork,
  searchIn,
} from '../evaluation/evaluate-network.js';
import type { Difference } from '../evaluation/quality.js';
import { writeResults } from '../evaluation/score-files.js';
import type { TestData } from '../evaluation/test-data.js';
import type { Network } from '../model/network.js';
import { RUN_FILES } from '../store/run-folder.js';
import { evalDocSize } from '../training/data.js';
import { readRecipe } from '../training/recipe.js';
import { withNoisyContexts } from '../training/regularisation.js';
import {
  frozenNetwork,
  networkFor,
  openSavedRun,
  type ReadyNetwork,
  type SavedRun,
  trainedConcepts,
} from '../training/saved-run.js';
import { EVALUATE_SETTINGS } from '../training/settings.js';

export type EvaluateOptions = Partial<SettingsOf<typeof EVALUATE_SETTINGS>> & Task & { run: string };

interface Ready extends ReadyNetwork {
  data: TestData;
  scoring: Scoring;
}

/**
 * A dataset needs only its test split to be evaluated on. The other two add their entities, and the sets' threshold.
 */
async function loadIfUsable(dataset: DatasetFolder, split: Split, bags: Bags, task: Task): Promise<Rows | undefined> {
  if (!dataset.findSplitFile(split)) return undefined;
  try {
    return await dataset.loadSplit(split, bags, false);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return void task.onNotice?.(`the entities of ${split}/ are left out, since ${error.message}`);
  }
}

async function withTestData(run: SavedRun, noise: number, task: Task): Promise<Ready> {
  const docSize = evalDocSize(run.settings);
  const bags = new Bags(run.settings.context_length, docSize);
  const splits = await loadSplits(run.dataset, bags, (split) => loadIfUsable(run.dataset, split, bags, task));
  const ready = await networkFor(bags, run, task);
  const source = noise ? withNoisyContexts(ready.source, range(bags.contexts.tokens.size), noise, 1, 0) : ready.source;
  const data = { ...splits, test: toPairs(splits.test), pretrained: ready.pretrained };
  const cpu = await openCpuBeside(ready.network.backend, run.settings, task);
  return {
    ...ready,
    source,
    data,
    scoring: { docSize, search: run.settings.synonyms ? undefined : searchIn(data, cpu) },
  };
}

/** Compares this run with the one at `path`, which is scored on the same test files but with its own settings. */
async function differenceFrom(
  path: string,
  run: SavedRun,
  { data, scores, meter }: Evaluation,
  noise: number,
  task: Task,
): Promise<Difference> {
  const quiet = { ...task, onNotice: undefined };
  const opened = await openSavedRun(path, pickSettings(BACKEND_SETTINGS, run.settings), task);
  const other = await withTestData({ ...opened, dataset: run.dataset }, noise, quiet);
  try {
    const namesIn = ({ bags }: TestData, pairs?: Pairs): string =>
      [...(pairs?.left ?? []), ...(pairs?.right ?? [])].map((bag) => bags.entity(bag)).join('\t');
    if (
      (['test', 'knn'] as const).some((split) => namesIn(data, data[split]) !== namesIn(other.data, other.data[split]))
    )
      throw new InputError(
        `${path} does not read the same pairs as ${run.path}`,
        'Evaluate both without --skip_bad_rows.',
      );
    const ofOther = await scoresOfNetwork(other.network, other.source, other.data, other.scoring, task);
    return meter.differenceOf(scores.model, ofOther.scores);
  } finally {
    other.network.dispose();
  }
}

/** The metrics of a saved run on a dataset's test split. */
export async function evaluate(options: EvaluateOptions): Promise<Metrics> {
  const [task, given] = splitTask(options);
  const { run: path, out, against, noisy_contexts: noise = 0, ...overrides } = checkSettings(EVALUATE_SETTINGS, given);
  const run = await openSavedRun(required(path, 'run', 'the folder of a training run'), overrides, task);
  if (against) await readRecipe(against);
  if (out && existsSync(join(out, RUN_FILES.config)))
    throw new InputError(`${out} is a run, whose own results would be replaced`, 'Choose another --out.');
  if (overrides.embed_path) run.dataset.vectorFile();
  const { network, source, data, scoring } = await withTestData(run, noise, task);
  const { encoder } = run.model;
  let frozen: Network | undefined;
  if (!data.pretrained && run.vectors)
    task.onNotice?.(
      `${run.dataset.path} has no ${run.settings.embed_path}, so the baseline of word vectors is left out`,
    );
  try {
    frozen = encoder && (await frozenNetwork(run.path, network.backend, encoder, task));
    data.trained = await trainedConcepts(run, task);
    const evaluation = await evaluateNetwork(
      network,
      source,
      data,
      { ...scoring, k: run.settings.k_num, frozen },
      task,
    );
    if (against)
      evaluation.metrics.against = { run: against, ...(await differenceFrom(against, run, evaluation, noise, task)) };
    if (out) await writeResults(out, evaluation);
    return evaluation.metrics;
  } finally {
    network.dispose();
    frozen?.dispose();
  }
}
