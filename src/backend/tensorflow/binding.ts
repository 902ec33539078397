// Finds and loads @tensorflow/tfjs-node-gpu, and runs TensorFlow's own ops through it.

import { hash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import util from 'node:util';
import { errorCode, messageOf, SynonymNetError } from '../../base/errors.js';
import { buildFolders, cacheFolder, makeWritableFolder } from '../../base/package.js';
import { type Cluster, localRankOf } from '../cluster.js';
import { type Tensor, tf } from '../tf.js';
import { configOf, serverDefOf } from './collectives.js';
import { type Attribute, Handles, type NodeBackend } from './handles.js';
import { BINDING_PACKAGE, type Flavour, setupCommand, setupFolder } from './setup.js';

export interface Installation {
  entry: string;
  flavour: Flavour | 'stock';
  /** The folder of the Python packages that `setup-cuda` installed. A stock installation has none. */
  wheel?: string;
}

function resolveFrom(file: string, request: string): string | undefined {
  try {
    return createRequire(file).resolve(request);
  } catch (error) {
    if (errorCode(error) === 'MODULE_NOT_FOUND') return undefined;
    throw error;
  }
}

/** The installations on this machine, with the one that suits the device first. */
export function installations(gpu: boolean): Installation[] {
  const installed = (flavour: Flavour): Installation[] =>
    buildFolders()
      .map((root) => setupFolder(root, flavour))
      .filter((folder) => existsSync(join(folder, 'ready')))
      .map((folder) => ({
        entry: join(folder, 'node_modules', BINDING_PACKAGE, 'dist/index.js'),
        flavour,
        wheel: join(folder, 'wheel'),
      }));
  const entry = resolveFrom(import.meta.url, BINDING_PACKAGE);
  const stock: Installation[] = entry ? [{ entry, flavour: 'stock' }] : [];
  return gpu ? [...installed('cuda'), ...stock] : [...installed('cpu'), ...installed('cuda'), ...stock];
}

export function hasTensorFlow(gpu: boolean): boolean {
  return installations(gpu).length > 0;
}

export interface ProcessOptions {
  gpu: boolean;
  threads: number;
  cluster?: Cluster;
}

/** Picks this worker's GPU by its local rank. A scheduler may expose one GPU to it, or all those of its host. */
function chosenGpu(cluster?: Cluster): string {
  const [localRank, visible] = [cluster ? localRankOf(cluster) : 0, process.env.CUDA_VISIBLE_DEVICES?.split(',')];
  if (visible) return visible[localRank % visible.length];
  const count = readdirSync('/dev').filter((name) => /^nvidia\d+$/.test(name)).length;
  return String(localRank % (count || 1));
}

/** The folder of XLA's persistent compilation cache. CPU code is cached per set of processor features. */
function compileCache(gpu: boolean): string | undefined {
  const features = (): string => /^(flags|Features).*/m.exec(readFileSync('/proc/cpuinfo', 'utf8'))?.[0] ?? '';
  const kind = gpu ? 'gpu' : `cpu-${hash('sha256', features()).slice(0, 8)}`;
  const folder = join(cacheFolder(), 'xla', kind);
  return makeWritableFolder(folder) ? folder : undefined;
}

function prepareProcess({ wheel }: Installation, { gpu, threads, cluster }: ProcessOptions): void {
  const { env } = process;
  env.CUDA_VISIBLE_DEVICES = gpu ? chosenGpu(cluster) : '-1';
  env.SYNONYMNET_TF_CONFIG_PROTO = configOf(cluster, gpu).toString('hex');
  env.SYNONYMNET_TF_SERVER_DEF = cluster ? serverDefOf(cluster, gpu).toString('hex') : '';
  const cache = wheel && compileCache(gpu);
  if (cache) env.TF_XLA_FLAGS = `--tf_xla_persistent_cache_directory="${cache}" ${env.TF_XLA_FLAGS ?? ''}`;
  env.TF_FORCE_GPU_ALLOW_GROWTH ??= 'true';
  env.TF_CPP_MIN_LOG_LEVEL ??= '3';
  // The default allocator returns a step's buffers to the system, so the next step would page-fault on all of them.
  env.TF_CPU_ALLOCATOR_USE_BFC ??= 'true';
  env.TF_ENABLE_ONEDNN_OPTS ??= '0'; // it would announce itself whatever the log level
  env.TF_NUM_INTRAOP_THREADS = String(threads);
  // Kernels that are compiled on first use need the wheel's ptxas and libdevice.
  if (wheel && gpu) env.XLA_FLAGS ??= `--xla_gpu_cuda_data_dir=${join(wheel, 'nvidia/cuda_nvcc')}`;
  // With oneDNN's matrix products, a transformer's step takes a fifth less time.
  else if (wheel) env.XLA_FLAGS ??= '--xla_cpu_use_onednn=true --xla_cpu_experimental_onednn_custom_call=true';
  // The package calls these two, which Node 23 removed.
  Object.assign(util, {
    isArray: Array.isArray,
    isNullOrUndefined: (value: unknown) => value === null || value === undefined,
  });
}

export function loadBinding(installation: Installation, options: ProcessOptions): NodeBackend {
  const { gpu } = options;
  if (tf.findBackendFactory('tensorflow')) return nodeBackend();
  if (resolveFrom(installation.entry, '@tensorflow/tfjs') !== resolveFrom(import.meta.url, '@tensorflow/tfjs')) {
    const problem = `${dirname(dirname(installation.entry))} does not share SynonymNet's copy of TensorFlow.js`;
    throw new SynonymNetError(problem, `Run npm dedupe, or ${setupCommand(gpu)}.`);
  }
  prepareProcess(installation, options);
  try {
    createRequire(import.meta.url)(installation.entry);
  } catch (error) {
    throw new SynonymNetError(
      `${BINDING_PACKAGE} does not load: ${messageOf(error).split('\n')[0]}`,
      `Run ${setupCommand(gpu)}.`,
    );
  }
  return nodeBackend();
}

function nodeBackend(): NodeBackend {
  return tf.findBackend('tensorflow') as unknown as NodeBackend;
}

let handles: Handles | undefined;

export function deviceHandles(): Handles {
  handles ??= new Handles(nodeBackend());
  return handles;
}

type Attributes = Record<string, boolean | string | number[]>;

/** Runs a TensorFlow op eagerly. A numeric input is a handle id, and a `dtype` attribute always means float32. */
export function execute(
  name: string,
  inputs: (Tensor | number)[],
  outputs: number,
  attributes: Attributes = {},
): { id: number }[] {
  const backend = nodeBackend();
  const { binding } = backend;
  const typed = Object.entries(attributes).map(([key, value]): Attribute => {
    if (key === 'dtype') return { name: key, type: binding.TF_ATTR_TYPE, value: binding.TF_FLOAT };
    if (Array.isArray(value)) return { name: key, type: binding.TF_ATTR_SHAPE, value };
    return { name: key, type: typeof value === 'string' ? binding.TF_ATTR_STRING : binding.TF_ATTR_BOOL, value };
  });
  const ids = inputs.map((input) => (typeof input === 'number' ? input : backend.getInputTensorIds([input])[0]));
  return binding.executeOp(name, typed, ids, outputs);
}

/** Like `execute`, but wraps the outputs as TensorFlow.js tensors. */
export function rawOp(...op: Parameters<typeof execute>): Tensor[] {
  return execute(...op).map((metadata) => nodeBackend().createOutputTensor(metadata));
}
