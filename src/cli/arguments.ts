// The settings do all the checking, so a parser library would add only its loading time, which doubles a start.
import { InputError } from '../base/errors.js';
import { checkSettings, flag, nearestName, type Schema } from '../base/settings.js';
import type { Command } from './command.js';

export const JSON_SETTING = { json: flag(false, 'Print the result as JSON and nothing else') };

/** `--leaky False`, `--no-leaky` and `--no-early-stop` all read as they look. Of two equal flags the last counts. */
function splitArguments(args: string[], schema: Schema): { flags: Record<string, unknown>; operands: string[] } {
  const isBoolean = (name: string): boolean => Object.hasOwn(schema, name) && schema[name].kind === 'boolean';
  const flags: Record<string, unknown> = {};
  const operands: string[] = [];
  for (let at = 0; at < args.length; at++) {
    if (args[at] === '--') return { flags, operands: [...operands, ...args.slice(at + 1)] };
    if (/^-[a-z]/i.test(args[at]))
      throw new InputError(`there is no flag ${args[at]}`, 'Flags start with two hyphens; see --help.');
    const [, typed, attached] = /^--([^=]+)(?:=(.*))?$/s.exec(args[at]) ?? [];
    if (typed === undefined) {
      operands.push(args[at]);
      continue;
    }
    const name = typed.replaceAll('-', '_');
    const next: string | undefined = args[at + 1];
    if (attached === undefined && name.startsWith('no_') && isBoolean(name.slice(3))) flags[name.slice(3)] = false;
    else if (!Object.hasOwn(schema, name)) checkSettings(schema, { [typed]: true });
    else if (attached !== undefined) flags[name] = attached;
    else if (isBoolean(name)) flags[name] = /^(true|false|[01])$/i.test(next ?? '') ? args[++at] : true;
    else if (next !== undefined && !next.startsWith('--')) flags[name] = args[++at];
    else throw new InputError(`--${name} needs a value`, `Give ${schema[name].expects}.`);
  }
  return { flags, operands };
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
  const { flags, operands } = splitArguments(args, schema);
  if (operands.length > 0 && !command.operands)
    throw new InputError(
      `${command.name} does not take ${operands[0]} on its own`,
      'Put a flag before it; see --help.',
    );
  const { json = false, ...given } = checkSettings(schema, flags);
  return { given, operands, json };
}
