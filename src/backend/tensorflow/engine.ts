import { existsSync } from 'node:fs';
import { totalmem } from 'node:os';
import { InputError, messageOf, SynonymNetError } from '../../base/errors.js';
import { counted } from '../../base/strings.js';
import type { Task } from '../../base/task.js';
import type { Cluster } from '../cluster.js';
import type { Compiler, Engine, Kernels, ProgramKind } from '../kernels.js';
import { portableTransformer } from '../portable/transformer.js';
import { portableUpdate } from '../portable/update.js';
import type { BackendSettings } from '../settings.js';
import { tf } from '../tf.js';
import { deviceHandles, type Installation, installations, loadBinding, type ProcessOptions } from './binding.js';
import { Collectives } from './collectives.js';
import type { NodeBackend } from './handles.js';
import { type FunctionBinding, TensorFlowCompiler } from './programs.js';
import { tensorflowRecurrent } from './recurrent.js';
import { setupCommand } from './setup.js';
import { DeviceTable, upload } from './tables.js';
import { tryKernels, tryKernelsInChildProcess } from './trial.js';

const hasDriver = (): boolean => ['/dev/nvidiactl', '/dev/dxg'].some(existsSync);

function whyNoGpu({ flavour }: Installation): [reason: string, cure: string] {
  if (/^(-1|)$/.test(process.env.CUDA_VISIBLE_DEVICES ?? '0'))
    return ['CUDA_VISIBLE_DEVICES hides every GPU', 'Unset it.'];
  if (!hasDriver()) {
    return [
      'no NVIDIA driver is visible',
      'Install the driver, or ask for a GPU: --gpus in Docker, nvidia.com/gpu in Kubernetes, --gres=gpu in Slurm.',
    ];
  }
  if (flavour === 'stock')
    return ['the stock package needs CUDA 11.2 and cuDNN 8.1', `Install those, or run ${setupCommand(true)}.`];
  return [
    'TensorFlow could not open the GPU',
    "Check that nvidia-smi lists it, and set TF_CPP_MIN_LOG_LEVEL=0 to see TensorFlow's reason.",
  ];
}

export interface TensorFlowOptions extends ProcessOptions, Partial<Pick<BackendSettings, 'compile' | 'activation_mb'>> {
  bf16: boolean;
}

/** The share of GPU memory for activations. The rest is for weights, gradients, optimiser state and XLA's scratch. */
const SHARE_FOR_ACTIVATIONS = 0.6;
/** Without a gradient, one activation of a layer's input costs this many bytes while the layer runs. */
const BYTES_IN_ENCODING = 120;
/** The cap on activations (tokens × width) in one encoding call. Larger calls are no faster. */
const MAX_STATES_IN_ENCODING = 2 ** 16 * 768;

/** Sizes the sub-batches from the memory. A CPU encodes in cache-sized sub-batches, unless `megabytes` is given. */
export function budgetsOf(
  gpu: boolean,
  deviceBytes: number | undefined,
  megabytes?: number,
): Pick<Kernels, 'transformer' | 'contextsPerCall'> {
  const ofDevice = gpu
    ? SHARE_FOR_ACTIVATIONS * (deviceBytes ?? 1e10)
    : Math.min(3e9, (process.constrainedMemory() || Number.POSITIVE_INFINITY) / 4, totalmem() / 4);
  const bytes = megabytes ? 1e6 * megabytes : ofDevice;
  const inEncoding = gpu || megabytes ? Math.min(MAX_STATES_IN_ENCODING, bytes / BYTES_IN_ENCODING) : undefined;
  return { transformer: portableTransformer(bytes, inEncoding), contextsPerCall: gpu && bytes > 8e9 ? 8192 : 1024 };
}

