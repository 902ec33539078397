// The folder of `export --format onnx`: the encoder, the matching layer, and what is needed to tokenise their input.

import { join } from 'node:path';
import { sum } from '../../base/collections.js';
import { InputError } from '../../base/errors.js';
import { writeJson, writeWhole } from '../../formats/files.js';
import type { PlattScaling } from '../../learn/logistic.js';
import { asOneSequence, type Pretrained } from '../../model/sequences.js';
import type { SavedModel } from '../saved-model.js';
import { matchingGraph } from './matching.js';
import { recurrentGraph } from './recurrent.js';
import { transformerGraph } from './transformer.js';

/** A Protocol Buffers message cannot be larger. */
const MAX_BYTES = 2 ** 31 - 2 ** 20;

/**
 * How model/sequences.ts lays out a transformer's input. `name_pooling` is a Python slice of the bare name's tokens.
 */
function inputLayout(pretrained: Pretrained): object {
  const { opening, closing, prefix, piecesOf, pooling, longest, lowerCase } = pretrained;
  return {
    opening,
    closing,
    prefix,
    prefix_ids: piecesOf(prefix.trimEnd()),
    lower_case: lowerCase,
    longest,
    name_pooling: [asOneSequence(pretrained, '').first, pooling === 'first' ? 1 : null],
  };
}

/** `contexts` is how many of an entity's contexts the run matches. */
export async function writeOnnx(
  folder: string,
  model: SavedModel,
  contexts: number,
  calibration: PlattScaling,
): Promise<void> {
  const { settings, encoder, vocabulary, weights } = model;
  if (sum(Object.values(weights).map(({ values }) => values.byteLength)) > MAX_BYTES)
    throw new InputError('the model is larger than the 2 GB that one ONNX file can hold', 'Use --format run.');
  const config = encoder?.pretrained.config;
  await writeWhole(
    join(folder, 'encoder.onnx'),
    (config ? transformerGraph(model, config) : recurrentGraph(model)).toModel(),
  );
  await writeWhole(
    join(folder, 'matching.onnx'),
    matchingGraph(model, config?.width ?? 2 * settings.layer_size, calibration).toModel(),
  );
  // Words are tokenised one at a time, so the tokeniser's own padding and truncation are switched off.
  if (encoder)
    await writeJson(join(folder, 'tokenizer.json'), {
      ...JSON.parse(encoder.files['tokenizer.json']),
      padding: null,
      truncation: null,
    });
  else await writeJson(join(folder, 'vocabulary.json'), vocabulary.tokenTable.words);
  await writeJson(join(folder, 'settings.json'), {
    format_version: 1,
    model_type: settings.model_type,
    context_length: settings.context_length,
    contexts,
    ...(encoder && inputLayout(encoder.pretrained)),
  });
}
