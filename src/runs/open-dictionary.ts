import { join } from 'node:path';
import { InputError } from '../base/errors.js';
import { required, resolveSettings, type SettingsOf } from '../base/settings.js';
import { splitTask, type Task } from '../base/task.js';
import { NAMES_FOLDER, storedDictionary } from '../dataset/from-names.js';
import { refuseIdleListFlags } from '../formats/lists/settings.js';
import { type Entries, readEntries } from '../formats/lists/synonyms.js';
import type { Dictionary } from '../linking/dictionary.js';
import { DICTIONARY_SETTINGS } from '../linking/settings.js';
import { isDictionaryRun, openEncoder } from './open-encoder.js';
import { loadSearchable } from './open-run.js';
import { type Searchable, searchableDictionary, withLoneTerms } from './searchable.js';

type Settings = SettingsOf<typeof DICTIONARY_SETTINGS>;
export type DictionaryOptions = Partial<Settings> & Task;

async function entriesOf(settings: Settings, task: Task): Promise<Entries> {
  const { synonyms, run, backend, threads } = settings;
  if (synonyms) return readEntries(synonyms, { ...settings, ...task });
  const folder = required(run, 'synonyms', 'the dictionary: a table of ids and names, or any other list of synonyms');
  if (await isDictionaryRun(folder)) return storedDictionary(join(folder, NAMES_FOLDER));
  const searchable = await loadSearchable(folder, { backend, threads, ...task, onNotice: undefined });
  searchable.close();
  return { sets: withLoneTerms(searchable) };
}

export async function loadDictionary(options: DictionaryOptions): Promise<Searchable> {
  const [task, given] = splitTask(options);
  const settings = resolveSettings(DICTIONARY_SETTINGS, given);
  refuseIdleListFlags(settings);
  if (settings.encoder && settings.run)
    throw new InputError('--encoder and --run each name an encoder', 'Give one of them.');
  const entries = await entriesOf(settings, task);
  if (entries.sets.length === 0)
    throw new InputError(`${settings.synonyms} has no names to link to`, 'Give --synonyms a dictionary.');
  return searchableDictionary(entries, await openEncoder(settings, task), settings, task);
}

/** Opens a dictionary for linking. Without `encoder` or `run`, it links by spelling and downloads nothing. */
export async function openDictionary(options: DictionaryOptions): Promise<Dictionary & { close(): void }> {
  const { sets, ids, linkerOf, close } = await loadDictionary(options);
  return { ...linkerOf(sets).withIds(ids), close };
}
