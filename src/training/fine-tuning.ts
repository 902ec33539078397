// Fine-tuning outside a run: a few contrastive steps on groups of synonyms, with no validation and no checkpoint.

import type { Backend } from '../backend/backend.js';
import type { Task } from '../base/task.js';
import type { ContextSource } from '../model/encoder.js';
import type { Batch, ContextIds, Network } from '../model/network.js';
import { readEncoder } from '../store/pretrained/folder.js';
import { type Reads, restoreNetwork } from '../store/saved-model.js';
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

/** Loads a pretrained transformer unchanged, with the files that a saved copy of it needs. */
export async function openPretrained(
  folder: string,
  name: string,
  backend: Backend,
): Promise<{ network: Network; reads: Reads }> {
  const { encoder, weights } = await readEncoder(folder, name);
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
