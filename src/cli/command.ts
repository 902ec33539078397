import type { Schema, SettingsOf } from '../base/settings.js';
import type { Terminal } from './terminal.js';

export interface Invocation<S extends Schema> {
  /** Only what the user gave, checked. The library applies the defaults. */
  given: Partial<SettingsOf<S>>;
  operands: string[];
  terminal: Terminal;
}

/** `run` imports the library code that it needs, so that the other commands start fast. */
export interface Command<S extends Schema = Schema> {
  name: string;
  summary: string;
  /** The positional arguments as the usage line shows them, such as "INPUT...". If absent, the command takes none. */
  operands?: string;
  settings: S;
  examples: string[];
  /** The command saves or finishes its work on SIGINT or SIGTERM, so it is not ended after the usual grace period. */
  stopsItself?: boolean;
  run(invocation: Invocation<S>): Promise<void>;
}

export function command<S extends Schema>(definition: Command<S>): Command {
  return definition as unknown as Command;
}
