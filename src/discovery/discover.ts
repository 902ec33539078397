import { join } from 'node:path';
import { explainFileError, InputError } from '../base/errors.js';
import { required, resolveSettings } from '../base/settings.js';
import { parseShard } from '../base/shard.js';
import { splitTask, type Task } from '../base/task.js';
import { rereadable } from '../dataset/corpus/scan.js';
import { removeUnfinished, withScratchFolder } from '../formats/files.js';
import { FolderLock } from '../training/lock.js';
import { readLists } from './inputs.js';
import { learn } from './learn.js';
import { type Mixes, readMixes } from './mix/weights.js';
import { buildGraphs, findNeighbours } from './neighbours.js';
import { type DiscoveryMetrics, refuseToReplaceOthers, writeOutputs } from './outputs.js';
import { Pipeline } from './pipeline.js';
import { Ranker } from './ranking.js';
import { DISCOVER_SETTINGS, type DiscoverSettings } from './settings.js';
import { Stages } from './stages.js';

export type DiscoverOptions = Partial<DiscoverSettings> & Task & { out: string };

/** Runs the stages up to `settings.stage`. If that is all of them, `use` gets the ranker. */
export async function runStages<Result>(
  inputs: string[],
  settings: DiscoverSettings & { out: string },
  task: Task,
  use: (ranker: Ranker) => Promise<Result>,
): Promise<Result | undefined> {
  const { out, stage } = settings;
  const shard = settings.shard === undefined ? undefined : parseShard(settings.shard);
  const stages = new Stages(out, task);
  const lists = await readLists(settings, task);
  return withScratchFolder(stages.path('scratch'), async (scratch) => {
    const pipeline = await Pipeline.open(await rereadable(inputs, scratch, task, out), settings, stages, task);
    await pipeline.chooseTerms(lists, scratch);
    if (stage === 'scan') await pipeline.scan(shard);
    if (stage === 'terms' || stage === 'scan') return undefined;
    const learned = await learn(pipeline);
    await buildGraphs(pipeline, learned.signals);
    if (stage === 'train') return undefined;
    const neighbours = await findNeighbours(pipeline, learned.signals, shard);
    return stage === 'rank' ? undefined : Ranker.with(pipeline, learned, neighbours, use);
  });
}

function checkShard({ shard, stage, terms }: DiscoverSettings): void {
  if (shard === undefined) return;
  parseShard(shard);
  if (stage !== 'scan' && stage !== 'rank')
    throw new InputError('--shard goes with --stage scan or --stage rank', 'The other stages merge the shards.');
  if (!terms) throw new InputError('--shard needs --terms', 'Run --stage terms first, and give its found_terms.txt.');
}

async function finish(ranker: Ranker, prior: Mixes, out: string, top: number): Promise<DiscoveryMetrics> {
  const { results, quality } = await ranker.results(prior);
  return writeOutputs(out, results, ranker.first.features.evidence, quality, top);
}

/** Finds synonyms in raw text, and writes them to `out`. Gives its metrics, or undefined if `stage` stops it early. */
export async function discover(inputs: string[], options: DiscoverOptions): Promise<DiscoveryMetrics | undefined> {
  const [task, given] = splitTask(options);
  const settings = resolveSettings(DISCOVER_SETTINGS, given);
  const out = required(settings.out, 'out', 'a folder for the results');
  checkShard(settings);
  const prior = await readMixes(settings.mix);
  refuseToReplaceOthers(out, [settings.terms, settings.synonyms, ...inputs]);
  // Shards run side by side, and each writes only a file of its own.
  const lock = settings.shard ? undefined : await FolderLock.acquire(out, task);
  try {
    if (lock) for (const folder of [out, join(out, 'stages')]) await removeUnfinished(folder);
    return await runStages(inputs, { ...settings, out }, task, (ranker) => finish(ranker, prior, out, settings.top));
  } catch (error) {
    throw explainFileError(error);
  } finally {
    await lock?.release();
  }
}
