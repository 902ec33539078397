import { InputError } from '../base/errors.js';
import { EXPORT_SETTINGS, JSON_FORMATS } from '../discovery/settings.js';
import { command } from './command.js';

export const exportCommand = command({
  name: 'export',
  summary:
    "Write the rules of a discover folder or of a rule file for a search engine; or a training run's vectors or model",
  operands: 'DIR',
  settings: EXPORT_SETTINGS,
  examples: [
    'synonymnet export found --format elasticsearch --threshold 0.8',
    'synonymnet export synonyms.txt --format meilisearch',
    'synonymnet export found --only own,field,abbreviations',
    'synonymnet export found --format word2vec --bits 8 --out terms.safetensors',
    'synonymnet export model/temp_run --format word2vec --out entities.txt',
    'synonymnet export model/temp_run --format onnx --out onnx',
    'synonymnet export model/temp_run --format run --out deployed',
  ],
  async run({ given, operands, terminal }) {
    if (operands.length !== 1)
      throw new InputError(
        'export takes one folder',
        'Give the --out folder of discover, a rule file, or a training run.',
      );
    const { exportSynonyms } = await import('../workflows/export.js');
    const text = await exportSynonyms(operands[0], { ...given, ...terminal.task });
    if (given.out) terminal.result({ out: given.out }, () => `wrote ${given.out}`);
    else if (terminal.json && !JSON_FORMATS.includes(given.format ?? 'solr'))
      terminal.result(
        text.split('\n').filter((line) => line && !(line.startsWith('#') && given.format !== 'csv')),
        String,
      );
    else await terminal.stream(text);
  },
});
