import { InputError } from '../base/errors.js';
import { counted, percent } from '../base/strings.js';
import { CHECK_SETTINGS } from '../dataset/settings.js';
import type { DatasetReport } from '../workflows/check.js';
import { command } from './command.js';
import { aligned } from './terminal.js';

function describe({ files, vectors, errors, warnings }: DatasetReport): string {
  const fileRows = files.map(({ file, rows, synonym_share, entities, bad_rows }) =>
    [file, rows, synonym_share === undefined ? '' : percent(synonym_share), entities, bad_rows].map(String),
  );
  const vectorRows = vectors.map(({ file, dimension, entities, tokens }) => [
    file,
    String(dimension),
    percent(entities),
    percent(tokens),
  ]);
  const findings = [...warnings.map((warning) => `warning: ${warning}`), ...errors.map((error) => `error: ${error}`)];
  return [
    aligned([['file', 'rows', 'synonyms', 'entities', 'bad rows'], ...fileRows]),
    aligned([['vectors', 'size', 'entities covered', 'tokens covered'], ...vectorRows]),
    findings.join('\n') || 'No problems found.',
  ].join('\n\n');
}

export const checkCommand = command({
  name: 'check',
  summary: 'Check a dataset folder: counts, label balance, vector coverage, concepts shared between splits, bad rows',
  settings: CHECK_SETTINGS,
  examples: ['synonymnet check --dataset example'],
  async run({ given, terminal }) {
    const { checkDataset } = await import('../workflows/check.js');
    const report = await checkDataset({ ...given, ...terminal.task });
    terminal.result(report, () => describe(report));
    if (report.errors.length > 0) {
      throw new InputError(
        `${report.dataset} has ${counted(report.errors.length, 'error')}`,
        'Mend them; for bad rows, --skip_bad_rows trains without them.',
      );
    }
  },
});
