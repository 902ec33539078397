import { InputError } from '../base/errors.js';
import { TAG_SETTINGS } from '../tagging/settings.js';
import { command } from './command.js';

export const tagCommand = command({
  name: 'tag',
  summary: 'Find the mentions of synonym sets in text, as JSON Lines; reads standard input if no input is named',
  operands: 'INPUT...',
  settings: TAG_SETTINGS,
  examples: [
    'synonymnet tag corpus/ --synonyms found/synonyms.txt --run found',
    'echo "I love SF" | synonymnet tag --synonyms rules.txt --replace',
  ],
  async run({ given, operands, terminal }) {
    if (given.replace && terminal.json) throw new InputError('--replace writes text, not JSON', 'Leave out --json.');
    const { openTagging } = await import('../runs/open-tagging.js');
    const { replaceInFiles, tagFiles } = await import('../tagging/tag-files.js');
    const tagging = await openTagging(given, terminal.task);
    const inputs = operands.length > 0 ? operands : ['-'];
    for await (const piece of (given.replace ? replaceInFiles : tagFiles)(inputs, tagging, {
      ...given,
      ...terminal.task,
    }))
      await terminal.stream(piece);
  },
});
