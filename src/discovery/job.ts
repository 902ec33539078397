// The read-only settings and resources that all stages of a discovery share.

import { type Backend, openBackend } from '../backend/backend.js';
import { type CpuKernels, openCpuBeside } from '../backend/cpu.js';
import { defaultThreads } from '../backend/settings.js';
import { InputError } from '../base/errors.js';
import { parseShard, type Shard } from '../base/shard.js';
import type { Task } from '../base/task.js';
import { Stages } from '../store/stages.js';
import { chooseEncoder, type EncoderChoice, recurrentModelOf } from './encoder-choice.js';
import type { DiscoverSettings } from './settings.js';

export interface Job {
  readonly settings: DiscoverSettings;
  readonly stages: Stages;
  readonly shard?: Shard;
  readonly backend: Backend;
  readonly cpu: CpuKernels;
  readonly threads: number;
  /** Set with --encoder, except in a shard, which reads the stored vectors and loads no model. */
  readonly encoder?: EncoderChoice;
  /** The model file of an LSTM or GRU run given as --encoder. It is the network, and `settings.encoder` is unset. */
  readonly trainedModel?: string;
  readonly task: Task;
}

/** Opens the backends and the encoder first, so that a problem with the machine shows before the long work. */
export async function openJob(given: DiscoverSettings, out: string, task: Task): Promise<Job> {
  const trainedModel = given.encoder && (await recurrentModelOf(given.encoder));
  if (trainedModel && given.network_steps !== undefined)
    throw new InputError(`--network_steps has no effect, since ${given.encoder} is trained already`, 'Leave it out.');
  const settings = trainedModel ? { ...given, encoder: undefined } : given;
  const shard = settings.shard === undefined ? undefined : parseShard(settings.shard);
  const stages = new Stages(out, task, shard && { name: settings.stage, shard });
  const backend = await openBackend(settings, task);
  const cpu = await openCpuBeside(backend, settings, task);
  const threads = settings.threads ?? defaultThreads();
  const encoder = settings.encoder && !shard ? await chooseEncoder(settings.encoder, threads, task) : undefined;
  return { settings, stages, shard, backend, cpu, threads, encoder, trainedModel, task };
}
