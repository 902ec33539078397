// A cache of the binding's tensor handles. The binding copies a tensor from JavaScript to the device on every use, and
// waits for the copy. So constants are cached on the device, and an array is copied once in each `Backend.run`.

import type { Tensor } from '../tf.js';
import type { FunctionBinding } from './programs.js';

export interface Attribute {
  name: string;
  type: number;
  value: unknown;
}

type Values = Float32Array | Int32Array | Uint8Array;

/** The package's native binding. A stock installation lacks the `FunctionBinding` methods. */
export interface Binding extends Record<`TF_${string}`, number>, Partial<FunctionBinding> {
  createTensor(shape: number[], type: number, values: Values): number;
  deleteTensor(id: number): void;
  executeOp(name: string, attributes: Attribute[], inputs: number[], outputs: number): { id: number }[];
}

/** The package's record of a tensor. `values` becomes null once the tensor is on the device. */
interface Stored {
  id: number;
  shape: number[];
  dtype: number;
  values: Values | null;
}

export interface NodeBackend {
  binding: Binding;
  isUsingGpuDevice: boolean;
  tensorMap: { has(dataId: object): boolean; get(dataId: object): Stored };
  getInputTensorIds(tensors: Tensor[]): number[];
  createOutputTensor(metadata: unknown): Tensor;
  disposeData(dataId: object, force?: boolean): boolean;
}

const MAX_CACHED = 4096;
/** The most elements of an array whose device copy is shared within a run. A larger one is copied per tensor. */
const LARGEST_SHARED = 1 << 18;
/** Handle ids are 32 bits wide and wrap around, so the cache is flushed after this many ids, before any is reused. */
const LONGEST_LIFE_IN_IDS = 2 ** 30;

export class Handles {
  /** `onlyIn` is the run that made the handle, and is cleared once another run uses it. */
  private readonly cached = new Map<string | number, { id: number; onlyIn?: number }>();
  private readonly copies = new Map<Values, { id: number; shape: string }>();
  private made: number[] = [];
  private run = 0;
  private newestId = 0;
  private cachedSince = 0;

  constructor(private readonly backend: NodeBackend) {
    const [idsOf, dispose] = [backend.getInputTensorIds.bind(backend), backend.disposeData.bind(backend)];
    backend.getInputTensorIds = (tensors) => tensors.map((tensor) => this.idOf(tensor) ?? idsOf([tensor])[0]);
    // The package assumes that a negative id was never on the device, so it would leak handles whose id wrapped.
    backend.disposeData = (dataId, force) => {
      const stored = backend.tensorMap.has(dataId) ? backend.tensorMap.get(dataId) : undefined;
      const isGone = dispose(dataId, force);
      if (isGone && stored && !stored.values && stored.id < 0) backend.binding.deleteTensor(stored.id);
      return isGone;
    };
  }

  /** A handle that is cached across runs. It may be evicted, and then `make` is called again. */
  lasting(key: string | number, make: () => number): number {
    const entry = this.cached.get(key) ?? { id: make(), onlyIn: this.run };
    if (entry.onlyIn !== this.run) entry.onlyIn = undefined;
    this.cached.set(key, entry);
    return entry.id;
  }

  forget(key: string | number): void {
    const entry = this.cached.get(key);
    if (entry) this.backend.binding.deleteTensor(entry.id);
    this.cached.delete(key);
  }

  /** An int64 scalar. */
  long(value: number): number {
    const { binding } = this.backend;
    return this.lasting(`${value}L`, () => binding.createTensor([], binding.TF_INT64, Int32Array.of(value, 0)));
  }

  /** Call it after each run. It evicts scalars that only the previous run used, such as a step's learning rate. */
  endRun(): void {
    for (const id of this.made) this.backend.binding.deleteTensor(id);
    this.made = [];
    this.copies.clear();
    const isDue = this.cached.size > MAX_CACHED || (this.newestId - this.cachedSince) >>> 0 > LONGEST_LIFE_IN_IDS;
    if (isDue) this.cachedSince = this.newestId;
    for (const [key, { onlyIn }] of this.cached)
      if (isDue || (typeof key === 'number' && onlyIn === this.run - 1)) this.forget(key);
    this.run++;
  }

  private untilRunEnds(id: number): number {
    this.made.push(id);
    this.newestId = id;
    return id;
  }

  private idOf({ dataId }: Tensor): number | undefined {
    const { binding, tensorMap } = this.backend;
    const stored = dataId && tensorMap.get(dataId);
    if (!stored?.values || stored.dtype === binding.TF_STRING) return undefined;
    const { values, shape, dtype } = stored;
    if (values instanceof Float32Array && values.length > 0 && values.every((value) => value === values[0])) {
      const scalar = this.lasting(values[0], () => binding.createTensor([], dtype, values.slice(0, 1)));
      if (shape.length === 0) return scalar;
      const size = this.untilRunEnds(binding.createTensor([shape.length], binding.TF_INT32, Int32Array.from(shape)));
      // The tensor owns this handle from here on, and frees it when it is disposed.
      Object.assign(stored, { id: binding.executeOp('Fill', [], [size, scalar], 1)[0].id, values: null });
      return stored.id;
    }
    if (values.length > LARGEST_SHARED) return undefined;
    if (this.copies.get(values)?.shape !== `${shape}`)
      this.copies.set(values, { id: this.untilRunEnds(binding.createTensor(shape, dtype, values)), shape: `${shape}` });
    return this.copies.get(values)?.id;
  }
}
