// What linking asks of a transformer: vectors of bare names, and the cosine that means "unrelated".

import type { CpuKernels } from '../backend/cpu.js';
import { mean, range } from '../base/collections.js';
import { addScaled, dotOfRows, type Matrix, normalise, rowOf } from '../base/matrix.js';
import type { Network } from '../model/network.js';
import { bareNames, meanEncodings } from '../training/encode.js';
import type { NameVectors } from './name-index.js';

const UNRELATED = ['river', 'invoice', 'purple', 'surgeon', 'quickly', 'granite', 'parliament', 'banana'];

export class NameEncoder {
  constructor(readonly network: Network) {}

  /** A row of length 1 for each name. */
  readonly encode = (names: string[]): Matrix => meanEncodings(this.network, bareNames(names));

  /** The cosine of unrelated words: about 0.25 for MiniLM, and 0.8 for e5. */
  floor(): number {
    const vectors = this.encode(UNRELATED);
    return mean(UNRELATED.flatMap((_, a) => range(a).map((b) => dotOfRows(vectors, a, b))));
  }

  /** The unit vector that unrelated words share. */
  commonDirection(): Float32Array {
    const [vectors, total] = [this.encode(UNRELATED), new Float32Array(this.network.encoder.width)];
    for (const row of UNRELATED.keys()) addScaled(total, rowOf(vectors, row), 1);
    return normalise(total);
  }

  /** What a `NameIndex` needs, given the vectors of its names. */
  over(vectors: Matrix, cpu: CpuKernels): NameVectors {
    return { vectors, cpu, floor: this.floor(), encode: this.encode };
  }
}
