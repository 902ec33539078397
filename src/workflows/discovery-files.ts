// The files that discover writes for people.

import { existsSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../base/errors.js';
import type { Quote } from '../corpus/contexts.js';
import type { Job } from '../discovery/job.js';
import type { HeldOutQuality } from '../discovery/output/held-out-quality.js';
import { type Results, saveResults, signalsOf } from '../discovery/output/results.js';
import { ruleInputOf, warnOfMangled } from '../discovery/output/rule-input.js';
import { makeRules } from '../discovery/output/rules.js';
import { bestPairs, RELATIONS } from '../discovery/pairs.js';
import type { Evidence } from '../discovery/stages/evidence.js';
import { writeJson, writeLines, writeWhole } from '../formats/files.js';
import { asSolr } from '../formats/lists/write.js';
import { reviewData } from '../report/review-data.js';
import { reviewPage } from '../report/review-page.js';
import { STAGE_FOLDER } from '../store/stages.js';

const FILES = {
  candidates: 'candidates.tsv',
  synonyms: 'synonyms.txt',
  review: 'review.html',
  metrics: 'metrics.json',
};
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

/** Refuses to overwrite an input, or a file that discover did not write. */
export function refuseToReplaceOthers(out: string, inputs: (string | undefined)[]): void {
  const present = Object.values(FILES)
    .map((name) => join(out, name))
    .filter(existsSync);
  const input = present.find((path) =>
    inputs.some((other) => other && existsSync(other) && realpathSync(other) === realpathSync(path)),
  );
  if (input)
    throw new InputError(
      `${input} is an input, and would be replaced by the results`,
      'Copy it elsewhere first, or choose another --out.',
    );
  if (present.length > 0 && !existsSync(join(out, STAGE_FOLDER)))
    throw new InputError(`${present[0]} exists, and is not from discover`, 'Choose another --out.');
}

function* candidateLines(results: Results, top: number): Generator<string> {
  const { terms, a, b, scores, about } = results;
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
  const input = ruleInputOf(results);
  const rules = makeRules(input, about.threshold);
  warnOfMangled(rules, job.task);
  await saveResults(out, results);
  await writeLines(join(out, FILES.candidates), candidateLines(results, job.settings.top));
  await writeWhole(join(out, FILES.synonyms), asSolr(rules));
  await writeWhole(join(out, FILES.review), reviewPage(reviewData(results, input, evidence, patternQuotes)));
  const metrics = {
    format_version: METRICS_VERSION,
    terms: about.withoutText ? results.terms.length : about.scanned,
    known_sets: about.knowledge.sets.length,
    sets: rules.filter(({ from }) => !from).length,
    one_way_rules: rules.filter(({ from }) => from).length,
    held_out: quality,
  };
  await writeJson(join(out, FILES.metrics), metrics);
  return metrics;
}
