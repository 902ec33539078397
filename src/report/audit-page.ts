import { counted } from '../base/strings.js';
import { signed } from '../learn/interval.js';
import type { QueryChange, RuleEffect } from '../search/audit/effects.js';
import { PROBLEMS, type Problem } from '../search/audit/findings.js';
import { type Audit, figureRows, MODE_NAMES, verdictOf } from '../search/audit/report.js';
import { html, type Markup, page, table } from './html.js';

const MAX_ROWS = 300;
const STYLE = `
.figures { width: 100%; margin: 8px 0; } .figures td, .figures th { text-align: left; padding-left: 16px; vertical-align: top; }
.figures td:first-child, .figures th { overflow-wrap: normal; } .wide { overflow-x: auto; } .wide table { min-width: 640px; }
summary { cursor: pointer; font-weight: 600; margin: 8px 0; } .bad { color: var(--bad); }`;

const number = (value: number): string => value.toLocaleString('en');

function section(title: string, [header, ...rows]: string[][], isOpen = false): Markup | false {
  const cut = rows.length > MAX_ROWS && html`<p class="soft">The first ${MAX_ROWS} are shown; audit.json has all.</p>`;
  return (
    rows.length > 0 &&
    html`<details ${isOpen && 'open'}><summary>${title}</summary><div class="wide">${table([header, ...rows.slice(0, MAX_ROWS)])}</div>${cut}</details>`
  );
}

function changeRows(changes: QueryChange[], textOf: Map<number, string>): string[][] {
  return [
    ['Query', 'Searches', 'Hits', 'nDCG', 'Rules', 'First result before', 'First result after'],
    ...changes.map(({ ndcg_before, ndcg_after, first_before = '', first_after = '', ...change }) => [
      change.query,
      number(change.count),
      `${number(change.hits_before)}\u00a0→\u00a0${number(change.hits_after)}`,
      ndcg_after === undefined ? '' : `${ndcg_before?.toFixed(2)}\u00a0→\u00a0${ndcg_after.toFixed(2)}`,
      change.lines.map((line) => `${line}: ${textOf.get(line)?.slice(0, 60)}`).join('; '),
      first_before,
      first_after,
    ]),
  ];
}

function ruleRows(rules: RuleEffect[]): string[][] {
  return [
    ['Line', 'Rule', 'Queries', 'Searches', 'Hits before', 'Hits after', 'Sum of nDCG changes', 'Such as'],
    ...rules.map(({ line, rule, queries, searches, hits_before, hits_after, ndcg_change, examples }) => [
      String(line),
      rule,
      ...[queries, searches, hits_before, hits_after].map(number),
      ndcg_change === undefined ? '' : signed(ndcg_change, 2),
      examples.join('; '),
    ]),
  ];
}

export function auditPage(audit: Audit): string {
  const { modes, findings, rules, still_empty, regressions } = audit;
  const textOf = new Map(rules.map(({ line, rule }) => [line, rule]));
  const problems = (Object.keys(PROBLEMS) as Problem[]).map((problem) => {
    const rows = findings
      .filter((finding) => finding.problem === problem)
      .map(({ line, rule, reason }) => [String(line), rule, reason]);
    return section(
      `${PROBLEMS[problem]}: ${number(rows.length)}`,
      [['Line', 'Rule', 'Why'], ...rows],
      rows.length <= 20,
    );
  });
  const changes = (['every_word', 'any_word'] as const).map((mode) => {
    const report = modes?.[mode];
    return (
      report &&
      html`<h3>${MODE_NAMES[mode]}: ${number(report.better)} better, ${number(report.worse)} worse</h3>
${section(`Lost all results: ${number(report.lost_results.length)}`, changeRows(report.lost_results, textOf), true)}
${section('Largest losses', changeRows(report.losses, textOf))}${section('Largest wins', changeRows(report.wins, textOf))}`
    );
  });
  const used = rules
    .filter(({ queries }) => queries > 0 || !modes)
    .sort((x, y) => y.searches - x.searches || y.hits_after - y.hits_before - (x.hits_after - x.hits_before));
  const hurting = used
    .filter(({ ndcg_change = 0 }) => ndcg_change < -0.05)
    .sort((x, y) => (x.ndcg_change ?? 0) - (y.ndcg_change ?? 0));
  const empty = still_empty.map(({ query, count, fuzzy_hits }) => [query, number(count), number(fuzzy_hits)]);
  const body = html`<h1>Audit of ${audit.file}</h1>
<p class="soft">${counted(audit.documents, 'document')} and ${counted(audit.queries, 'query', 'queries')}, ranked by BM25 as in Lucene, with the typed words and their expansion at equal weight.</p>
<p>${verdictOf(audit).join(' ')}</p>${regressions.map((regression) => html`<p class="bad">Regression: ${regression}.</p>`)}
${modes && html`<div class="wide">${table(figureRows(audit))}</div>`}
${findings.length > 0 && html`<h2>Problems</h2>${problems}`}
${modes && html`<h2>Queries</h2>${changes}${section('Frequent queries that still find nothing', [['Query', 'Searches', 'Hits with the fuzzy retry'], ...empty])}`}
<h2>Rules</h2>
<p class="soft">Each rule alone, where every word must match. ${modes ? `${counted(rules.length - used.length, 'rule applies', 'rules apply')} to no query of the log.` : 'There is no log, so its own names are the queries.'}</p>
${section(`Rules that lower nDCG: ${number(hurting.length)}`, ruleRows(hurting))}${section('Rules by use', ruleRows(used))}`;
  return page('SynonymNet audit', body, STYLE);
}
