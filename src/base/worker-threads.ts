// A worker pool in which the calling thread also works. Results and their order do not depend on the scheduling.
import { on } from 'node:events';
import { type MessagePort, parentPort, Worker, workerData } from 'node:worker_threads';
import { errorCode, InputError, SynonymNetError } from './errors.js';
import { builtFile } from './package.js';
import { reportAndYield, type Task } from './task.js';

type Answering<Question, Answer> = (question: Question) => Answer | Promise<Answer>;
type Outcome<Answer> = { answer: Answer } | { error: unknown };
type Message<Answer> = 'ready' | { answer: Answer } | { failure: Pick<Error, 'name' | 'message' | 'stack'> };

/** Up to this many requests are queued on each worker, so that it does not idle while this thread is busy. */
const IN_HAND = 3;

function revived({ name, message, stack }: Pick<Error, 'name' | 'message' | 'stack'>): Error {
  const Kind = [InputError, SynonymNetError, RangeError].find((kind) => kind.name === name) ?? Error;
  return Object.assign(new Kind(message), { stack });
}

class WorkerThread<Question, Answer> {
  private readonly worker: Worker;
  private readonly waiting: ((outcome: Outcome<Answer>) => void)[] = [];
  private isReady = false;
  failure?: unknown;

  constructor(module: string, setUp: unknown) {
    this.worker = new Worker(builtFile(module), {
      workerData: setUp,
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 96 },
    });
    this.worker.on('message', (message: Message<Answer>) => {
      if (message === 'ready') this.isReady = true;
      else this.waiting.shift()?.('failure' in message ? { error: revived(message.failure) } : message);
    });
    this.worker.on('error', (error: Error) => {
      this.failure =
        errorCode(error) === 'ERR_WORKER_OUT_OF_MEMORY'
          ? new SynonymNetError('a worker thread is out of memory', 'Raise --max-old-space-size in NODE_OPTIONS.')
          : revived(error);
      for (const settle of this.waiting.splice(0)) settle({ error: this.failure });
    });
  }

  get isFree(): boolean {
    return this.isReady && !this.failure && this.waiting.length < IN_HAND;
  }

  ask(question: Question): Promise<Outcome<Answer>> {
    this.worker.postMessage(question);
    return new Promise((resolve) => this.waiting.push(resolve));
  }

  async close(): Promise<void> {
    await this.worker.terminate();
  }
}

export class WorkerThreads<Question, Answer> {
  private readonly all: WorkerThread<Question, Answer>[] = [];

  /** `here` handles a request on this thread when no worker is free. It must give the same result as a worker. */
  constructor(
    private readonly here: Answering<Question, Answer>,
    private readonly task: Task,
  ) {}

  /** `module` is a compiled file that calls `serveRequests`. Work begins without waiting for the workers to start. */
  start(count: number, module: string, setUp: unknown): void {
    while (this.all.length < count) this.all.push(new WorkerThread(module, setUp));
  }

  private async answerHere(question: Question): Promise<Outcome<Answer>> {
    try {
      return { answer: await this.here(question) };
    } catch (error) {
      return { error };
    }
  }

  /** The answers, in the order of the questions. */
  async *answers(questions: Iterable<Question> | AsyncIterable<Question>): AsyncGenerator<Answer> {
    const open: { outcome: Promise<Outcome<Answer>>; isSettled?: boolean }[] = [];
    const next = async (): Promise<Answer> => {
      const outcome = await open.splice(0, 1)[0].outcome;
      if ('error' in outcome) throw outcome.error;
      return outcome.answer;
    };
    for await (const question of questions) {
      await reportAndYield(this.task);
      for (const { failure } of this.all) if (failure) throw failure;
      const worker = this.all.find(({ isFree }) => isFree);
      const entry: (typeof open)[number] = { outcome: worker?.ask(question) ?? this.answerHere(question) };
      const settling = entry.outcome.then(() => Object.assign(entry, { isSettled: true }));
      open.push(entry);
      if (!worker) await settling;
      while (open[0]?.isSettled || open.length > 2 * IN_HAND * (this.all.length + 1)) yield await next();
    }
    while (open.length > 0) yield await next();
  }

  async close(): Promise<void> {
    await Promise.all(this.all.splice(0).map((worker) => worker.close()));
  }
}

/** The main loop of a worker thread. `open` receives the `setUp` that was passed to `start`. */
export async function serveRequests<SetUp, Question, Answer>(
  open: (setUp: SetUp) => Answering<Question, Answer> | Promise<Answering<Question, Answer>>,
): Promise<void> {
  const parent = parentPort as MessagePort;
  const tell = (message: Message<Answer>): void => parent.postMessage(message);
  const answer = await open(workerData);
  tell('ready');
  for await (const [question] of on(parent, 'message')) {
    try {
      tell({ answer: await answer(question) });
    } catch (error) {
      const { name, message, stack } = error as Error;
      tell({ failure: { name, message, stack } });
    }
  }
}
