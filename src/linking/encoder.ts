// Encodes names without context with a transformer, and measures its baseline cosine between unrelated words.

import type { CpuKernels } from '../backend/cpu.js';
import { mean, range } from '../base/collections.js';
import { addScaled, dotOfRows, type Matrix, normalise, rowOf } from '../base/matrix.js';
import type { Network } from '../model/network.js';
import { bareNames, meanEncodings } from '../training/encode.js';
import type { NameVectors } from './name-index.js';

const UNRELATED = ['river', 'invoice', 'purple', 'surgeon', 'quickly', 'granite', 'parliament', 'banana'];

export class NameEncoder {
  constructor(readonly network: Network) {}

  /** Returns one unit vector per name. */
  readonly encode = (names: string[]): Matrix => meanEncodings(this.network, bareNames(names));

  /** The cosine of unrelated words: about 0.25 for MiniLM, and 0.8 for e5. */
  floor(): number {
    const vectors = this.encode(UNRELATED);
    return mean(UNRELATED.flatMap((_, a) => range(a).map((b) => dotOfRows(vectors, a, b))));
  }

  /** The normalised mean vector of unrelated words, which estimates the direction common to all encodings. */
  commonDirection(): Float32Array {
    const [vectors, total] = [this.encode(UNRELATED), new Float32Array(this.network.encoder.width)];
    for (const row of UNRELATED.keys()) addScaled(total, rowOf(vectors, row), 1);
    return normalise(total);
  }

  /** Wraps the vectors of a list's names as the `NameVectors` that a `NameIndex` takes. */
  over(vectors: Matrix, cpu: CpuKernels): NameVectors {
    return { vectors, cpu, floor: this.floor(), encode: this.encode };
  }
}
