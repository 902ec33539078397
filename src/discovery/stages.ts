// Finished stages are kept under a key made of all that they depend on, so only what changed is done again.
import { hash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { range } from '../base/collections.js';
import { InputError } from '../base/errors.js';
import type { Shard } from '../base/shard.js';
import type { Task } from '../base/task.js';
import { writeWhole } from '../formats/files.js';
import { checkFormatVersion } from '../formats/json.js';
import { readTensors, type StoredTensor, writeTensors } from '../formats/safetensors.js';

export const STAGE_FOLDER = 'stages';
const STAGE_VERSION = 1;

export type Tensors = Record<string, StoredTensor>;

export function keyOf(...parts: unknown[]): string {
  return hash('sha256', JSON.stringify([STAGE_VERSION, parts])).slice(0, 32);
}

export function saveStage(path: string, tensors: Tensors, metadata: Record<string, string> = {}): Promise<void> {
  return writeTensors(path, { tensors, metadata: { ...metadata, format_version: String(STAGE_VERSION) } });
}

export async function loadStage(path: string): Promise<{ tensors: Tensors; metadata: Record<string, string> }> {
  const file = await readTensors(path, 'Delete it, and run discover again without --shard.');
  checkFormatVersion(path, file.metadata.format_version, STAGE_VERSION);
  return file;
}

export const shardName = (name: string, { index, count }: Shard): string => `${name}-${index}-of-${count}`;

export class Stages {
  readonly folder: string;

  constructor(
    out: string,
    private readonly task: Task = {},
  ) {
    this.folder = join(out, STAGE_FOLDER);
  }

  path(name: string): string {
    return join(this.folder, name);
  }

  has(name: string, key: string): boolean {
    const keyFile = this.path(`${name}.key`);
    return existsSync(keyFile) && existsSync(this.path(name)) && readFileSync(keyFile, 'utf8') === key;
  }

  /** Has `make` write the stage's file unless it is up to date, and gives its path. */
  async ensure(name: string, key: string, make: (path: string) => Promise<unknown>): Promise<string> {
    if (this.has(name, key)) {
      this.task.onNotice?.(`${name}: kept`);
      return this.path(name);
    }
    const start = performance.now();
    rmSync(this.path(`${name}.key`), { force: true });
    await make(this.path(name));
    await writeWhole(this.path(`${name}.key`), key);
    this.task.onNotice?.(`${name}: done in ${((performance.now() - start) / 1000).toFixed(1)} s`);
    return this.path(name);
  }

  async tensors(name: string, key: string, make: () => Promise<Tensors>): Promise<Tensors> {
    let made: Tensors | undefined;
    const path = await this.ensure(name, key, async (file) => {
      made = await make();
      await saveStage(file, made);
    });
    return made ?? (await loadStage(path)).tensors;
  }

  /** The files of a stage's shards in order, where it was run in shards. All of them have to be there. */
  shards(name: string, key: string): string[] | undefined {
    const pattern = new RegExp(`^${name}-\\d+-of-(\\d+)$`);
    const present = (existsSync(this.folder) ? readdirSync(this.folder) : []).filter(
      (file) => pattern.test(file) && this.has(file, key),
    );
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
