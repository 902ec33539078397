import { constants } from 'node:os';
import { errorCode, explainFileError, explainMemoryError, InputError, SynonymNetError } from '../base/errors.js';
import { VERSION } from '../base/package.js';
import { breakBlockingWorkOnInterrupt } from '../base/task.js';
import { rerunWithinAddressLimit } from './address-space.js';
import { asksForHelp, findCommand, parseArguments } from './arguments.js';
import type { Command } from './command.js';
import { COMMAND_GROUPS, COMMANDS } from './commands.js';
import { commandHelp, overview } from './help.js';
import { printable, Terminal, writeOutput } from './terminal.js';

const GRACE_MS = 1500;

/** The first signal asks the work to stop. The process exits on a second one, or if the work is stuck on a pipe. */
function stopOnSignals({ stopsItself }: Command): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM'] as const) {
    let firstAt = 0;
    process.on(name, () => {
      const status = 128 + constants.signals[name];
      // One Ctrl-C can arrive twice, from npm and from the terminal.
      if (firstAt && performance.now() - firstAt > 500) process.exit(status);
      firstAt ||= performance.now();
      controller.abort(status);
      if (!stopsItself) setTimeout(() => process.exit(status), GRACE_MS).unref();
    });
  }
  return controller.signal;
}

/** The GPU image sets SYNONYMNET_BACKEND. It is ignored by doctor, and by commands that cannot use cuda. */
function defaultsFromEnvironment({ name, settings }: Command): string[] {
  const backend = process.env.SYNONYMNET_BACKEND;
  return backend && name !== 'doctor' && settings.backend?.choices?.includes('cuda') ? [`--backend=${backend}`] : [];
}

async function dispatch(args: string[], fixedCommand?: string): Promise<number> {
  const [name, ...rest] = fixedCommand ? [fixedCommand, ...args] : args;
  const print = (text: string, status = 0): number => {
    writeOutput(`${text}\n`);
    return status;
  };
  if (args[0] === '--version') return print(VERSION);
  if (name === undefined || ['-h', '--help', 'help'].includes(name))
    return print(overview(COMMAND_GROUPS), name ? 0 : 2);
  const command = findCommand(COMMANDS, name);
  if (asksForHelp(rest)) return print(await commandHelp(fixedCommand ?? `synonymnet ${command.name}`, command));

  const { given, operands, json } = parseArguments(command, [...defaultsFromEnvironment(command), ...rest]);
  const rerun = rerunWithinAddressLimit();
  if (rerun) return rerun;
  breakBlockingWorkOnInterrupt();
  const signal = stopOnSignals(command);
  const terminal = new Terminal(json, signal);
  try {
    await command.run({ given, operands, terminal });
    return 0;
  } catch (error) {
    if (signal.aborted && !(error instanceof SynonymNetError)) return signal.reason;
    throw error;
  } finally {
    terminal.clear();
  }
}

/** `fixedCommand` is for the executables that run a single command, such as train_siamese. */
export async function main(fixedCommand?: string): Promise<void> {
  process.stdout.on('error', (error) => {
    if (errorCode(error) !== 'EPIPE')
      process.stderr.write(`error: standard output could not be written (${error.message})\n`);
    process.exit(errorCode(error) === 'EPIPE' ? 0 : 1);
  });
  try {
    process.exitCode = await dispatch(process.argv.slice(2), fixedCommand);
  } catch (thrown) {
    const error = explainFileError(explainMemoryError(thrown));
    if (!(error instanceof SynonymNetError)) throw error;
    process.stderr.write(`error: ${printable(error.message)}\n`);
    process.exitCode = error instanceof InputError ? 2 : 1;
  }
}
