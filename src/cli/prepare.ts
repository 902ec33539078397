import { required } from '../base/settings.js';
import { counted } from '../base/strings.js';
import { PREPARE_SETTINGS } from '../dataset/prepare/settings.js';
import { command } from './command.js';
import { aligned } from './terminal.js';

export const prepareCommand = command({
  name: 'prepare',
  summary: 'Turn a corpus into a dataset folder, word vectors included',
  operands: 'INPUT...',
  settings: PREPARE_SETTINGS,
  examples: [
    'synonymnet prepare abstracts.pubtator --out data/abstracts',
    'synonymnet prepare corpus/ --synonyms known.txt --out data/mine',
    'synonymnet prepare train.jsonl --valid dev.jsonl --test test.jsonl --keep_case --out data/own',
  ],
  async run({ given, operands, terminal }) {
    const out = required(given.out, 'out', 'a folder for the dataset');
    const { prepare } = await import('../workflows/prepare.js');
    const result = await prepare(operands, { ...given, out, ...terminal.task });
    const rows = Object.entries(result.splits).map(([split, { sets, pairs, triples, singles }]) =>
      [split, sets, pairs, triples, singles].map(String),
    );
    const sizes = `${counted(result.tokens, 'token')}, ${counted(result.entities, 'entity', 'entities')}, ${counted(result.knn_rows, 'kNN row')}`;
    terminal.result(
      result,
      () =>
        `${aligned([['', 'sets', 'pairs', 'triples', 'other entities'], ...rows])}\n${out}: ${sizes}\nNext: synonymnet train --dataset ${out}`,
    );
  },
});
