// Every stored file has a format version. An older file is migrated in memory when read, and is not rewritten.

import { InputError } from '../base/errors.js';
import { readJsonObject } from './json.js';
import { checksumOf, readTensors, type TensorFile, type Tensors, writeTensors } from './safetensors.js';

export interface StoredFormat<Content> {
  /** The version that is written. */
  version: number;
  /** The first migration converts version 1 to 2, the second converts 2 to 3, and so on. */
  migrations: ((older: Content) => Content)[];
}

/** The version follows from the migrations, so that it cannot rise without one. */
export function storedFormat<Content>(...migrations: StoredFormat<Content>['migrations']): StoredFormat<Content> {
  return { version: migrations.length + 1, migrations };
}

/** Migrates `content` from version `found` to the current version. */
export function upgraded<Content>(
  path: string,
  format: StoredFormat<Content>,
  found: unknown,
  content: Content,
): Content {
  const version = Number(found);
  if (!Number.isInteger(version) || version < 1)
    throw new InputError(`${path} was not written by SynonymNet`, 'Check the path.');
  if (version > format.version)
    throw new InputError(`${path} has format version ${version}`, 'Upgrade SynonymNet to read it.');
  try {
    return format.migrations.slice(version - 1).reduce((older, migrate) => migrate(older), content);
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    throw new InputError(`${path} lacks a part of format version ${version}`, 'Copy it again, or make it again.');
  }
}

export type Json = Record<string, unknown>;

export async function readStoredJson(path: string, format: StoredFormat<Json>): Promise<Json> {
  const json = await readJsonObject(path);
  return upgraded(path, format, json.format_version, json);
}

export async function readStoredTensors(
  path: string,
  format: StoredFormat<TensorFile>,
  cure?: string,
): Promise<TensorFile> {
  const file = await readTensors(path, cure);
  const { checksum } = file.metadata;
  if (checksum !== undefined && checksum !== checksumOf(file.tensors))
    throw new InputError(`${path} is damaged: its checksum does not match`, cure ?? 'Copy it again, or make it again.');
  return upgraded(path, format, file.metadata.format_version, file);
}

export function writeStoredTensors(
  path: string,
  format: StoredFormat<TensorFile>,
  tensors: Tensors,
  metadata: Record<string, string> = {},
): Promise<void> {
  return writeTensors(path, {
    tensors,
    metadata: { format_version: String(format.version), checksum: checksumOf(tensors), ...metadata },
  });
}