function openCompiler(
  backend: NodeBackend,
  { gpu, bf16, cluster, compile = 'auto' }: TensorFlowOptions,
  task: Task,
): Compiler | undefined {
  const needs = cluster ? '--distributed' : bf16 ? '--precision bf16' : undefined;
  if (compile === 'off' && needs) throw new InputError(`${needs} needs a compiled step`, 'Leave out --compile off.');
  if (compile === 'off') return undefined;
  if (!backend.binding.startFunction) {
    if (needs)
      throw new SynonymNetError(
        `${needs} needs a compiled step, which this installation cannot run`,
        `Run ${setupCommand(gpu)}.`,
      );
    return void task.onNotice?.(
      `this installation of TensorFlow runs a step op by op, which is slow; run ${setupCommand(gpu)}`,
    );
  }
  const binding = (): FunctionBinding => backend.binding as FunctionBinding;
  const workers = cluster && new Collectives(cluster, gpu, binding);
  const firstXlaCall = (kind: ProgramKind): number => {
    if (compile === 'xla') return 1;
    if (compile === 'graph') return Number.POSITIVE_INFINITY;
    // XLA pays off only if a shape recurs. An unrolled RNN step takes minutes to compile, and gains nothing on a CPU.
    return kind === 'transformer' ? 3 : gpu ? 1000 : Number.POSITIVE_INFINITY;
  };
  return new TensorFlowCompiler({ binding, gpu, bf16, firstXlaCall, workers, onNotice: task.onNotice });
}

function memoryOf({ binding }: NodeBackend, cluster?: Cluster): number | undefined {
  try {
    return binding.describeDevice?.();
  } catch (error) {
    if (!cluster) throw error;
    // The gRPC server starts with TensorFlow's context. If it cannot open its port, this call reports the error.
    throw new SynonymNetError(
      `this worker cannot listen at ${cluster.addresses[cluster.rank]}: ${messageOf(error).split('\n')[0]}`,
      'Choose a free port with MASTER_PORT.',
    );
  }
}

export async function openTensorFlow(options: TensorFlowOptions, task: Task = {}): Promise<Engine> {
  const { gpu, threads, cluster } = options;
  if (cluster && tf.findBackendFactory('tensorflow'))
    throw new SynonymNetError(
      'TensorFlow already runs in this process',
      'Give each --distributed run a process of its own.',
    );
  const name = gpu ? 'cuda' : 'tensorflow';
  const [installation] = installations(gpu);
  if (!installation) throw new SynonymNetError(`the ${name} backend is not installed`, `Run ${setupCommand(gpu)}.`);
  if (gpu && hasDriver() && !tf.findBackendFactory('tensorflow')) await tryKernelsInChildProcess(gpu);
  // Without a GPU, the package silently falls back to the CPU.
  const backend = loadBinding(installation, options);
  const { isUsingGpuDevice } = backend;
  if (gpu && !isUsingGpuDevice) {
    const [reason, cure] = whyNoGpu(installation);
    throw new SynonymNetError(`the cuda backend has no usable GPU: ${reason}`, cure);
  }
  if (!gpu && isUsingGpuDevice)
    throw new SynonymNetError('TensorFlow already runs on the GPU in this process', 'Use the cuda backend.');
  await tf.setBackend('tensorflow');
  const handles = deviceHandles();
  tryKernels(gpu);
  return {
    registered: 'tensorflow',
    settle: () => handles.endRun(),
    detail: [
      gpu ? `GPU ${process.env.CUDA_VISIBLE_DEVICES}` : `CPU, ${counted(threads, 'thread')}`,
      ...(options.bf16 ? ['bf16'] : []),
      ...(cluster ? [`worker ${cluster.rank} of ${cluster.addresses.length}`] : []),
    ].join(', '),
    kernels: {
      recurrent: tensorflowRecurrent,
      ...budgetsOf(gpu, memoryOf(backend, cluster), options.activation_mb),
      table: (height, width, values) => new DeviceTable(height, width, values),
      upload,
      update: portableUpdate,
      compiler: openCompiler(backend, options, task),
    },
  };
}
