// Resolves --encoder to a model that can be fine-tuned here, or else to one with ONNX weights.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../base/errors.js';
import type { Task } from '../base/task.js';
import { cachedModel } from '../formats/hub/models.js';
import { findEncoder, readEncoder } from '../store/pretrained/folder.js';
import { UnsupportedModel } from '../store/pretrained/texts.js';
import { RUN_FILES } from '../store/run-folder.js';
import { MODEL_FILE } from '../store/saved-model.js';
import { hasTunedTransformer, readRecipe } from '../training/recipe.js';
import { cachedOnnx, openSentenceEncoder, type SentenceEncoder } from '../vectors/sentence-encoder.js';

export type EncoderChoice = { folder: string } | { onnx: SentenceEncoder };

export async function chooseEncoder(name: string, threads: number, task: Task): Promise<EncoderChoice> {
  const asOnnx = async (): Promise<EncoderChoice> => {
    const onnx = await openSentenceEncoder(name, threads);
    task.onNotice?.(`${name} runs from its ONNX weights: on the names alone, and without fine-tuning`);
    return { onnx };
  };
  if (await hasTunedTransformer(name)) return { folder: name };
  if (!existsSync(name) && !cachedModel(name) && cachedOnnx(name)) return asOnnx();
  try {
    const folder = await findEncoder(name, task);
    await readEncoder(folder, name);
    return { folder };
  } catch (error) {
    if (!(error instanceof UnsupportedModel)) throw error;
    return asOnnx().catch((other) => {
      if (!(other instanceof InputError)) throw other;
      throw new InputError(error.message, `ONNX weights would do too, but ${other.message}`);
    });
  }
}

/** The model file of a training run with an LSTM or a GRU. Undefined for anything else. */
export async function recurrentModelOf(name: string): Promise<string | undefined> {
  if (!existsSync(join(name, RUN_FILES.history))) return undefined;
  if ((await readRecipe(name)).settings.encoder) return undefined;
  if (!existsSync(join(name, MODEL_FILE)))
    throw new InputError(`${name} has no model yet`, 'Let it finish an epoch: train again with --resume.');
  return join(name, MODEL_FILE);
}
