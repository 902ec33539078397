import { createRequire } from 'node:module';
import type { KernelFunc, TensorInfo } from '@tensorflow/tfjs-core';
import { SynonymNetError } from '../../base/errors.js';
import type { Engine } from '../kernels.js';
import { tf } from '../tf.js';
import { allocate, copyRows, floatsOf, HostTable, integersOf, uploadRows } from './heap.js';
import { portableRecurrent } from './recurrent.js';
import { portableTransformer } from './transformer.js';
import { portableUpdate } from './update.js';

const segmentSum: KernelFunc = ({ inputs, attrs }) => {
  const { x, segmentIds } = inputs as Record<string, TensorInfo>;
  const result = allocate([attrs?.numSegments as number, ...x.shape.slice(1)]);
  const [source, target, segments] = [floatsOf(x), floatsOf(result).fill(0), integersOf(segmentIds)];
  const width = source.length / segments.length;
  for (let row = 0; row < segments.length; row++) {
    const [from, to] = [row * width, segments[row] * width];
    for (let k = 0; k < width; k++) target[to + k] += source[from + k];
  }
  return result;
};

const stock = (name: string): KernelFunc => tf.getKernel(name, 'wasm').kernelFunc;

/** Gathers whole rows at once, because the stock kernel copies one element at a time. */
const gatherRows: KernelFunc = (args) => {
  const { x, indices } = args.inputs as Record<string, TensorInfo>;
  if (x.shape.length !== 2 || x.dtype !== 'float32' || indices.shape.length !== 1 || args.attrs?.axis)
    return stock('GatherV2')(args);
  const result = allocate([indices.shape[0], x.shape[1]]);
  copyRows(floatsOf(x), x.shape[1], integersOf(indices), floatsOf(result));
  return result;
};

/** An Identity kernel that shares its input's memory. The stock one copies every tensor saved for a gradient. */
const shareData: KernelFunc = ({ inputs }) => {
  const { dataId, shape, dtype } = inputs.x as TensorInfo;
  tf.backend().incRef(dataId);
  return { dataId, shape, dtype };
};

/** The stock kernel is ten times slower with a transpose flag than after a transpose. */
const matMulAfterTranspose: KernelFunc = ({ inputs, attrs, backend }) => {
  const flipped: TensorInfo[] = [];
  const flip = (x: TensorInfo): TensorInfo => {
    const last = x.shape.length - 1;
    const perm = x.shape.map((_, axis) => (axis < last - 1 ? axis : 2 * last - 1 - axis));
    flipped.push(stock('Transpose')({ inputs: { x }, attrs: { perm }, backend }) as TensorInfo);
    return flipped[flipped.length - 1];
  };
  const { a, b } = inputs as Record<string, TensorInfo>;
  const factors = { a: attrs?.transposeA ? flip(a) : a, b: attrs?.transposeB ? flip(b) : b };
  const result = stock('BatchMatMul')({ inputs: factors, attrs: { transposeA: false, transposeB: false }, backend });
  for (const { dataId } of flipped) tf.backend().disposeData(dataId);
  return result;
};

/** Registers the WASM backend under another name, with some kernels replaced. */
export async function registerOverWasm(name: string, replaced: Record<string, KernelFunc>): Promise<void> {
  if (!tf.findBackendFactory(name)) {
    createRequire(import.meta.url)('@tensorflow/tfjs-backend-wasm');
    const replacements: Record<string, KernelFunc> = {
      UnsortedSegmentSum: segmentSum,
      GatherV2: gatherRows,
      Identity: shareData,
      ...replaced,
    };
    const kernels = new Map(tf.getKernelsForBackend('wasm').map((kernel) => [kernel.kernelName, kernel]));
    for (const kernelName of new Set([...kernels.keys(), ...Object.keys(replacements)])) {
      const kernel = kernels.get(kernelName);
      tf.registerKernel({
        ...kernel,
        kernelName,
        backendName: name,
        kernelFunc: replacements[kernelName] ?? kernel?.kernelFunc,
      });
    }
    tf.registerBackend(name, tf.findBackendFactory('wasm'), 0);
  }
  // The WASM loader adds process-wide error handlers that rethrow. Those are removed, and any earlier ones are kept.
  const emitter: NodeJS.EventEmitter = process;
  const before = ['uncaughtException', 'unhandledRejection'].map((event) => [event, emitter.listeners(event)] as const);
  const isReady = await tf.setBackend(name);
  for (const [event, kept] of before) {
    for (const listener of emitter.listeners(event))
      if (!kept.includes(listener)) emitter.off(event, listener as () => void);
  }
  if (!isReady)
    throw new SynonymNetError(
      'WebAssembly could not reserve its memory, most likely because of a limit on the address space',
      'Raise ulimit -v, or set NODE_OPTIONS=--disable-wasm-trap-handler.',
    );
}

export async function openWasm(): Promise<Engine> {
  await registerOverWasm('portable', { BatchMatMul: matMulAfterTranspose });
  return {
    registered: 'portable',
    detail: 'WebAssembly, 1 thread',
    kernels: {
      recurrent: portableRecurrent,
      transformer: portableTransformer(0.7e9),
      table: (height, width, values) => new HostTable(height, width, values),
      upload: uploadRows,
      update: portableUpdate,
      contextsPerCall: 512,
    },
  };
}
