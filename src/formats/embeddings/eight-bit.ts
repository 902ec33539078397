// Vectors quantised to int8, as safetensors: a vector is its row of `values` times its entry of `scales`.

import { packArray, packStrings, type TensorFile, unpackStrings, writeTensors } from '../safetensors.js';
import { readStoredTensors, storedFormat } from '../versions.js';
import type { Collector, WordVectors } from './collector.js';

const EIGHT_BIT = storedFormat<TensorFile>();

export function isEightBit(head: Buffer): boolean {
  return head.toString('latin1', 4, 10) === '\0\0\0\0{"';
}

export function writeEightBit(path: string, words: string[], floats: Float32Array, dimension: number): Promise<void> {
  const largest = (row: number): number =>
    floats.subarray(row * dimension, (row + 1) * dimension).reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const scales = Float32Array.from(words, (_, row) => largest(row) / 127);
  const values = new Int8Array(floats.length).map((_, at) =>
    Math.round(floats[at] / scales[Math.floor(at / dimension)]),
  );
  return writeTensors(path, {
    tensors: {
      words: packStrings(words),
      scales: packArray(scales),
      values: { shape: [words.length, dimension], values },
    },
    metadata: { format_version: String(EIGHT_BIT.version) },
  });
}

export async function readEightBit(collector: Collector): Promise<WordVectors> {
  const { tensors } = await readStoredTensors(collector.path, EIGHT_BIT);
  const { words, scales, values } = tensors;
  if (!words || !scales || !values) throw collector.damaged('is not word2vec, GloVe or fastText vectors');
  const dimension = values.shape[1];
  collector.setDimension(dimension);
  for (const [row, word] of unpackStrings(words).entries()) {
    const vector = collector.next(word);
    if (!vector) continue;
    const stored = values.values.subarray(row * dimension, (row + 1) * dimension);
    vector.set(Float32Array.from(stored, (value) => value * scales.values[row]));
  }
  return collector.finish();
}
