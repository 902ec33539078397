import { setImmediate as nextTurn } from 'node:timers/promises';
import { runInNewContext } from 'node:vm';
import { errorCode } from './errors.js';

export interface Progress {
  stage: string;
  done: number;
  /** Absent where the size of the work is not known. */
  total?: number;
  unit: string;
}

/** How a caller follows and stops long work. */
export interface Task {
  signal?: AbortSignal;
  /** What the user should know: a guessed encoding, rows left out, the backend in use. */
  onNotice?: (message: string) => void;
  onProgress?: (progress: Progress) => void;
}

/** Call between chunks of synchronous work. It yields to the event loop, and throws if the task is aborted. */
export async function reportAndYield(task: Task, progress?: Progress): Promise<void> {
  if (progress) task.onProgress?.(progress);
  await nextTurn();
  task.signal?.throwIfAborted();
}

/** Splits an options object into the task's signal and callbacks, and the remaining settings. */
export function splitTask<Options extends Task>(options: Options): [Task, Omit<Options, keyof Task>] {
  const { signal, onNotice, onProgress, ...settings } = options;
  return [{ signal, onNotice, onProgress }, settings];
}

let breaksOnInterrupt = false;

/** For the command line only. A program that embeds the library has its own idea of what SIGINT means. */
export function breakBlockingWorkOnInterrupt(): void {
  breaksOnInterrupt = true;
}

/** Runs long synchronous work, during which no signal handler could run. On the command line, Ctrl-C breaks it off. */
export async function blocking<Result>(task: Task, work: () => Result): Promise<Result> {
  await reportAndYield(task);
  if (!breaksOnInterrupt) return work();
  // A signal that has come already is delivered only by a whole turn of the event loop, and `breakOnSigint` would drop it.
  await reportAndYield(task);
  try {
    return runInNewContext('work()', { work }, { breakOnSigint: true, displayErrors: false });
  } catch (error) {
    if (errorCode(error) === 'ERR_SCRIPT_EXECUTION_INTERRUPTED') process.emit('SIGINT');
    throw error;
  }
}
