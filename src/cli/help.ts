import { VERSION } from '../base/package.js';
import type { Setting } from '../base/settings.js';
import { JSON_SETTING } from './arguments.js';
import type { Command } from './command.js';

const [NARROWEST_TEXT, WIDEST_PAGE] = [30, 110];

/** Names in a column, each with its text wrapped beside it. */
function definitions(entries: [name: string, text: string][]): string {
  const indent = 4 + Math.max(...entries.map(([name]) => name.length));
  const width = Math.max(NARROWEST_TEXT, Math.min(process.stdout.columns || WIDEST_PAGE, WIDEST_PAGE) - indent);
  const line = new RegExp(`\\S.{0,${width - 1}}(?= |$)|\\S+`, 'g');
  return entries
    .map(([name, text]) => `  ${name}`.padEnd(indent) + text.match(line)?.join(`\n${' '.repeat(indent)}`))
    .join('\n');
}

function describe({ help, choices, default: fallback }: Setting): string {
  return help + (choices ? ` (${choices.join(', ')})` : '') + (fallback === undefined ? '' : ` [default: ${fallback}]`);
}

export function commandHelp(program: string, { summary, operands, settings, examples }: Command): string {
  const options = Object.entries({ ...settings, ...JSON_SETTING });
  return [
    `${program} ${operands ? `${operands} ` : ''}[options]`,
    summary,
    `Options:\n${definitions(options.map(([name, setting]) => [`--${name}`, describe(setting)]))}`,
    `Examples:\n${examples.map((example) => `  ${example}`).join('\n')}`,
  ].join('\n\n');
}

export function overview(commands: Command[]): string {
  return [
    'synonymnet <command> [options]',
    `Finds which names in a body of text mean the same thing. Version ${VERSION}.`,
    `Commands:\n${definitions(commands.map(({ name, summary }) => [name, summary]))}`,
    'synonymnet <command> --help shows its options and examples.',
  ].join('\n\n');
}
