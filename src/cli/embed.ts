import { required } from '../base/settings.js';
import { counted } from '../base/strings.js';
import { EMBED_SETTINGS } from '../corpus/settings.js';
import { command } from './command.js';

export const embedCommand = command({
  name: 'embed',
  summary: 'Train word and term vectors',
  operands: 'INPUT...',
  settings: EMBED_SETTINGS,
  examples: ['synonymnet embed corpus/ --terms terms.txt --kind fasttext --out vectors.bin'],
  async run({ given, operands, terminal }) {
    const out = required(given.out, 'out', 'a file for the vectors');
    const { embed } = await import('../workflows/embed.js');
    const result = await embed(operands, { ...given, out, ...terminal.task });
    const { words, dimension, epochs, tokens } = result;
    terminal.result(
      result,
      () =>
        `${out}: ${counted(words, 'vector')} of size ${dimension}, from ${counted(epochs, 'epoch')} over ${counted(tokens, 'token')}`,
    );
  },
});
