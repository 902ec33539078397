// `discover --run` and `--dataset`: a dataset folder supplies the text, the terms and the known sets.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../base/errors.js';
import { resolveSettings } from '../base/settings.js';
import { counted } from '../base/strings.js';
import type { Task } from '../base/task.js';
import { readAsText } from '../dataset/as-text.js';
import { DatasetFolder, rowKindIn } from '../dataset/folder.js';
import { DATASET_SETTINGS, FILE_NAMES } from '../dataset/settings.js';
import type { Lists } from '../discovery/inputs.js';
import { DISCOVER_SETTINGS, type DiscoverSettings } from '../discovery/settings.js';
import type { CorpusFile } from '../formats/corpus/read.js';
import { writeLines } from '../formats/files.js';
import { openSavedRun } from '../training/saved-run.js';

/** The settings for reading a text, which a dataset settles itself, and those for the rules of a search engine. */
const SETTLED = ['terms', 'lines', 'input_format', 'text_field', 'as_of', 'queries', 'clicks', 'protect'] as const;

/** Takes a lone input that is a dataset folder as `dataset`, and refuses what does not go with a dataset. */
export function withDataset(inputs: string[], given: DiscoverSettings): [inputs: string[], DiscoverSettings] {
  const folder = inputs.find((input) => existsSync(input) && rowKindIn(input));
  if (folder && inputs.length === 1 && !given.dataset) return withDataset([], { ...given, dataset: folder });
  if (folder) throw new InputError(`${folder} is a dataset folder, and not a text`, 'Give it alone, or leave it out.');
  const flag = given.run ? '--run' : given.dataset && '--dataset';
  if (!flag) return [inputs, given];
  if (inputs.length > 0)
    throw new InputError(
      `${flag} reads the contexts of a dataset folder, so ${inputs[0]} would not be read`,
      'To use a run on a text, give it as --encoder.',
    );
  const idle =
    SETTLED.find((name) => given[name] !== DISCOVER_SETTINGS[name].default) ??
    (given.run && given.encoder && 'encoder');
  if (idle) throw new InputError(`--${idle} has no effect with ${flag}`, 'Leave it out.');
  return [[], { ...given, encoder: given.run ?? given.encoder }];
}

async function openDataset({ run, dataset, encoding }: DiscoverSettings, task: Task): Promise<DatasetFolder> {
  const kind = dataset ? rowKindIn(dataset) : undefined;
  const given = { ...(dataset && { dataset }), ...(encoding && { encoding }) };
  const ofRun = run ? (await openSavedRun(run, given, task)).dataset : undefined;
  if (ofRun && (!kind || ofRun.findSplitFile('train'))) return ofRun;
  const settings = resolveSettings(DATASET_SETTINGS, { ...given, input_file: FILE_NAMES[kind ?? 'siamese'].rows });
  return new DatasetFolder(settings, kind ?? 'siamese', task);
}

/** Writes the dataset's contexts to a file in `scratch`, and adds its names and known sets to the user's `lists`. */
export async function readDataset(
  settings: DiscoverSettings,
  lists: Lists,
  scratch: string,
  task: Task,
): Promise<{ files: CorpusFile[]; lists: Lists }> {
  const folder = await openDataset(settings, task);
  const { sentences, names, sets } = await readAsText(folder);
  const { known, heldOut } = sets;
  task.onNotice?.(
    `${folder.path}: ${counted(names.length, 'name')} in ${counted(sentences.length, 'context')}, with ${counted(known.length, 'known set')} from the training and validation splits`,
  );
  const path = join(scratch, 'contexts.txt');
  await writeLines(path, sentences);
  const rules = known.map((to) => ({ to }));
  return {
    files: [{ path, inFolder: false }],
    lists: {
      ...lists,
      terms: names,
      rules: [...lists.rules, ...rules],
      annotated: lists.annotated && [...lists.annotated, ...rules],
      heldOut: settings.run ? heldOut : undefined,
    },
  };
}
