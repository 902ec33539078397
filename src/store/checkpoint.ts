// A checkpoint holds all that is needed to resume exactly. Data order and random state are derived from its position.
import { existsSync } from 'node:fs';
import { mapValues } from '../base/collections.js';
import type { Matrix } from '../base/matrix.js';
import { packArray } from '../formats/safetensors.js';
import { readStoredTensors, writeStoredTensors } from '../formats/versions.js';
import { CHECKPOINT } from './migrations.js';
import { prefixed, toMatrix, toStored, unprefixed } from './saved-model.js';

export interface EpochRecord {
  epoch: number;
  /** Both losses are means over the rows. */
  train_loss: number;
  valid_loss: number;
  valid_auc: number;
  /** Measured over the training steps only. */
  rows_per_second: number;
}

/** The position in training: the finished epochs, and the progress within the current one. */
export interface Position {
  history: EpochRecord[];
  step: number;
  rows: number;
  lossSum: number;
  seconds: number;
}

export interface OptimizerState {
  steps: number;
  /** The optimiser's moment estimates, keyed by moment and weight name, such as `squares.bilinear`. */
  moments: Record<string, Matrix>;
}

export interface Checkpoint {
  position: Position;
  weights: Record<string, Matrix>;
  optimizer: OptimizerState;
  /** The hard negatives of an unfinished epoch. They were mined with weights that are gone. */
  negatives?: Int32Array;
}

export function startOfEpoch(history: EpochRecord[]): Position {
  return { history, step: 0, rows: 0, lossSum: 0, seconds: 0 };
}

/** The earliest epoch with the highest validation AUC. */
export function bestEpoch(history: EpochRecord[]): EpochRecord {
  return history.reduce((best, record) => (record.valid_auc > best.valid_auc ? record : best));
}

export function saveCheckpoint(path: string, { position, weights, optimizer, negatives }: Checkpoint): Promise<void> {
  const group = (prefix: string, matrices: Record<string, Matrix>) => prefixed(prefix, mapValues(matrices, toStored));
  const tensors = {
    ...group('weights/', weights),
    ...group('optimizer/', optimizer.moments),
    ...(negatives && { negatives: packArray(negatives) }),
  };
  return writeStoredTensors(path, CHECKPOINT, tensors, {
    position: JSON.stringify(position),
    steps: String(optimizer.steps),
  });
}

export async function loadCheckpoint(path: string): Promise<Checkpoint | undefined> {
  if (!existsSync(path)) return undefined;
  const { tensors, metadata } = await readStoredTensors(path, CHECKPOINT);
  const group = (prefix: string): Record<string, Matrix> => mapValues(unprefixed(prefix, tensors), toMatrix);
  return {
    position: JSON.parse(metadata.position),
    weights: group('weights/'),
    optimizer: { steps: Number(metadata.steps), moments: group('optimizer/') },
    negatives: tensors.negatives?.values as Int32Array | undefined,
  };
}
