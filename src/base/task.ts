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

/** The signal and callbacks with which a caller cancels and monitors a long operation. */
export interface Task {
  signal?: AbortSignal;
  /** Receives messages for the user, such as a guessed encoding, skipped rows or the backend in use. */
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

/** Lets Ctrl-C interrupt `blocking`. Only the CLI calls this, since a host program handles SIGINT itself. */
export function breakBlockingWorkOnInterrupt(): void {
  breaksOnInterrupt = true;
}

/** Runs long synchronous work, during which no signal handler can run. In the CLI, Ctrl-C still interrupts it. */
export async function blocking<Result>(task: Task, work: () => Result): Promise<Result> {
  await reportAndYield(task);
  if (!breaksOnInterrupt) return work();
  // A pending signal needs one full turn of the event loop to be delivered, or `breakOnSigint` would drop it.
  await reportAndYield(task);
  try {
    return runInNewContext('work()', { work }, { breakOnSigint: true, displayErrors: false });
  } catch (error) {
    if (errorCode(error) === 'ERR_SCRIPT_EXECUTION_INTERRUPTED') process.emit('SIGINT');
    throw error;
  }
}
