// Keeps `discover` from replacing a file that it did not write.

import { existsSync, readdirSync, realpathSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../base/errors.js';
import type { Task } from '../base/task.js';
import { isDiscovery } from '../discovery/output/results.js';
import { FOUND_TERMS_FILE } from '../discovery/stages/terms.js';
import { fingerprint, writeJson } from '../formats/files.js';
import { readJsonObject } from '../formats/json.js';
import type { Json } from '../formats/versions.js';
import { STAGE_FOLDER } from '../store/stages.js';

export const OUTPUT_FILES = {
  candidates: 'candidates.tsv',
  synonyms: 'synonyms.txt',
  review: 'review.html',
  metrics: 'metrics.json',
};

/** Among the stages. It marks the folder as `discover`'s, and has the checksums of the files that were last written. */
const RECORD = 'discover.json';
const BEING_WRITTEN = 'being written';
const recordOf = (out: string): string => join(out, STAGE_FOLDER, RECORD);

export function refuseToReplaceOthers(out: string, inputs: (string | undefined)[], findsTerms: boolean): void {
  const present = (names: string[]): string[] => names.map((name) => join(out, name)).filter(existsSync);
  const [results, terms] = [present(Object.values(OUTPUT_FILES)), present(findsTerms ? [FOUND_TERMS_FILE] : [])];
  const input = [...results, ...terms].find((path) =>
    inputs.some((other) => other && existsSync(other) && realpathSync(other) === realpathSync(path)),
  );
  if (input)
    throw new InputError(
      `${input} is an input, and would be replaced by the results`,
      'Copy it elsewhere first, or choose another --out.',
    );
  const stages = join(out, STAGE_FOLDER);
  const stored = existsSync(stages) ? readdirSync(stages).filter((name) => !name.startsWith('.')) : [];
  const hasOurStages = stored.some(
    (name) => name === RECORD || /^(scan|terms|queries|encoder)(-\d+-of-\d+)?\.key$/.test(name),
  );
  const [foreign] = [
    ...(isDiscovery(out) ? [] : results),
    ...(stored.some((name) => name.startsWith('terms.')) && hasOurStages ? [] : terms),
    ...(stored.length > 0 && !hasOurStages ? [stages] : []),
  ];
  if (foreign) throw new InputError(`${foreign} exists, and is not from discover`, 'Choose another --out.');
}

export async function markAsOurs(out: string): Promise<void> {
  if (!existsSync(recordOf(out))) await writeJson(recordOf(out), {});
}

/** Calls `write`, which replaces the file `name`. Where the user has edited that file, it is first moved aside. `isEdited` is asked where there is no record of the file. */
export async function replaceOutput(
  out: string,
  name: string,
  task: Task,
  write: (path: string) => Promise<void>,
  isEdited = (): boolean => false,
): Promise<void> {
  const path = join(out, name);
  const { [name]: written, ...others } = await readJsonObject(recordOf(out)).catch((): Json => ({}));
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
