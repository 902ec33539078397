// The lists that a user gives to discover.

import { InputError } from '../base/errors.js';
import type { Task } from '../base/task.js';
import { type Click, readClicks } from '../formats/clicks.js';
import type { Decision } from '../formats/decisions.js';
import { refuseIdleListFlags } from '../formats/lists/settings.js';
import { readAnnotatedRules } from '../formats/lists/synonyms.js';
import { readTerms } from '../formats/lists/terms.js';
import { readQueryLog } from '../formats/query-log.js';
import { type AnnotatedRule, type Rule, SOLR_MARK } from '../formats/solr.js';
import { SECTIONS } from '../rules/sections.js';
import { currentDecisions, verdictIn } from '../rules/verdicts.js';
import { readDecisions } from '../store/decision-log.js';
import { keyOfNames } from '../text/tokenizer.js';
import { chooseLexicon, type LexiconChoice } from './lexicon-choice.js';
import type { DiscoverSettings } from './settings.js';

export interface Lists {
  terms?: string[];
  lexicon: LexiconChoice;
  rules: Rule[];
  /** With --run: those of the known sets that the run was not trained on. */
  heldOut?: string[][];
  /** The same rules, if any has a comment or a weight. */
  annotated?: AnnotatedRule[];
  queries?: Map<string, number>;
  clicks?: Click[];
  protectedNames: string[];
  decisions: Decision[];
  /** The pairs of `decisions` that were decided individually, not in bulk. The scores are fitted to them. */
  accepted: string[][];
  rejected: string[][];
}

function decidedPairs(decisions: Decision[]): Pick<Lists, 'decisions' | 'accepted' | 'rejected'> {
  const { pairs } = currentDecisions(decisions, ({ term, candidate }) => keyOfNames([term, candidate]));
  const entries = [...pairs.values()].flatMap((pair) => verdictIn(pair) ?? []).filter(({ bulk }) => !bulk);
  const those = (areSame: boolean): string[][] =>
    entries.flatMap(({ term, candidate, verdict }) => ((verdict === 'same') === areSame ? [[term, candidate]] : []));
  return { decisions, accepted: those(true), rejected: those(false) };
}

/** Removes the marker and the section headings that `discover` itself wrote, leaving the user's comments. */
function withoutHeadings(rule: AnnotatedRule): AnnotatedRule {
  const ours = [SOLR_MARK, ...Object.values(SECTIONS).map((heading) => `# ${heading}`)];
  const comments = rule.comments?.filter((comment) => !ours.includes(comment));
  return { ...rule, comments: comments?.length ? comments : undefined };
}

export async function readLists(settings: DiscoverSettings, task: Task): Promise<Lists> {
  const { terms, synonyms, decisions, lexicon, queries, clicks, protect, encoding } = settings;
  refuseIdleListFlags(settings);
  for (const flag of ['query_column', 'count_column'] as const)
    if (settings[flag] && !queries) throw new InputError(`--${flag} has no effect without --queries`, 'Leave it out.');
  if (settings.id_field && !clicks) throw new InputError('--id_field has no effect without --clicks', 'Leave it out.');
  const options = { ...task, encoding };
  const withColumns = { ...settings, ...task };
  const given = (synonyms ? await readAnnotatedRules(synonyms, withColumns) : []).map(withoutHeadings);
  return {
    terms: terms ? await readTerms(terms, withColumns) : undefined,
    lexicon: await chooseLexicon(lexicon, options),
    rules: given.map(({ from, to }) => ({ from, to })),
    annotated: given.some(({ comments, closing, weights }) => comments || closing || weights) ? given : undefined,
    queries: queries ? await readQueryLog(queries, withColumns) : undefined,
    clicks: clicks ? await readClicks(clicks, options) : undefined,
    protectedNames: protect ? await readTerms(protect, options) : [],
    ...decidedPairs(decisions ? await readDecisions(decisions, task) : []),
  };
}
