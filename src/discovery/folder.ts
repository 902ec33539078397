// Locks a discovery's output folder. Shards run concurrently, each under its own lock, and an unsharded run refuses to
// start while one is running.

import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { parseShard } from '../base/shard.js';
import type { Task } from '../base/task.js';
import { removeUnfinished, withScratchFolder } from '../formats/files.js';
import { FolderLock } from '../store/lock.js';
import { STAGE_FOLDER, shardName } from '../store/stages.js';
import type { DiscoverSettings } from './settings.js';

const SHARD_FOLDER = /^\.(\w+-\d+-of-\d+)\.running$/;
const OF_A_SHARD = /^\.\w+-\d+-of-\d+\./;

/** Runs `work` under the shard's lock, after removing any unfinished files that a killed run of it left. */
async function asShard<Result>(
  stages: string,
  name: string,
  task: Task,
  work: (shardFolder: string) => Promise<Result>,
): Promise<Result> {
  const shardFolder = join(stages, `.${name}.running`);
  const lock = await FolderLock.acquire(shardFolder, task, true);
  try {
    await removeUnfinished(shardFolder);
    await removeUnfinished(stages, { isOurs: (file) => file.startsWith(`.${name}.`) });
    return await work(shardFolder);
  } finally {
    await lock.release();
  }
}

/** Runs `work` with a scratch folder, under the lock of `out` or of its shard. A running shard blocks a full run. */
export async function withFolder<Result>(
  out: string,
  { stage, shard }: DiscoverSettings,
  task: Task,
  work: (scratch: string) => Promise<Result>,
): Promise<Result> {
  const stages = join(out, STAGE_FOLDER);
  const inScratch = (parent: string): Promise<Result> => withScratchFolder(join(parent, 'scratch'), work);
  if (shard) return asShard(stages, shardName(stage, parseShard(shard)), task, inScratch);
  const lock = await FolderLock.acquire(out, task);
  try {
    for (const file of existsSync(stages) ? readdirSync(stages) : []) {
      const name = SHARD_FOLDER.exec(file)?.[1];
      if (name) await asShard(stages, name, task, async () => {});
    }
    await removeUnfinished(out);
    // A shard may have started since the check above, so shards' unfinished files are kept.
    await removeUnfinished(stages, { isOurs: (file) => !OF_A_SHARD.test(file) });
    return await inScratch(stages);
  } finally {
    await lock.release();
  }
}
