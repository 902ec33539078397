// Records checksums of the files that `discover` writes, so that it can detect and keep a user's edits.

import { existsSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import type { Task } from '../base/task.js';
import { fingerprint, writeJson } from '../formats/files.js';
import { readJsonObject } from '../formats/json.js';
import type { Json } from '../formats/versions.js';
import { STAGE_FOLDER } from '../store/stages.js';

/** This file in the stages folder marks the output as `discover`'s, and has the checksums of the files last written. */
export const RECORD = 'discover.json';
const BEING_WRITTEN = 'being written';
const recordOf = (out: string): string => join(out, STAGE_FOLDER, RECORD);

export const writtenFiles = (out: string): Promise<Json> => readJsonObject(recordOf(out)).catch((): Json => ({}));

export async function markAsOurs(out: string): Promise<void> {
  if (!existsSync(recordOf(out))) await writeJson(recordOf(out), {});
}

/**
 * Calls `write` to replace the file `name`, first moving it aside if the user has edited it. If no checksum is recorded
 * for the file, `isEdited` decides.
 */
export async function replaceOutput(
  out: string,
  name: string,
  task: Task,
  write: (path: string) => Promise<void>,
  isEdited = (): boolean => false,
): Promise<void> {
  const path = join(out, name);
  const { [name]: written, ...others } = await writtenFiles(out);
  if (existsSync(path) && (written ? written !== BEING_WRITTEN && written !== (await fingerprint(path)) : isEdited())) {
    let number = 1;
    while (existsSync(`${path}.edited-${number}`)) number++;
    renameSync(path, `${path}.edited-${number}`);
    task.onNotice?.(`${path} was edited, and is now ${path}.edited-${number}`);
  }
  // Without this, a kill between the next two writes would make the new file look edited.
  await writeJson(recordOf(out), { ...others, [name]: BEING_WRITTEN });
  await write(path);
  await writeJson(recordOf(out), { ...others, [name]: await fingerprint(path) });
}
