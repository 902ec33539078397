import { existsSync } from 'node:fs';
import { SynonymNetError } from '../../base/errors.js';
import { counted } from '../../base/strings.js';
import type { Engine, Table } from '../kernels.js';
import { copyRows } from '../portable/heap.js';
import { portableTransformer } from '../portable/transformer.js';
import { portableUpdate } from '../portable/update.js';
import { type Tensor2D, tf } from '../tf.js';
import { deviceHandles, execute, type Installation, installations, loadBinding, rawOp } from './binding.js';
import { tensorflowRecurrent } from './recurrent.js';
import { setupCommand } from './setup.js';
import { tryKernels, tryKernelsApart } from './trial.js';

const FLOAT = { dtype: 'float32' };
let tablesMade = 0;

/** A resource variable, whose rows change in place on the device. */
class DeviceTable implements Table {
  private readonly name = `table${tablesMade++}`;

  constructor(
    readonly height: number,
    readonly width: number,
    values?: Float32Array,
  ) {
    try {
      tf.tidy(() => this.write(values ? tf.tensor2d(values, [height, width]) : tf.fill([height, width], 0)));
    } catch (error) {
      this.dispose();
      throw error;
    }
  }

  /** TensorFlow identifies the variable by its shared name, so any handle to it will do. */
  private get handle(): number {
    const attributes = { ...FLOAT, shape: [this.height, this.width], shared_name: this.name };
    return deviceHandles().lasting(this.name, () => execute('VarHandleOp', [], 1, attributes)[0].id);
  }

  read(rows?: Int32Array): Tensor2D {
    if (!rows) return rawOp('ReadVariableOp', [this.handle], 1, FLOAT)[0] as Tensor2D;
    return rawOp('ResourceGather', [this.handle, tf.tensor1d(rows, 'int32')], 1, FLOAT)[0] as Tensor2D;
  }

  write(values: Tensor2D, rows?: Int32Array): void {
    if (!rows) rawOp('AssignVariableOp', [this.handle, values], 0, FLOAT);
    else rawOp('ResourceScatterUpdate', [this.handle, tf.tensor1d(rows, 'int32'), values], 0, FLOAT);
  }

  download(): Float32Array {
    return this.read().dataSync() as Float32Array;
  }

  dispose(): void {
    rawOp('DestroyResourceOp', [this.handle], 0);
    deviceHandles().forget(this.name);
  }
}

function upload(values: Float32Array, width: number, rows: Int32Array): Tensor2D {
  const chosen = new Float32Array(rows.length * width);
  copyRows(values, width, rows, chosen);
  return tf.tensor2d(chosen, [rows.length, width]);
}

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

export async function openTensorFlow(gpu: boolean, threads: number): Promise<Engine> {
  const name = gpu ? 'cuda' : 'tensorflow';
  const [installation] = installations(gpu);
  if (!installation) throw new SynonymNetError(`the ${name} backend is not installed`, `Run ${setupCommand(gpu)}.`);
  if (gpu && hasDriver() && !tf.findBackendFactory('tensorflow')) await tryKernelsApart(gpu);
  // Without a GPU the package falls back to the CPU in silence.
  const { isUsingGpuDevice } = loadBinding(installation, gpu, threads);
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
    detail: gpu ? `GPU ${process.env.CUDA_VISIBLE_DEVICES}` : `CPU, ${counted(threads, 'thread')}`,
    kernels: {
      recurrent: tensorflowRecurrent,
      transformer: portableTransformer(gpu ? 6e9 : 1e9),
      table: (height, width, values) => new DeviceTable(height, width, values),
      upload,
      update: portableUpdate,
      contextsPerCall: 1024,
    },
  };
}
