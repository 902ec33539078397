// The lists that a user gives to discover.

import { InputError } from '../base/errors.js';
import type { Task } from '../base/task.js';
import { refuseIdleListFlags } from '../formats/lists/settings.js';
import { readRules } from '../formats/lists/synonyms.js';
import { readTerms } from '../formats/lists/terms.js';
import { readQueryLog } from '../formats/query-log.js';
import type { Rule } from '../formats/solr.js';
import { readStoredJson } from '../formats/versions.js';
import { DECISIONS } from '../store/migrations.js';
import { chooseLexicon, type LexiconChoice } from './lexicon-choice.js';
import type { DiscoverSettings } from './settings.js';

export interface Lists {
  terms?: string[];
  lexicon: LexiconChoice;
  rules: Rule[];
  queries?: Map<string, number>;
  accepted: string[][];
  rejected: string[][];
}

async function readDecisions(path: string, options: Task): Promise<Pick<Lists, 'accepted' | 'rejected'>> {
  const json = await readStoredJson(path, DECISIONS, options);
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

export async function readLists(settings: DiscoverSettings, task: Task): Promise<Lists> {
  const { terms, synonyms, decisions, lexicon, queries, encoding } = settings;
  refuseIdleListFlags(settings);
  for (const flag of ['query_column', 'count_column'] as const)
    if (settings[flag] && !queries) throw new InputError(`--${flag} has no effect without --queries`, 'Leave it out.');
  const [options, withColumns] = [
    { ...task, encoding },
    { ...settings, ...task },
  ];
  return {
    terms: terms ? await readTerms(terms, withColumns) : undefined,
    lexicon: await chooseLexicon(lexicon, options),
    rules: synonyms ? await readRules(synonyms, withColumns) : [],
    queries: queries ? await readQueryLog(queries, withColumns) : undefined,
    ...(decisions ? await readDecisions(decisions, task) : { accepted: [], rejected: [] }),
  };
}
