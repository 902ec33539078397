import yargs, { type Argv } from 'yargs';
import { InputError } from '../base/errors.js';
import { VERSION } from '../base/package.js';
import { checkSettings, flag, nearestName, type Schema } from '../base/settings.js';
import type { Command } from './command.js';

const JSON_SETTING = { json: flag(false, 'Print the result as JSON and nothing else') };

/** Rewrites every flag as --snake_case=value, so that `--leaky False`, `--no-leaky` and `--no-early-stop` all read right. */
function spelledOut(args: string[], schema: Schema): string[] {
  const isBoolean = (name: string): boolean => Object.hasOwn(schema, name) && schema[name].kind === 'boolean';
  const result: string[] = [];
  for (let at = 0; at < args.length; at++) {
    if (args[at] === '--') return [...result, ...args.slice(at)];
    const [, typed, attached] = /^--([^=]+)(?:=(.*))?$/s.exec(args[at]) ?? [];
    if (typed === undefined) {
      result.push(args[at]);
      continue;
    }
    const name = typed.replaceAll('-', '_');
    const next: string | undefined = args[at + 1];
    if (attached === undefined && name.startsWith('no_') && isBoolean(name.slice(3)))
      result.push(`--${name.slice(3)}=false`);
    else if (!Object.hasOwn(schema, name)) checkSettings(schema, { [typed]: true });
    else if (attached !== undefined) result.push(`--${name}=${attached}`);
    else if (isBoolean(name)) result.push(`--${name}=${/^(true|false|[01])$/i.test(next ?? '') ? args[++at] : true}`);
    else if (next !== undefined && !next.startsWith('--')) result.push(`--${name}=${args[++at]}`);
    else throw new InputError(`--${name} needs a value`, `Give ${schema[name].expects}.`);
  }
  return result;
}

function parser(): Argv {
  const configuration = {
    'camel-case-expansion': false,
    'dot-notation': false,
    'parse-positional-numbers': false,
    'duplicate-arguments-array': false,
  };
  return yargs()
    .parserConfiguration(configuration)
    .locale('en')
    .version(false)
    .help(false)
    .wrap(Math.min(process.stdout.columns || 110, 110))
    .fail((message) => {
      throw new InputError(message, 'See --help.');
    });
}

export function commandHelp(program: string, { summary, operands, settings, examples }: Command): Promise<string> {
  const help = parser().usage(`${program} ${operands ? `${operands} ` : ''}[options]\n\n${summary}`);
  for (const [name, setting] of Object.entries({ ...settings, ...JSON_SETTING })) {
    help.option(name, { describe: setting.help, default: setting.default, choices: setting.choices });
  }
  return help.epilogue(`Examples:\n${examples.map((example) => `  ${example}`).join('\n')}`).getHelp();
}

export function overview(commands: Command[]): Promise<string> {
  const help = parser()
    .scriptName('')
    .usage(
      `synonymnet <command> [options]\n\nFinds which names in a body of text mean the same thing. Version ${VERSION}.`,
    );
  for (const { name, summary } of commands) help.command(name, summary);
  return help.epilogue('synonymnet <command> --help shows its options and examples.').getHelp();
}

export function findCommand(commands: Command[], typed: string): Command {
  const found = commands.find(({ name }) => name.replace('-', '_') === typed.replace('-', '_'));
  if (found) return found;
  const nearest = nearestName(
    typed,
    commands.map(({ name }) => name),
  );
  throw new InputError(`there is no command ${typed}`, nearest ? `Did you mean ${nearest}?` : 'See synonymnet --help.');
}

export function parseArguments(command: Command, args: string[]): { given: object; operands: string[]; json: boolean } {
  const schema = { ...command.settings, ...JSON_SETTING };
  const {
    _,
    $0: _program,
    ...flags
  } = parser().string(Object.keys(schema)).strictOptions().parseSync(spelledOut(args, schema));
  const operands = _.map(String);
  if (operands.length > 0 && !command.operands)
    throw new InputError(
      `${command.name} does not take ${operands[0]} on its own`,
      'Put a flag before it; see --help.',
    );
  const { json = false, ...given } = checkSettings(schema, flags);
  return { given, operands, json };
}
