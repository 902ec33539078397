import { mapValues } from '../base/collections.js';
import { VERSION } from '../base/package.js';
import type { Setting } from '../base/settings.js';
import { flagsOf, newParser } from './arguments.js';
import type { Command } from './command.js';

/** Help text is wrapped at this many columns at most, since wider lines are hard to read. */
const WIDEST_PAGE = 110;

function describe({ help, choices, default: fallback }: Setting): string {
  return help + (choices ? ` (${choices.join(', ')})` : '') + (fallback === undefined ? '' : ` [default: ${fallback}]`);
}

export async function commandHelp(program: string, command: Command): Promise<string> {
  const { summary, operands, examples } = command;
  const page = newParser()
    .scriptName('')
    .wrap(Math.min(process.stdout.columns || WIDEST_PAGE, WIDEST_PAGE))
    .usage(`${program} ${operands ? `${operands} ` : ''}[options]\n\n${summary}`)
    .describe(mapValues(flagsOf(command), describe));
  // The examples stay unwrapped, so that they can be pasted.
  return `${await page.getHelp()}\n\nExamples:\n${examples.map((example) => `  ${example}`).join('\n')}`;
}

export function overview(groups: Record<string, Command[]>): string {
  const width = Math.max(...Object.values(groups).flatMap((commands) => commands.map(({ name }) => name.length)));
  const sections = Object.entries(groups).map(([job, commands]) =>
    [`${job}:`, ...commands.map(({ name, summary }) => `  ${name.padEnd(width)}  ${summary}`)].join('\n'),
  );
  return [
    'synonymnet <command> [options]',
    `Finds which names in a body of text mean the same thing. Version ${VERSION}.`,
    ...sections,
    'synonymnet <command> --help shows its options and examples.',
  ].join('\n\n');
}
