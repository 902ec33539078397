// Compares a backend with the portable kernels on small synthetic batches, and times it on larger ones.

import { type Backend, openBackend } from '../backend/backend.js';
import { mapValues, range } from '../base/collections.js';
import { type MadeUpSize, madeUpTraining } from './made-up.js';
import type { TrainSettings } from './settings.js';

// The batch is small, so that even the portable kernels finish quickly.
const SMALL: MadeUpSize = { width: 20, layers: 1, rows: 6, maxContexts: 3, maxWords: 12 };
const CASES: Partial<TrainSettings>[] = [
  { loss: 'siamese', num_rnn: 2 },
  { loss: 'triplet', model_type: 'gru' },
  { loss: 'contrastive', model_type: 'bilstm' },
  { loss: 'contrastive', model_type: 'transformer', freeze_embeddings: false },
];
/** The number of warm-up steps. By default, XLA compiles a transformer's step on its third call. */
const WARM_UP = 3;

/** Returns the gradients, as Adam's first moments after one step (0.1 × clipped gradient), then the first losses. */
function observe(backend: Backend, given: Partial<TrainSettings>): number[][] {
  const { network, trainer, batch } = madeUpTraining(backend, { layer_size: 24, ...given }, SMALL);
  try {
    const first = trainer.step(batch);
    const gradients = Object.entries(trainer.state().moments).flatMap(([name, { values }]) =>
      name.startsWith('momentum') ? [[...values]] : [],
    );
    return [...gradients, [first, ...range(WARM_UP).map(() => trainer.step(batch))]];
  } finally {
    trainer.dispose();
    network.dispose();
  }
}

/** The largest difference in any gradient or loss, relative to the largest value of its tensor. */
export async function differenceFromPortable(backend: Backend): Promise<number> {
  const portable = await openBackend({ backend: 'wasm' });
  const differences = CASES.flatMap((given) => {
    const found = observe(backend, given);
    return observe(portable, given).map(
      (expected, i) =>
        Math.max(...expected.map((value, k) => Math.abs(value - found[i][k]))) / Math.max(...expected.map(Math.abs)),
    );
  });
  return Math.max(...differences);
}

const TIMED: Record<'transformer' | 'lstm', [Partial<TrainSettings>, MadeUpSize]> = {
  transformer: [
    { loss: 'contrastive', model_type: 'transformer', learning_rate: 0.0001 },
    { width: 384, layers: 6, rows: 64, maxContexts: 1, maxWords: 24 },
  ],
  lstm: [{ loss: 'siamese' }, { width: 200, layers: 1, rows: 16, maxContexts: 9, maxWords: 50 }],
};
const TIMED_MS = 3000;

export interface Speed {
  rows_per_second: number;
  /** The time of the first steps, which include tracing and compiling. */
  warm_up_seconds: number;
}

/** Measures the training speed of a MiniLM-sized transformer and of the LSTM, at their default batch sizes. */
export function speedsOf(backend: Backend): Record<keyof typeof TIMED, Speed> {
  return mapValues(TIMED, ([given, size]) => {
    const { network, trainer, batch } = madeUpTraining(backend, given, size);
    const began = performance.now();
    for (const _ of range(backend.kernels.compiler ? WARM_UP : 1)) trainer.step(batch);
    const warm = performance.now();
    let rows = 0;
    for (; performance.now() - warm < TIMED_MS; rows += size.rows) trainer.step(batch);
    const speed = {
      rows_per_second: (1000 * rows) / (performance.now() - warm),
      warm_up_seconds: (warm - began) / 1000,
    };
    trainer.dispose();
    network.dispose();
    return speed;
  });
}
