// The result of an audit, with the summary sentences and the table that the terminal and the HTML page both show.

import { counted, percent } from '../../base/strings.js';
import { type Estimate, signed, withInterval } from '../../learn/interval.js';
import type { Effects, Figures, Mode, ModeReport } from './effects.js';
import { type Finding, PROBLEMS, type Problem } from './findings.js';

export interface Audit extends Effects {
  format_version: number;
  file: string;
  against?: string;
  documents: number;
  queries: number;
  judged_queries: number;
  /** The source of the relevance labels for nDCG. */
  relevance?: 'judgments' | 'clicks';
  findings: Finding[];
  /** The reasons for `--fail_on regression` to fail, other than a rule that will not load. */
  regressions: string[];
}

export const MODE_NAMES: Record<Mode, string> = {
  every_word: 'Every word must match',
  with_fuzzy_retry: 'The same, retried fuzzily when empty',
  any_word: 'Any word may match',
};

export function regressionsIn(modes: Effects['modes']): string[] {
  return (['every_word', 'any_word'] as const).flatMap((mode) => {
    const { ndcg_change, lost_results = [] } = modes?.[mode] ?? {};
    const where = `where ${MODE_NAMES[mode].toLowerCase()}`;
    return [
      ...(ndcg_change && ndcg_change.interval[1] < 0
        ? [`nDCG@10 changes by ${withInterval(ndcg_change, signed)} ${where}`]
        : []),
      ...(lost_results.length > 0
        ? [`${counted(lost_results.length, 'query loses', 'queries lose')} all results ${where}`]
        : []),
    ];
  });
}

export function verdictOf({ rules, findings, modes, against, judged_queries, relevance }: Audit): string[] {
  const counts = (Object.keys(PROBLEMS) as Problem[]).flatMap((problem) => {
    const { length } = findings.filter((finding) => finding.problem === problem);
    return length > 0 ? [`${length.toLocaleString('en')} ${PROBLEMS[problem].toLowerCase()}`] : [];
  });
  const refused = findings.filter(({ problem }) => problem === 'will_not_load').length;
  const sentences = [`${counted(rules.length + refused, 'rule')}: ${counts.join(', ') || 'no problem was found'}.`];
  if (refused > 0)
    sentences.push(
      'An engine refuses the whole file for one rule that will not load. The figures are without such rules.',
    );
  if (!modes) return [...sentences, 'Give --queries, --clicks or --judgments to see what the rules do to searches.'];
  const { without_rules, with_rules, ndcg_change, against: old = without_rules } = modes.every_word;
  const change = ndcg_change
    ? `, and nDCG@10 changes by ${withInterval(ndcg_change, signed)} on ${counted(judged_queries, 'query', 'queries')}`
    : '';
  sentences.push(
    `Against ${against ?? 'no rules'}, where every word must match, searches without a result go from ${percent(old.zero_result_rate)} to ${percent(with_rules.zero_result_rate)}${change}.`,
  );
  if (relevance === 'clicks')
    sentences.push(
      'A clicked document counts as relevant. If the rules were learned from these clicks, the gain is too high: audit with a later log.',
    );
  return sentences;
}

/** The first row is the header. */
export function figureRows({ modes, judged_queries }: Audit): string[][] {
  const rowsOf = (mode: Mode, { without_rules, against, with_rules, ndcg_change }: ModeReport): string[][] => {
    const row = (name: string, { zero_result_rate, ndcg }: Figures, change?: Estimate): string[] => [
      name === 'none' ? MODE_NAMES[mode] : '',
      name,
      percent(zero_result_rate),
      ...(ndcg ? [withInterval(ndcg, (value) => value.toFixed(3)), change ? withInterval(change, signed) : ''] : []),
    ];
    return [
      row('none', without_rules),
      ...(against ? [row('old', against)] : []),
      row('these', with_rules, ndcg_change),
    ];
  };
  const header = ['Search', 'Rules', 'No result', ...(judged_queries > 0 ? ['nDCG@10 (95% interval)', 'Change'] : [])];
  return modes ? [header, ...(Object.keys(MODE_NAMES) as Mode[]).flatMap((mode) => rowsOf(mode, modes[mode]))] : [];
}
