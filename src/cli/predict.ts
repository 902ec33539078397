import { InputError } from '../base/errors.js';
import { PREDICT_SETTINGS } from '../runs/settings.js';
import type { PredictedRow } from '../workflows/predict.js';
import { command } from './command.js';
import { distinctHeadings } from './terminal.js';

export const predictCommand = command({
  name: 'predict',
  summary: 'Score pairs that have no labels: a context TSV without its label column, or two columns of names',
  operands: 'PAIRS',
  settings: PREDICT_SETTINGS,
  examples: [
    'synonymnet predict pairs.tsv --run model/temp_run',
    'synonymnet predict names.csv --run model/temp_run --corpus text/ --explain',
  ],
  async run({ given, operands, terminal }) {
    if (operands.length !== 1)
      throw new InputError('predict takes one file of pairs', 'Give its path, or - for standard input.');
    const { predictFile } = await import('../workflows/predict.js');
    const { tsvRow } = await import('../formats/table.js');
    const { writtenScore } = await import('../evaluation/score-files.js');
    const { header, batches } = await predictFile(operands[0], { ...given, ...terminal.task });
    const added = ['score', 'probability', ...(given.explain ? ['best_context_a', 'best_context_b'] : [])];
    const columns = distinctHeadings(header, added);
    const asTsv = ({ cells, prediction }: PredictedRow): string => {
      const contexts = prediction?.contexts?.map(({ before, term, after }) => `${before}[${term}]${after}`) ?? [];
      const values = prediction
        ? [String(writtenScore(prediction.score)), String(prediction.probability), ...contexts]
        : added.map(() => '');
      return `${tsvRow([...cells, ...values])}\n`;
    };
    const asJson = ({ cells, prediction }: PredictedRow): string =>
      JSON.stringify({
        ...Object.fromEntries(columns.map((heading, at) => [heading, cells[at]])),
        score: null,
        probability: null,
        ...prediction,
      });
    await terminal.stream(terminal.json ? '[' : `${tsvRow([...columns, ...added])}\n`);
    let written = 0;
    for await (const rows of batches)
      await terminal.stream(
        rows.map((row) => (terminal.json ? `${written++ > 0 ? ',' : ''}\n${asJson(row)}` : asTsv(row))).join(''),
      );
    if (terminal.json) await terminal.stream('\n]\n');
  },
});
