// Each stage's output is cached under a hash of all that it depends on, so only what changed is recomputed.

import { hash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { concatenated, mapValues, range } from '../base/collections.js';
import { InputError } from '../base/errors.js';
import type { Shard } from '../base/shard.js';
import type { Task } from '../base/task.js';
import { fingerprint, writeJson, writeWhole } from '../formats/files.js';
import { readJsonObject } from '../formats/json.js';
import { packArray, type Tensors } from '../formats/safetensors.js';
import { readStoredTensors, writeStoredTensors } from '../formats/versions.js';
import { STAGE } from './migrations.js';

export const STAGE_FOLDER = 'stages';

export interface Stage {
  name: string;
  /** The version of the stage's code. Raise it whenever a change to that code alters its output. */
  version: number;
  /** The settings that it reads, and the keys of the stages before it. */
  inputs: unknown[];
  /** Extra files that the stage may write in the stage folder. A name that starts with a dot is a suffix to `name`. */
  beside?: string[];
}

/** A stage's output with its cache key, which later stages include in their inputs. */
export type Keyed<Output> = Output & { key: string };

export function keyOf(...parts: unknown[]): string {
  // Do not change the 1: browsers store the review page's decisions under such a key.
  return hash('sha256', JSON.stringify([1, parts])).slice(0, 32);
}

export const stageKey = ({ version, inputs }: Stage): string => keyOf(version, inputs);

const MADE_BY: Record<string, string> = {
  terms: 'terms and no --shard',
  queries: 'terms and no --shard',
  rank: 'rank',
  shortlist: 'shortlist',
};
const REDO = 'Delete it, and run discover again without --shard.';

/** `holds` names the tensors that the file must contain. */
export async function loadStage(path: string, holds: readonly string[]): Promise<Tensors> {
  const { tensors } = await readStoredTensors(path, STAGE, REDO);
  const missing = holds.find((name) => !Object.hasOwn(tensors, name));
  if (missing) throw new InputError(`${path} lacks ${missing}`, REDO);
  return tensors;
}

export const shardName = (name: string, { index, count }: Shard): string => `${name}-${index}-of-${count}`;

export class Stages {
  readonly folder: string;

  /** A shard's process may write only `ownShard`, so that several processes never build another stage at once. */
  constructor(
    out: string,
    private readonly task: Task = {},
    private readonly ownShard?: { name: string; shard: Shard },
  ) {
    this.folder = join(out, STAGE_FOLDER);
  }

  path(name: string): string {
    return join(this.folder, name);
  }

  /** Returns the cache key of the stored stage, or undefined if the stage is not stored. */
  storedKey(name: string): string | undefined {
    const keyFile = this.path(`${name}.key`);
    return existsSync(keyFile) && existsSync(this.path(name)) ? readFileSync(keyFile, 'utf8') : undefined;
  }

  has(name: string, key: string): boolean {
    return this.storedKey(name) === key;
  }

  private async checksumsOf(name: string, { beside = [] }: Stage): Promise<Record<string, string>> {
    const files = [name, ...beside.map((file) => (file.startsWith('.') ? name + file : file))].filter((file) =>
      existsSync(this.path(file)),
    );
    return Object.fromEntries(await Promise.all(files.map(async (file) => [file, await fingerprint(this.path(file))])));
  }

  /** Returns the path of a stage file that fails its checksum, or of the checksums file if that cannot be read. */
  private async damagedFile(name: string, stage: Stage): Promise<string | undefined> {
    const path = this.path(`${name}.checksums`);
    const stored = await readJsonObject(path).catch(() => undefined);
    if (!stored) return path;
    const found = await this.checksumsOf(name, stage);
    const file = Object.keys(stored).find((one) => stored[one] !== found[one]);
    return file && this.path(file);
  }

  /** Calls `make` to write the stage's file, unless the cached one is up to date. */
  async file(stage: Stage, make: (path: string) => Promise<unknown>): Promise<Keyed<{ path: string }>> {
    const { name } = stage;
    const [key, path] = [stageKey(stage), this.path(name)];
    if (this.has(name, key)) {
      const damaged = await this.damagedFile(name, stage);
      this.task.onNotice?.(damaged ? `${name}: ${damaged} is damaged or missing` : `${name}: kept`);
      if (!damaged) return { key, path };
    }
    if (this.ownShard && name !== shardName(this.ownShard.name, this.ownShard.shard))
      throw new InputError(
        `the ${name} stage is not done for these inputs`,
        `Run the same command with --stage ${MADE_BY[name] ?? 'train and no --shard'} first.`,
      );
    const start = performance.now();
    rmSync(this.path(`${name}.key`), { force: true });
    await make(path);
    await writeJson(this.path(`${name}.checksums`), await this.checksumsOf(name, stage));
    await writeWhole(this.path(`${name}.key`), key);
    this.task.onNotice?.(`${name}: done in ${((performance.now() - start) / 1000).toFixed(1)} s`);
    return { key, path };
  }

  async tensors(
    stage: Stage,
    holds: readonly string[],
    make: () => Promise<Tensors>,
  ): Promise<Keyed<{ tensors: Tensors }>> {
    let made: Tensors | undefined;
    const { key, path } = await this.file(stage, async (file) => {
      made = await make();
      await writeStoredTensors(file, STAGE, made);
    });
    return { key, tensors: made ?? (await loadStage(path, holds)) };
  }

  /** A stage whose output is its shards' tensors, concatenated. A process running one shard gets only that part. */
  async sharded(
    stage: Stage,
    holds: readonly string[],
    make: (shard: Shard) => Promise<Tensors>,
  ): Promise<Keyed<{ tensors: Tensors }>> {
    const { ownShard } = this;
    if (ownShard?.name === stage.name)
      return this.tensors({ ...stage, name: shardName(stage.name, ownShard.shard) }, holds, () => make(ownShard.shard));
    const key = stageKey(stage);
    const paths = this.has(stage.name, key) ? undefined : await this.shards(stage);
    if (!paths) return this.tensors(stage, holds, () => make({ index: 0, count: 1 }));
    const parts = await Promise.all(paths.map((path) => loadStage(path, holds)));
    const tensors = mapValues(parts[0], (_, name) => packArray(concatenated(parts.map((part) => part[name].values))));
    return ownShard ? { key, tensors } : this.tensors(stage, holds, async () => tensors);
  }

  /** Returns the stage's shard files in order, or undefined if there are none. Throws if only some are done. */
  async shards(stage: Stage): Promise<string[] | undefined> {
    const [{ name }, key] = [stage, stageKey(stage)];
    const pattern = new RegExp(`^${name}-\\d+-of-(\\d+)$`);
    const present: string[] = [];
    for (const file of existsSync(this.folder) ? readdirSync(this.folder) : [])
      if (pattern.test(file) && this.has(file, key) && !(await this.damagedFile(file, stage))) present.push(file);
    const counts = [...new Set(present.map((file) => Number(pattern.exec(file)?.[1])))];
    const missing = (count: number): number[] =>
      range(count).filter((index) => !present.includes(shardName(name, { index, count })));
    if (counts.length === 0) return undefined;
    const [count] = counts.sort((a, b) => missing(a).length - missing(b).length);
    if (missing(count).length === 0) return range(count).map((index) => this.path(shardName(name, { index, count })));
    const shards = missing(count).map((index) => `${index}/${count}`);
    throw new InputError(
      `${name} is not done for --shard ${shards.slice(0, 20).join(', ')}`,
      `Run each, or delete ${this.path(name)}-* to do it all in one process.`,
    );
  }
}
