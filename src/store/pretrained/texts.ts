// The files of a model's folder other than its weights, by their paths within it.
import { InputError } from '../../base/errors.js';
import { isRecord, parseJson } from '../../formats/json.js';
import type { Json } from '../../formats/versions.js';

export interface ModelTexts {
  /** The model's name, for messages. */
  name: string;
  files: Record<string, string>;
}

/** Parses one of the model's JSON files. A missing file gives an empty object. */
export function jsonOf({ name, files }: ModelTexts, path: string): Json {
  const json = files[path] === undefined ? {} : parseJson(files[path], `${name}/${path}`);
  if (!isRecord(json)) throw new InputError(`${name}/${path} is not a JSON object`, 'Copy it again.');
  return json;
}

/** A valid model whose architecture or file format is not supported. */
export class UnsupportedModel extends InputError {}

export function notSupported({ name }: ModelTexts, what: string): InputError {
  return new UnsupportedModel(
    `${name} has ${what}, which is not supported`,
    'Give a model of the BERT family (BERT, MiniLM, e5, DistilBERT, RoBERTa, XLM-R), such as sentence-transformers/all-MiniLM-L6-v2.',
  );
}
