import { InputError } from '../../base/errors.js';
import { choice, type SettingsOf, text } from '../../base/settings.js';
import type { Task } from '../../base/task.js';

export const TERMS_SETTINGS = {
  terms: text(undefined, 'File with a term on each line, or a table of terms'),
  term_column: text(undefined, 'Heading or number of the column of --terms that holds the terms'),
};

/** Overrides for how --synonyms is read, for when format detection guesses wrong. */
export const LIST_SETTINGS = {
  synonyms_format: choice(
    ['auto', 'solr', 'table'],
    'Format of --synonyms; auto detects these and others from the content',
  ),
  name_column: text(undefined, 'Heading or number of the column of --synonyms that holds the preferred name'),
  synonym_column: text(undefined, 'Heading or number of the synonym column; separate several columns with commas'),
  id_column: text(undefined, 'Heading or number of the column with the id that the rows of one set share'),
};

export const SYNONYMS_SETTINGS = {
  synonyms: text(undefined, 'Known synonyms: Solr rules, a table, JSON, OBO, SKOS or another list'),
  ...LIST_SETTINGS,
};

export type ListOptions = Task &
  Partial<SettingsOf<typeof LIST_SETTINGS>> & { encoding?: string; term_column?: string; readsDescriptions?: boolean };

export const COLUMN_FLAGS = ['name_column', 'synonym_column', 'id_column'] as const;

export function refuseIdleListFlags(given: ListOptions & { synonyms?: string; terms?: string }): void {
  const refuse = (flag: string, list: string): never => {
    throw new InputError(`--${flag} has no effect without --${list}`, 'Leave it out.');
  };
  if (given.term_column && !given.terms) refuse('term_column', 'terms');
  if (given.synonyms) return;
  for (const flag of COLUMN_FLAGS) if (given[flag]) refuse(flag, 'synonyms');
  if ((given.synonyms_format ?? 'auto') !== 'auto') refuse('synonyms_format', 'synonyms');
}
