// Synthetic models and batches, for checking and timing a backend without any data.
import type { Backend } from '../backend/backend.js';
import { DISTANCE_BUCKETS } from '../backend/distances.js';
import { indices, range } from '../base/collections.js';
import { type Matrix, matrixOf } from '../base/matrix.js';
import { Random } from '../base/random.js';
import { resolveSettings } from '../base/settings.js';
import { Contexts } from '../corpus/contexts.js';
import { type Batch, initialWeights, Network, withMatching } from '../model/network.js';
import type { Pretrained } from '../model/sequences.js';
import { type TrainSettings, trainSchema } from './settings.js';
import { Trainer } from './trainer.js';

export interface MadeUpSize {
  /** The dimension of the word vectors, or of a transformer's hidden states. */
  width: number;
  layers: number;
  rows: number;
  maxContexts: number;
  maxWords: number;
}

const WORDS = 50;

function transformerOf(
  { width, layers }: MadeUpSize,
  random: Random,
): { pretrained: Pretrained; weights: Record<string, Matrix> } {
  const heads = Math.max(2, width / 32);
  const drawn = (height: number, columns: number, centre = 0): Matrix =>
    matrixOf(height, columns, () => centre + (2 * random.next() - 1) / Math.sqrt(width));
  const weights: Record<string, Matrix> = {
    embedding: drawn(WORDS, width),
    positions: drawn(128, width),
    distances: drawn(DISTANCE_BUCKETS, heads),
  };
  const add = (name: string, inputs: number, outputs: number): void => {
    [weights[`${name}.weight`], weights[`${name}.bias`]] = [
      drawn(inputs, outputs, Number(inputs === 1)),
      drawn(1, outputs),
    ];
  };
  add('norm', 1, width);
  const shapes = {
    qkv: [width, 3 * width],
    out: [width, width],
    norm1: [1, width],
    up: [width, 4 * width],
    down: [4 * width, width],
    norm2: [1, width],
  };
  for (const depth of range(layers))
    for (const [part, [inputs, outputs]] of Object.entries(shapes)) add(`layer.${depth}.${part}`, inputs, outputs);
  const config = { width, layers, heads, epsilon: 1e-12, firstPosition: 0 };
  const piecesOf = (text: string): number[] => (text.trim() ? [Number(text)] : []);
  return {
    weights,
    pretrained: { config, piecesOf, opening: 0, closing: 1, mask: 2, prefix: '', pooling: 'mean', longest: 128 },
  };
}

/** The same arguments always give the same model and batch. */
export function madeUpTraining(
  backend: Backend,
  given: Partial<TrainSettings>,
  size: MadeUpSize,
): { network: Network; trainer: Trainer; batch: Batch } {
  const settings = resolveSettings(trainSchema(given.loss ?? 'siamese', given.model_type), {
    learning_rate: 0.001,
    ...given,
  });
  const [random, contexts] = [new Random(1), new Contexts()];
  for (const word of range(WORDS)) contexts.tokenTable.add(String(word));
  const context = (): number => {
    const length = 1 + random.below(size.maxWords);
    const words = range(length).map(() => random.below(WORDS));
    return contexts.add(words, random.below(length));
  };
  const column = (): number[][] => range(size.rows).map(() => range(1 + random.below(size.maxContexts)).map(context));
  const labels =
    settings.loss === 'siamese'
      ? Float32Array.from(range(size.rows), (row) => row % 2)
      : new Float32Array(size.rows ** 2);
  const batch = { columns: range(settings.loss === 'triplet' ? 3 : 2).map(column), labels };
  const transformer = settings.model_type === 'transformer' ? transformerOf(size, random) : undefined;
  const weights = transformer
    ? withMatching(settings, transformer.weights, size.width)
    : initialWeights(
        settings,
        matrixOf(WORDS, size.width, () => random.next() - 0.5),
        random,
      );
  const network = new Network(settings, backend, weights, transformer?.pretrained);
  return {
    network,
    batch,
    trainer: new Trainer(settings, network, { contexts, rowOf: indices(WORDS) }),
  };
}
