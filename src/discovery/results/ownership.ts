// Keeps `discover` from replacing a file that it did not write.

import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { basename, join } from 'node:path';
import { InputError } from '../../base/errors.js';
import { STAGE_FOLDER } from '../../store/stages.js';
import { FOUND_TERMS_FILE } from '../stages/terms.js';
import { RECORD, writtenFiles } from '../written-files.js';
import { isDiscovery, loadResults, RESULTS_FILE } from './stored.js';

export const OUTPUT_FILES = {
  candidates: 'candidates.tsv',
  synonyms: 'synonyms.txt',
  review: 'review.html',
  metrics: 'metrics.json',
};

export async function refuseToReplaceOthers(
  out: string,
  inputs: (string | undefined)[],
  findsTerms: boolean,
): Promise<void> {
  const present = (names: string[]): string[] => names.map((name) => join(out, name)).filter(existsSync);
  const [results, terms] = [present(Object.values(OUTPUT_FILES)), present(findsTerms ? [FOUND_TERMS_FILE] : [])];
  const input = [...results, ...terms].find((path) =>
    inputs.some((other) => other && existsSync(other) && realpathSync(other) === realpathSync(path)),
  );
  if (input)
    throw new InputError(
      `${input} is an input, and would be replaced by the results`,
      'Copy it elsewhere first, or choose another --out.',
    );
  const stages = join(out, STAGE_FOLDER);
  const stored = existsSync(stages) ? readdirSync(stages).filter((name) => !name.startsWith('.')) : [];
  const hasOurStages = stored.some(
    (name) => name === RECORD || /^(scan|terms|queries|encoder)(-\d+-of-\d+)?\.key$/.test(name),
  );
  const written = await writtenFiles(out);
  // A folder written by an older release may have the results of grouping a list, but no stages.
  const hasOurResults = isDiscovery(out) && (hasOurStages || (await loadResults(out).then(Boolean, () => false)));
  const [foreign] = [
    ...(hasOurResults ? [] : [...results, ...present([RESULTS_FILE])].filter((path) => !written[basename(path)])),
    ...(stored.some((name) => name.startsWith('terms.')) && hasOurStages ? [] : terms),
    ...(stored.length > 0 && !hasOurStages ? [stages] : []),
  ];
  if (foreign) throw new InputError(`${foreign} exists, and is not from discover`, 'Choose another --out.');
}
