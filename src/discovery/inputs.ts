// The lists that a user gives to discover.
import { InputError } from '../base/errors.js';
import type { Task } from '../base/task.js';
import type { TermList } from '../dataset/corpus/term-list.js';
import { checkFormatVersion, readJsonObject } from '../formats/json.js';
import { readSynonyms, readTerms } from '../formats/synonyms.js';
import type { Knowledge } from './mix/labels.js';
import type { DiscoverSettings } from './settings.js';

export const DECISIONS_VERSION = 1;

export interface Lists {
  terms?: string[];
  sets: string[][];
  accepted: string[][];
  rejected: string[][];
}

async function readDecisions(path: string, options: Task): Promise<Pick<Lists, 'accepted' | 'rejected'>> {
  const json = await readJsonObject(path, options);
  checkFormatVersion(path, json.format_version, DECISIONS_VERSION);
  const pairs = (name: string): string[][] => {
    const list = json[name] ?? [];
    const isPair = (pair: unknown): boolean =>
      Array.isArray(pair) && pair.length === 2 && pair.every((term) => typeof term === 'string' && term.trim());
    if (Array.isArray(list) && list.every(isPair))
      return list.map((pair: string[]) => pair.map((term) => term.replace(/\s+/g, ' ').trim()));
    throw new InputError(
      `${path}: "${name}" is not a list of pairs of terms`,
      'Write it as [["a", "b"], ...], or download the file from the review page again.',
    );
  };
  return { accepted: pairs('accepted'), rejected: pairs('rejected') };
}

export async function readLists(
  { terms, synonyms, decisions, encoding }: DiscoverSettings,
  task: Task,
): Promise<Lists> {
  const options = { ...task, encoding };
  return {
    terms: terms ? await readTerms(terms, options) : undefined,
    sets: synonyms ? await readSynonyms(synonyms, options) : [],
    ...(decisions ? await readDecisions(decisions, task) : { accepted: [], rejected: [] }),
  };
}

/** Adds the names that `terms` lacks to it. */
export function numbered({ sets, accepted, rejected }: Lists, terms: TermList): Knowledge {
  const numbers = (lists: string[][]): number[][] =>
    lists.map((list) => [...new Set(list.map((name) => terms.add(name)))]).filter((list) => list.length > 1);
  return { sets: numbers(sets), accepted: numbers(accepted), rejected: numbers(rejected) };
}
