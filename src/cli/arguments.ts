// yargs splits the arguments, and the settings check their values.

import yargs, { type Argv } from 'yargs';
import { mapValues } from '../base/collections.js';
import { InputError } from '../base/errors.js';
import { checkSettings, flag, nearestName, type Schema } from '../base/settings.js';
import type { Command } from './command.js';

const JSON_SETTING = { json: flag(false, 'Print the result as JSON and nothing else') };

export const flagsOf = ({ settings }: Command): Schema => ({ ...settings, ...JSON_SETTING });

/** Every value stays a string, so that `--run_name 007` keeps its zeros. */
export function newParser(): Argv {
  return yargs()
    .parserConfiguration({
      'boolean-negation': false,
      'camel-case-expansion': false,
      'dot-notation': false,
      'duplicate-arguments-array': true,
      'nargs-eats-options': true,
      'parse-numbers': false,
      'parse-positional-numbers': false,
      'short-option-groups': false,
      'unknown-options-as-args': true,
    })
    .locale('en')
    .help(false)
    .version(false);
}

const endOfFlags = (args: string[]): number => (args.includes('--') ? args.indexOf('--') : args.length);

export const asksForHelp = (args: string[]): boolean =>
  args.slice(0, endOfFlags(args)).some((arg) => arg === '-h' || arg === '--help');

/**
 * Rewrites flags to snake_case, and gives each switch a value. yargs knows only "true" and "false" after a switch,
 * and would take the "no" of `--resume no` for an operand.
 */
function spelledOut(args: string[], schema: Schema): string[] {
  const isSwitch = (name: string): boolean => Object.hasOwn(schema, name) && schema[name].kind === 'boolean';
  const end = endOfFlags(args);
  return args.map((arg, at) => {
    const [, typed, attached] = /^--([^=]+)(=.*)?$/s.exec(arg) ?? [];
    if (typed === undefined || at >= end) return arg;
    const [name, next] = [typed.replaceAll('-', '_'), args.at(at + 1)];
    if (!attached && name.startsWith('no_') && isSwitch(name.slice(3))) return `--${name.slice(3)}=no`;
    if (!Object.hasOwn(schema, name)) checkSettings(schema, { [typed]: true });
    if (attached) return `--${name}${attached}`;
    if (isSwitch(name)) return schema[name].parse(next) === undefined ? `--${name}=yes` : `--${name}`;
    if (next === undefined || next.startsWith('--'))
      throw new InputError(`--${name} needs a value`, `Give ${schema[name].expects}.`);
    return `--${name}`;
  });
}

export function findCommand(commands: Command[], typed: string): Command {
  const found = commands.find(({ name }) => name.replace('-', '_') === typed.replace('-', '_'));
  if (found) return found;
  const commandNames = commands.map(({ name }) => name);
  const nearest = nearestName(typed, commandNames);
  throw new InputError(`there is no command ${typed}`, nearest ? `Did you mean ${nearest}?` : 'See synonymnet --help.');
}

export function parseArguments(command: Command, args: string[]): { given: object; operands: string[]; json: boolean } {
  const schema = flagsOf(command);
  const options = mapValues(schema, () => ({ type: 'string', nargs: 1 }) as const);
  const { _: rest, $0, ...flags } = newParser().options(options).parseSync(spelledOut(args, schema));
  const operands = rest.map(String);
  const stray = operands
    .slice(0, operands.length - args.slice(endOfFlags(args) + 1).length)
    .find((operand) => /^-[a-z]/i.test(operand));
  if (stray) throw new InputError(`there is no flag ${stray}`, 'Flags start with two hyphens; see --help.');
  if (operands.length > 0 && !command.operands)
    throw new InputError(
      `${command.name} does not take ${operands[0]} on its own`,
      'Put a flag before it; see --help.',
    );
  // Of a flag that is repeated and takes one value, the last wins, so that a script's own flags can be overridden.
  const values = mapValues(flags, (value, name) =>
    Array.isArray(value) && !schema[name]?.repeats ? value.at(-1) : value,
  );
  const { json, ...given } = checkSettings(schema, values);
  return { given, operands, json: json === true };
}
