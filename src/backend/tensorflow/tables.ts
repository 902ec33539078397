// Tables that live on TensorFlow's device, and the upload of rows to it.

import type { Table } from '../kernels.js';
import { copyRows } from '../portable/heap.js';
import { type Tensor2D, tf } from '../tf.js';
import { deviceHandles, execute, rawOp } from './binding.js';
import { activeTracer } from './tracer.js';

const FLOAT = { dtype: 'float32' };
let tablesMade = 0;

/** A resource variable, whose rows change in place on the device. */
export class DeviceTable implements Table {
  readonly name = `table${tablesMade++}`;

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
    const traced = activeTracer()?.readVariable(this, rows);
    if (traced) return traced;
    if (!rows) return rawOp('ReadVariableOp', [this.handle], 1, FLOAT)[0] as Tensor2D;
    return rawOp('ResourceGather', [this.handle, tf.tensor1d(rows, 'int32')], 1, FLOAT)[0] as Tensor2D;
  }

  write(values: Tensor2D, rows?: Int32Array): void {
    const tracer = activeTracer();
    if (tracer) tracer.writeVariable(this, values, rows);
    else if (!rows) rawOp('AssignVariableOp', [this.handle, values], 0, FLOAT);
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

export function upload(values: Float32Array, width: number, rows: Int32Array): Tensor2D {
  const chosen = new Float32Array(rows.length * width);
  copyRows(values, width, rows, chosen);
  return tf.tensor2d(chosen, [rows.length, width]);
}
