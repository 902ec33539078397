// Resolves --encoder to a model that can be fine-tuned here, or else to one with ONNX weights.

import { existsSync } from 'node:fs';
import { InputError } from '../base/errors.js';
import type { Task } from '../base/task.js';
import { cachedModel } from '../formats/hub/models.js';
import { findEncoder, readEncoder } from '../store/pretrained/folder.js';
import { UnsupportedModel } from '../store/pretrained/texts.js';
import { cachedOnnx, openSentenceEncoder, type SentenceEncoder } from '../vectors/sentence-encoder.js';

export type EncoderChoice = { folder: string } | { onnx: SentenceEncoder };

export async function chooseEncoder(name: string, threads: number, task: Task): Promise<EncoderChoice> {
  const asOnnx = async (): Promise<EncoderChoice> => {
    const onnx = await openSentenceEncoder(name, threads);
    task.onNotice?.(`${name} runs from its ONNX weights: on the names alone, and without fine-tuning`);
    return { onnx };
  };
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
