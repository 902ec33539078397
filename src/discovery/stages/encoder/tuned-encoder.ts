// Fine-tunes a pretrained transformer and saves it. The encoder stages with and without a text share this.

import type { Network } from '../../../model/network.js';
import { saveModel } from '../../../store/saved-model.js';
import { type FineTuning, fineTune, openPretrained } from '../../../training/fine-tuning.js';
import type { Job } from '../../job.js';

/** The name of the fine-tuned model's file in the stages folder. */
export const ENCODER_MODEL = 'encoder.safetensors';

export async function withTunedEncoder<Result>(
  { settings, stages, backend, task }: Job,
  folder: string,
  fineTuning: FineTuning,
  use: (network: Network) => Promise<Result>,
): Promise<Result> {
  const { network, reads } = await openPretrained(folder, settings.encoder as string, backend);
  try {
    await fineTune(network, fineTuning, task);
    await saveModel(stages.path(ENCODER_MODEL), network, reads);
    return await use(network);
  } finally {
    network.dispose();
  }
}
