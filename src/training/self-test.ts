// Compares a backend with the portable kernels on a small made-up batch.

import { type Backend, openBackend } from '../backend/backend.js';
import { range } from '../base/collections.js';
import { Random } from '../base/random.js';
import { resolveSettings } from '../base/settings.js';
import { Contexts } from '../corpus/contexts.js';
import { initialWeights, Network } from '../model/network.js';
import { type TrainSettings, trainSchema } from './settings.js';
import { Trainer } from './trainer.js';

// The batch is small, so that even the portable kernels finish quickly.
const WORDS = 50;
const DIMENSION = 20;
const ROWS = 6;
const CONTEXTS = 3;
const CASES: Partial<TrainSettings>[] = [
  { loss: 'siamese', num_rnn: 2 },
  { loss: 'triplet', model_type: 'gru' },
  { loss: 'contrastive', model_type: 'bilstm' },
];

/** Every gradient of one batch, then the losses of three steps on it. */
function observe(backend: Backend, given: Partial<TrainSettings>): number[][] {
  const settings = resolveSettings(trainSchema(given.loss ?? 'siamese'), {
    layer_size: 24,
    learning_rate: 0.001,
    ...given,
  });
  const random = new Random(1);
  const contexts = new Contexts();
  const context = (): number => {
    const length = 1 + random.below(12);
    return contexts.add(
      range(length).map(() => random.below(WORDS)),
      random.below(length),
    );
  };
  const column = (): number[][] => range(ROWS).map(() => range(1 + random.below(CONTEXTS)).map(context));
  const labels =
    settings.loss === 'siamese' ? Float32Array.from(range(ROWS), (row) => row % 2) : new Float32Array(ROWS * ROWS);
  const batch = { columns: range(settings.loss === 'triplet' ? 3 : 2).map(column), labels };
  const embedding = {
    height: WORDS,
    width: DIMENSION,
    values: new Float32Array(WORDS * DIMENSION).map(() => random.next() - 0.5),
  };

  const network = new Network(settings, backend, initialWeights(settings, embedding, random));
  const trainer = new Trainer(settings, network, { contexts, rowOf: Int32Array.from(range(WORDS)) });
  try {
    const gradients = backend.run(() =>
      Object.values(trainer.gradients(batch).gradients).map((tensor) => [...tensor.dataSync()]),
    );
    return [...gradients, range(3).map(() => trainer.step(batch))];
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
