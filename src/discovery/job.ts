// What every stage of a discovery may use, and none changes.

import { type Backend, openBackend } from '../backend/backend.js';
import { type CpuKernels, openCpuBeside } from '../backend/cpu.js';
import { defaultThreads } from '../backend/settings.js';
import { parseShard, type Shard } from '../base/shard.js';
import type { Task } from '../base/task.js';
import { Stages } from '../store/stages.js';
import { chooseEncoder, type EncoderChoice } from './encoder-choice.js';
import type { DiscoverSettings } from './settings.js';

export interface Job {
  readonly settings: DiscoverSettings;
  readonly stages: Stages;
  readonly shard?: Shard;
  readonly backend: Backend;
  readonly cpu: CpuKernels;
  readonly threads: number;
  /** With --encoder. A shard reads the stored vectors, and loads none. */
  readonly encoder?: EncoderChoice;
  readonly task: Task;
}

/** Opens the backends and the encoder first, so that a problem with the machine shows before the long work. */
export async function openJob(settings: DiscoverSettings, out: string, task: Task): Promise<Job> {
  const shard = settings.shard === undefined ? undefined : parseShard(settings.shard);
  const stages = new Stages(out, task, shard && { name: settings.stage, shard });
  const backend = await openBackend(settings, task);
  const cpu = await openCpuBeside(backend, settings, task);
  const threads = settings.threads ?? defaultThreads();
  const encoder = settings.encoder && !shard ? await chooseEncoder(settings.encoder, threads, task) : undefined;
  return { settings, stages, shard, backend, cpu, threads, encoder, task };
}
