// The files that discover writes for people.

import { blocking } from '../base/task.js';
import type { Quote } from '../corpus/contexts.js';
import type { Job } from '../discovery/job.js';
import type { HeldOutQuality } from '../discovery/output/held-out-quality.js';
import { type Results, saveResults, signalsOf } from '../discovery/output/results.js';
import { ruleInputOf, warnOfMangled } from '../discovery/output/rule-input.js';
import { makeRules } from '../discovery/output/rules.js';
import { sectionedFile } from '../discovery/output/sections.js';
import { bestPairs, RELATIONS } from '../discovery/pairs.js';
import type { Evidence } from '../discovery/stages/evidence.js';
import { writeJson, writeLines, writeWhole } from '../formats/files.js';
import { tsvRow } from '../formats/table.js';
import { reviewData } from '../report/review-data.js';
import { reviewPage } from '../report/review-page.js';
import { OUTPUT_FILES, replaceOutput } from './discovery-ownership.js';

const METRICS_VERSION = 1;

export interface DiscoveryMetrics {
  format_version: number;
  terms: number;
  known_sets: number;
  sets: number;
  one_way_rules: number;
  /** Absent with fewer than 20 known sets. */
  held_out?: HeldOutQuality;
}

function* candidateLines(results: Results, top: number): Generator<string> {
  const { a, b, scores, about } = results;
  const terms = results.terms.map((name) => tsvRow([name]));
  yield ['term', 'candidate', 'score', ...about.signalNames, 'relation'].join('\t');

  for (const [term, pairs] of bestPairs(results, scores, terms.length, top).entries()) {
    for (const pair of pairs) {
      const [names, score] = [
        `${terms[term]}\t${terms[a[pair] + b[pair] - term]}`,
        Number(scores[pair].toPrecision(4)),
      ];
      yield `${names}\t${score}\t${signalsOf(results, pair).join('\t')}\t${RELATIONS[results.relations[pair]]}`;
    }
  }
}

export async function writeOutputs(
  out: string,
  {
    results,
    quality,
    patternQuotes = new Map(),
  }: { results: Results; quality?: HeldOutQuality; patternQuotes?: Map<number, Quote> },
  { evidence, job }: { evidence: Pick<Evidence, 'contexts' | 'contextsOf'>; job: Job },
): Promise<DiscoveryMetrics> {
  const { about } = results;
  const input = await blocking(job.task, () => ruleInputOf(results));
  const rules = await blocking(job.task, () => makeRules(input, about.threshold));
  warnOfMangled(rules, job.task);
  await saveResults(out, results);
  const replace = (file: keyof typeof OUTPUT_FILES, write: (path: string) => Promise<void>): Promise<void> =>
    replaceOutput(out, OUTPUT_FILES[file], job.task, write);
  await replace('candidates', (path) => writeLines(path, candidateLines(results, job.settings.top)));
  await replace('synonyms', (path) => writeWhole(path, sectionedFile(rules)));
  await replace('review', (path) => writeWhole(path, reviewPage(reviewData(results, input, evidence, patternQuotes))));
  const metrics = {
    format_version: METRICS_VERSION,
    terms: about.withoutText ? results.terms.length : about.scanned,
    known_sets: about.knowledge.sets.length,
    sets: rules.filter(({ from }) => !from).length,
    one_way_rules: rules.filter(({ from }) => from).length,
    held_out: quality,
  };
  await replace('metrics', (path) => writeJson(path, metrics));
  return metrics;
}
