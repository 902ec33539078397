// Direct access to tensors in WebAssembly memory. Allocating a tensor may grow the heap, which detaches older views.

import type { BackendWasm } from '@tensorflow/tfjs-backend-wasm';
import type { TensorInfo } from '@tensorflow/tfjs-core';
import type { Table } from '../kernels.js';
import { type Tensor, type Tensor2D, tf } from '../tf.js';

const heap = (): BackendWasm => tf.backend() as BackendWasm;

export function floatsOf(tensor: TensorInfo): Float32Array {
  return heap().typedArrayFromHeap(tensor) as Float32Array;
}

export function integersOf(tensor: TensorInfo): Int32Array {
  return heap().typedArrayFromHeap(tensor) as Int32Array;
}

/** Allocates an uninitialised output for a kernel. */
export function allocate(shape: number[]): TensorInfo {
  return heap().makeOutput(shape, 'float32');
}

export function emptyTensor(height: number, width: number): Tensor2D {
  return tf.engine().makeTensorFromTensorInfo(allocate([height, width])) as Tensor2D;
}

export function copyRows(source: Float32Array, width: number, rows: Int32Array, target: Float32Array): void {
  for (let i = 0; i < rows.length; i++) target.set(source.subarray(rows[i] * width, (rows[i] + 1) * width), i * width);
}

export function uploadRows(values: Float32Array, width: number, rows: Int32Array): Tensor2D {
  const result = emptyTensor(rows.length, width);
  copyRows(values, width, rows, floatsOf(result));
  return result;
}

/** A table in host memory, since a large vocabulary would exceed WebAssembly's limit of 4 GB. */
export class HostTable implements Table {
  constructor(
    readonly height: number,
    readonly width: number,
    private readonly values: Float32Array = new Float32Array(height * width),
  ) {}

  read(rows?: Int32Array): Tensor2D {
    if (rows) return uploadRows(this.values, this.width, rows);
    const result = emptyTensor(this.height, this.width);
    floatsOf(result).set(this.values);
    return result;
  }

  write(tensor: Tensor, rows?: Int32Array): void {
    const { width, values } = this;
    const source = floatsOf(tensor);
    if (!rows) values.set(source);
    else for (let i = 0; i < rows.length; i++) values.set(source.subarray(i * width, (i + 1) * width), rows[i] * width);
  }

  download(): Float32Array {
    return this.values;
  }

  dispose(): void {}
}
