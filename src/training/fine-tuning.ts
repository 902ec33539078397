// Fine-tuning outside a run: a few contrastive steps on groups of synonyms, with no validation and no checkpoint.

import { join } from 'node:path';
import type { Backend } from '../backend/backend.js';
import type { Task } from '../base/task.js';
import type { ContextSource } from '../model/encoder.js';
import { type Batch, type ContextIds, type Network, withMatching } from '../model/network.js';
import { type Encoder, readEncoder } from '../store/pretrained/folder.js';
import { loadModel, MODEL_FILE, type Reads, restoreNetwork } from '../store/saved-model.js';
import { hasTunedTransformer } from './recipe.js';
import { trainBriefly } from './steps.js';
import type { StepSettings } from './trainer.js';

export const FINE_TUNING: StepSettings = {
  model_type: 'transformer',
  layer_size: 1,
  num_rnn: 1,
  context_length: 9,
  matching: 'mean',
  leaky: false,
  loss: 'contrastive',
  temperature: 0.05,
  margin: 1,
  optimizer: 'adam',
  learning_rate: 0.0001,
  freeze_embeddings: true,
};

/** Two entities of one group. Rows whose groups share a member are not each other's negatives. */
export interface FineTuningRow {
  group: number[];
  pair: ContextIds[];
}

/** Loads a transformer unchanged from its folder or from a run's, with the files that a saved copy of it needs. */
export async function openPretrained(
  folder: string,
  name: string,
  backend: Backend,
): Promise<{ network: Network; reads: Reads }> {
  const opened = (await hasTunedTransformer(folder))
    ? await loadModel(join(folder, MODEL_FILE))
    : await readEncoder(folder, name);
  const encoder = opened.encoder as Encoder;
  const weights = withMatching(FINE_TUNING, opened.weights, encoder.pretrained.config.width);
  return { network: restoreNetwork({ settings: FINE_TUNING, weights, encoder }, backend), reads: encoder };
}

export interface FineTuning {
  source: ContextSource;
  steps: number;
  rowsOf(step: number): FineTuningRow[];
}

export function fineTune(network: Network, { source, steps, rowsOf }: FineTuning, task: Task): Promise<void> {
  const overlap = (x: FineTuningRow, y: FineTuningRow): number =>
    Number(x.group.some((member) => y.group.includes(member)));
  const batchOf = (step: number): Batch => {
    const rows = rowsOf(step);
    return {
      columns: [0, 1].map((side) => rows.map(({ pair }) => pair[side])),
      labels: Float32Array.from(rows.flatMap((x) => rows.map((y) => overlap(x, y)))),
    };
  };
  return trainBriefly(
    network,
    { settings: FINE_TUNING, source, steps, batchOf, stage: 'fine-tuning the encoder' },
    task,
  );
}
