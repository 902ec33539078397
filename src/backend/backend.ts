import { explainMemoryError, InputError, messageOf, SynonymNetError } from '../base/errors.js';
import type { Task } from '../base/task.js';
import type { Cluster } from './cluster.js';
import type { Engine, Kernels, Table } from './kernels.js';
import { openNative } from './native/engine.js';
import { openWasm } from './portable/wasm.js';
import { type BackendName, type BackendSettings, defaultThreads } from './settings.js';
import { hasTensorFlow } from './tensorflow/binding.js';
import { openTensorFlow } from './tensorflow/engine.js';
import { tf } from './tf.js';

let active: Engine | undefined;

export function activeKernels(): Kernels {
  if (!active) throw new Error('tensors are used outside Backend.run');
  return active.kernels;
}

export class Backend {
  constructor(
    readonly name: BackendName,
    private readonly engine: Engine,
  ) {}

  get detail(): string {
    return this.engine.detail;
  }

  get kernels(): Kernels {
    return this.engine.kernels;
  }

  /** Runs `work` on this backend, and frees every tensor that it made. */
  run<Result>(work: () => Result): Result {
    // For a backend that is already initialised, setBackend takes effect before it returns.
    if (tf.getBackend() !== this.engine.registered) void tf.setBackend(this.engine.registered);
    active = this.engine;
    this.engine.activate?.();
    // tf.tidy would search the result for tensors, one array element at a time.
    let result: Result | undefined;
    try {
      tf.tidy(() => {
        result = work();
      });
    } catch (error) {
      throw explainMemoryError(error, this.name === 'cuda');
    } finally {
      this.engine.settle?.();
    }
    return result as Result;
  }

  /** Allocates all the tables or none: if memory runs out half way, those already made are freed. */
  tables(matrices: Record<string, { height: number; width: number; values?: Float32Array }>): Record<string, Table> {
    const made: Record<string, Table> = {};
    try {
      for (const [name, { height, width, values }] of Object.entries(matrices))
        made[name] = this.run(() => this.kernels.table(height, width, values));
    } catch (error) {
      for (const table of Object.values(made)) this.run(() => table.dispose());
      throw error;
    }
    return made;
  }
}

type Wanted = Partial<BackendSettings> & { cluster?: Cluster };

async function openNamed(name: BackendName, settings: Wanted, task: Task): Promise<Backend> {
  const threads = settings.threads ?? defaultThreads();
  const bf16 = settings.precision === 'bf16';
  if (name === 'cuda' || name === 'tensorflow')
    return new Backend(name, await openTensorFlow({ ...settings, gpu: name === 'cuda', threads, bf16 }, task));
  if (settings.cluster)
    throw new InputError(
      `--distributed needs the cuda or the tensorflow backend, not ${name}`,
      'Give one of those with --backend.',
    );
  if (name === 'native')
    return new Backend(name, await openNative({ threads, bf16, int8: settings.precision === 'int8' }, task));
  if (bf16) throw new InputError('--precision bf16 does not run on the wasm backend', 'Leave out one of the two.');
  return new Backend(name, await openWasm());
}

async function firstThatWorks(settings: Wanted, task: Task): Promise<Backend> {
  // A worker that fell back to the CPU could not join the others.
  if (settings.cluster) return openNamed(hasTensorFlow(true) ? 'cuda' : 'tensorflow', settings, task);
  for (const name of hasTensorFlow(true) ? (['cuda', 'native'] as const) : (['native'] as const)) {
    try {
      return await openNamed(name, settings, task);
    } catch (error) {
      if (!(error instanceof SynonymNetError) || error instanceof InputError) throw error;
      task.onNotice?.(messageOf(error));
    }
  }
  return openNamed('wasm', settings, task);
}

/** A backend that is asked for by name either opens or throws: only `auto` falls back. */
export async function openBackend(settings: Wanted, task: Task = {}): Promise<Backend> {
  const name = settings.backend ?? 'auto';
  const backend = await (name === 'auto' ? firstThatWorks(settings, task) : openNamed(name, settings, task));
  task.onNotice?.(`backend: ${backend.name} (${backend.detail})`);
  return backend;
}
