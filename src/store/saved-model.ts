// model.safetensors: the weights, with the settings and the vocabulary or tokenizer that they need, in one file.

import type { Backend } from '../backend/backend.js';
import { mapValues } from '../base/collections.js';
import { InputError } from '../base/errors.js';
import type { Matrix } from '../base/matrix.js';
import { pickSettings, resolveSettings } from '../base/settings.js';
import { StringTable } from '../base/string-table.js';
import { parseJson } from '../formats/json.js';
import { packStrings, type StoredTensor, type Tensors, unpackStrings } from '../formats/safetensors.js';
import { readStoredTensors, writeStoredTensors } from '../formats/versions.js';
import { Network } from '../model/network.js';
import { MODEL_SETTINGS, type ModelSettings } from '../model/settings.js';
import { Vocabulary } from '../vectors/vocabulary.js';
import { SAVED_MODEL } from './migrations.js';
import { type Encoder, type EncoderFiles, encoderFrom } from './pretrained/folder.js';

export const MODEL_FILE = 'model.safetensors';

export interface SavedModel {
  settings: ModelSettings;
  /** The vocabulary is empty for a transformer, whose tokenizer is in `encoder`. */
  vocabulary: Vocabulary;
  encoder?: Encoder;
  weights: Record<string, Matrix>;
}

export function toStored({ height, width, values }: Matrix): StoredTensor {
  return { shape: [height, width], values };
}

export function toMatrix({ shape: [height, width], values }: StoredTensor): Matrix {
  return { height, width, values: values as Float32Array };
}

export const VOCABULARY_TENSORS = ['vocabulary', 'embedding'];

export function storeVocabulary({ tokenTable, vectors }: Vocabulary): Record<string, StoredTensor> {
  return { vocabulary: packStrings(tokenTable.words), embedding: toStored(vectors) };
}

export function restoreVocabulary({ vocabulary, embedding }: Record<string, StoredTensor>): Vocabulary {
  return new Vocabulary(new StringTable(unpackStrings(vocabulary)), toMatrix(embedding));
}

export const prefixed = (prefix: string, tensors: Tensors): Tensors =>
  Object.fromEntries(Object.entries(tensors).map(([name, tensor]) => [prefix + name, tensor]));

/** The tensors whose names start with `prefix`, under the rest of their names. */
export function unprefixed(prefix: string, tensors: Tensors): Tensors {
  const found = Object.entries(tensors).filter(([name]) => name.startsWith(prefix));
  return Object.fromEntries(found.map(([name, tensor]) => [name.slice(prefix.length), tensor]));
}

const SPARE = 'spare.';

function storeEncoder({ name, files, spare }: EncoderFiles): Tensors {
  return { encoder: packStrings([JSON.stringify({ name, files })]), ...prefixed(SPARE, spare) };
}

function restoreEncoder(tensors: Tensors): Encoder {
  return encoderFrom({ ...JSON.parse(unpackStrings(tensors.encoder)[0]), spare: unprefixed(SPARE, tensors) });
}

/** What the rows of a model's `embedding` stand for: words, or an encoder's subword tokens. */
export type Reads = string[] | EncoderFiles;

export function saveModel(path: string, network: Pick<Network, 'settings' | 'download'>, reads: Reads): Promise<void> {
  const tensors = {
    ...mapValues(network.download(), toStored),
    ...(Array.isArray(reads) ? { vocabulary: packStrings(reads) } : storeEncoder(reads)),
  };
  return writeStoredTensors(path, SAVED_MODEL, tensors, {
    settings: JSON.stringify(pickSettings(MODEL_SETTINGS, network.settings)),
  });
}

export async function loadModel(path: string): Promise<SavedModel> {
  const { tensors, metadata } = await readStoredTensors(path, SAVED_MODEL);
  const { vocabulary, encoder, ...matrices } = tensors;
  if (!(vocabulary || encoder) || !matrices.embedding)
    throw new InputError(`${path} is not a SynonymNet model`, `Use the ${MODEL_FILE} of a run.`);
  const used = Object.entries(matrices).filter(([name]) => !name.startsWith(SPARE));
  const weights = mapValues(Object.fromEntries(used), toMatrix);
  return {
    settings: resolveSettings(MODEL_SETTINGS, parseJson(metadata.settings, path) as object, path),
    vocabulary: vocabulary ? restoreVocabulary(tensors) : Vocabulary.of(new Map(), weights.embedding.width),
    encoder: encoder && restoreEncoder(tensors),
    weights,
  };
}

/** Puts a saved model's weights on a backend's device. */
export function restoreNetwork(
  { settings, weights, encoder }: Omit<SavedModel, 'vocabulary'>,
  backend: Backend,
): Network {
  return new Network(settings, backend, weights, encoder?.pretrained);
}
