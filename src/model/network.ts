import type { Backend } from '../backend/backend.js';
import type { Table } from '../backend/kernels.js';
import { mapValues } from '../base/collections.js';
import type { Reading } from './encoder.js';
import type { ModelSettings } from './settings.js';
import type { Direction, Matrix, Weights } from './weights.js';

/** Some contexts as the encoder reads them. */
export interface ContextBatch {
  /** The distinct rows of the vector table that the contexts use. */
  words: Int32Array;
  /** Indices into `words`. */
  reads: Record<Direction, Reading>;
}

/** A model's weights, on a backend's device. */
export class Network {
  readonly tables: Record<string, Table>;

  constructor(
    readonly settings: ModelSettings,
    readonly backend: Backend,
    matrices: Record<string, Matrix>,
  ) {
    this.tables = mapValues(matrices, ({ height, width, values }) =>
      backend.run(() => backend.kernels.table(height, width, values)),
    );
  }

  /** All weights, with only the given rows of the vector table. Call it within `backend.run`. */
  weights(words: Int32Array): Weights {
    return mapValues(this.tables, (table, name) => table.read(name === 'embedding' ? words : undefined));
  }

  /** What matching needs. Call it within `backend.run`. */
  matchingWeights(): Weights {
    return this.tables.bilinear ? { bilinear: this.tables.bilinear.read() } : {};
  }

  download(): Record<string, Matrix> {
    return mapValues(this.tables, (table) => downloadTable(this.backend, table));
  }

  dispose(): void {
    for (const table of Object.values(this.tables)) this.backend.run(() => table.dispose());
  }
}

export function downloadTable(backend: Backend, table: Table): Matrix {
  return { height: table.height, width: table.width, values: backend.run(() => table.download()) };
}
