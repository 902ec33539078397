// The lists that a user gives to discover.

import { InputError } from '../base/errors.js';
import type { Task } from '../base/task.js';
import type { Decision } from '../formats/decisions.js';
import { refuseIdleListFlags } from '../formats/lists/settings.js';
import { readRules } from '../formats/lists/synonyms.js';
import { readTerms } from '../formats/lists/terms.js';
import { readQueryLog } from '../formats/query-log.js';
import type { Rule } from '../formats/solr.js';
import { readDecisions } from '../store/decision-log.js';
import { nameKey } from '../text/tokenizer.js';
import { chooseLexicon, type LexiconChoice } from './lexicon-choice.js';
import type { DiscoverSettings } from './settings.js';
import { standingOf, verdictIn } from './standing.js';

export interface Lists {
  terms?: string[];
  lexicon: LexiconChoice;
  rules: Rule[];
  queries?: Map<string, number>;
  decisions: Decision[];
  /** The pairs among those that people have read. The scores are fitted to them. */
  accepted: string[][];
  rejected: string[][];
}

function decidedPairs(decisions: Decision[]): Pick<Lists, 'decisions' | 'accepted' | 'rejected'> {
  const { pairs } = standingOf(decisions, ({ term, candidate }) => [term, candidate].map(nameKey).sort().join('\t'));
  const entries = [...pairs.values()].flatMap((pair) => verdictIn(pair) ?? []).filter(({ bulk }) => !bulk);
  const those = (areSame: boolean): string[][] =>
    entries.flatMap(({ term, candidate, verdict }) => ((verdict === 'same') === areSame ? [[term, candidate]] : []));
  return { decisions, accepted: those(true), rejected: those(false) };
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
    ...decidedPairs(decisions ? await readDecisions(decisions, task) : []),
  };
}
