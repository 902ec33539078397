// Writes discover's output files: candidates.tsv, synonyms.txt, review.html and metrics.json.

import { join } from 'node:path';
import { counted } from '../../base/strings.js';
import { blocking } from '../../base/task.js';
import { DECISIONS_FILE, type Decision, united } from '../../formats/decisions.js';
import { writeJson, writeLines, writeWhole } from '../../formats/files.js';
import { warnOfMangled } from '../../formats/solr.js';
import { tsvRow } from '../../formats/table.js';
import { Decider } from '../../rules/apply-decisions.js';
import { LAYOUTS } from '../../rules/file-layouts.js';
import type { RuleInput } from '../../rules/input.js';
import { makeRules } from '../../rules/make-rules.js';
import { RELATIONS } from '../../rules/pairs.js';
import { readLog } from '../../store/decision-log.js';
import type { Job } from '../job.js';
import { bestPairs } from '../pairs.js';
import { replaceOutput } from '../written-files.js';
import type { HeldOutQuality } from './held-out-quality.js';
import { OUTPUT_FILES } from './ownership.js';
import { ruleInputOf } from './rule-input.js';
import { decisionsOf, type Results, saveResults, signalsOf } from './stored.js';

const METRICS_VERSION = 1;

export interface DiscoveryMetrics {
  format_version: number;
  terms: number;
  known_sets: number;
  sets: number;
  /** The threshold that `discover` was given, or chose, or has by default. A review may have set another. */
  threshold?: number;
  one_way_rules: number;
  /** The rules for measures, compounds and plurals, which the two counts above leave out. Absent if there are none. */
  derived_rules?: number;
  /** Absent with fewer than 20 known sets. */
  held_out?: HeldOutQuality;
}

function* candidateLines(results: Results, top: number): Generator<string> {
  const { a, b, scores, about } = results;
  const terms = results.terms.map((name) => tsvRow([name]));
  yield ['term', 'candidate', 'score', ...about.signalNames, 'relation'].join('\t');

  for (const [term, pairs] of bestPairs(results, scores, terms.length, top).entries()) {
    for (const pair of pairs) {
      const names = `${terms[term]}\t${terms[a[pair] + b[pair] - term]}`;
      const score = Number(scores[pair].toPrecision(4));
      yield `${names}\t${score}\t${signalsOf(results, pair).join('\t')}\t${RELATIONS[results.relations[pair]]}`;
    }
  }
}

/** Stores the results and writes the output files. `pageOf` renders review.html. */
export async function writeOutputs(
  out: string,
  { results, quality }: { results: Results; quality?: HeldOutQuality },
  job: Job,
  pageOf: (decisions: Decision[], input: RuleInput) => string,
): Promise<DiscoveryMetrics> {
  const { about } = results;
  const log = await readLog(out, job.task);
  if (log.length > 0)
    job.task.onNotice?.(`the rules follow the ${counted(log.length, 'decision')} in ${join(out, DECISIONS_FILE)}`);
  const decisions = united(decisionsOf(results), log);
  const unreviewed = await blocking(job.task, () => ruleInputOf(results));
  const { input, current } = new Decider(unreviewed).apply(decisions);
  if (current.threshold !== undefined && current.threshold !== about.threshold)
    job.task.onNotice?.(
      `the review has set the threshold to ${current.threshold}; change it on the page, or give export --threshold`,
    );
  const rules = await blocking(job.task, () => makeRules(input, current.threshold ?? about.threshold));
  warnOfMangled(rules, job.task.onNotice);
  const page = await blocking(job.task, () => pageOf(decisions, unreviewed));
  await saveResults(out, results);
  const replace = (file: keyof typeof OUTPUT_FILES, write: (path: string) => Promise<void>): Promise<void> =>
    replaceOutput(out, OUTPUT_FILES[file], job.task, write);
  await replace('candidates', (path) => writeLines(path, candidateLines(results, job.settings.top)));
  await replace('synonyms', (path) => writeWhole(path, LAYOUTS.sections.text(rules)));
  await replace('review', (path) => writeWhole(path, page));
  const metrics = {
    format_version: METRICS_VERSION,
    terms: about.withoutText ? results.terms.length : about.scanned,
    known_sets: about.knowledge.sets.length,
    sets: rules.filter(({ from, isDerived }) => !from && !isDerived).length,
    threshold: about.threshold,
    one_way_rules: rules.filter(({ from, isDerived }) => from && !isDerived).length,
    derived_rules: rules.filter(({ isDerived }) => isDerived).length || undefined,
    held_out: quality,
  };
  await replace('metrics', (path) => writeJson(path, metrics));
  return metrics;
}
