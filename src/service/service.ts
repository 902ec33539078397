// The request handlers. They run on the thread that has the model; front.ts serves HTTP on another.
import cluster from 'node:cluster';
import { once } from 'node:events';
import { isIP } from 'node:net';
import { MessageChannel, type MessagePort, Worker } from 'node:worker_threads';
import { InputError, messageOf, SynonymNetError } from '../base/errors.js';
import { builtFile, VERSION } from '../base/package.js';
import { pickSettings, resolveSettings } from '../base/settings.js';
import type { Task } from '../base/task.js';
import { SetLinker } from '../linking/dictionary.js';
import type { Linking, NameInUse, Run } from '../runs/run.js';
import { accessOf } from './access.js';
import type { FromFront, FrontSetUp, Question, Reply } from './messages.js';
import { type AnswerOf, checkRequest, type RequestTo, type RoutePath, TooLarge } from './routes.js';
import { ADDRESS_SETTINGS } from './settings.js';

export interface ServeOptions extends Pick<Task, 'onNotice'> {
  port?: number;
  host?: string;
  /** Extra host names to accept in the Host and Origin headers, separated by commas. */
  allowed_hosts?: string;
  /** The sets to link to; the run's own unless given. */
  sets?: string[][];
  /** An id for each set, which /names returns in place of the set's index. */
  ids?: string[];
}

export interface Service {
  url: string;
  /** Takes no more requests, and resolves when the open ones have finished. */
  close(): Promise<void>;
}

export type Served = Omit<Run, 'predict'> & Partial<Linking & Pick<Run, 'predict'>>;

function parseBody(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  } catch (error) {
    throw new InputError(`the body is not JSON in UTF-8: ${messageOf(error)}`);
  }
}

type Handlers = { [Path in RoutePath]: (request: RequestTo<Path>) => AnswerOf<Path> };

function handlersOf(run: Served, sets: string[][], ids?: string[]): Handlers {
  const dictionary = run.dictionary?.(sets, ids) ?? new SetLinker(sets).withIds(ids);
  const tagger = run.tagger(sets);
  const side = ({ name, contexts }: RequestTo<'/match'>['a']): NameInUse => ({ name, contexts: contexts ?? [] });
  return {
    '/health': () => ({ status: 'ok', version: VERSION, sets: sets.length }),
    '/similar': ({ term, k }) => run.similar(term, k),
    '/link': ({ text, spans }) => ({
      text,
      mentions: tagger.tag(
        text,
        spans?.length ? spans.map(({ start, length }) => ({ start, end: start + length })) : undefined,
      ),
    }),
    '/names'({ names, ...options }) {
      const found = dictionary.link(names, options);
      return { names: names.map((name, at) => ({ name, links: found[at] })) };
    },
    '/sets'({ sets: numbers }) {
      const unknown = numbers.find((set) => set >= sets.length);
      if (unknown !== undefined) throw new InputError(`there is no set ${unknown}`);
      return { sets: numbers.map((set) => sets[set]) };
    },
    '/match': ({ a, b }) => run.match(side(a), side(b)),
    '/predict'({ pairs, explain }) {
      if (!run.predict) throw new InputError('this service has no run to predict with');
      const given = pairs.map(({ a, b }) => ({ a: side(a), b: side(b) }));
      return { pairs: run.predict(given, { explain }) };
    },
  };
}

function replyTo({ path, given }: Question, handlers: Handlers, { onNotice }: ServeOptions): Reply {
  const reply = (status: Reply['status'], body: object): Reply => ({
    status,
    json: new TextEncoder().encode(JSON.stringify(body)),
  });
  const answer = <Path extends RoutePath>(route: Path): object =>
    handlers[route](checkRequest(route, given instanceof Uint8Array ? parseBody(given) : given));
  try {
    return reply(200, answer(path));
  } catch (error) {
    if (error instanceof InputError)
      return reply(error instanceof TooLarge ? 413 : 400, { error: error.message.replace(/\n\s*/g, '. ') });
    onNotice?.(`${path} failed: ${(error as Error).stack}`);
    return reply(500, { error: 'the service failed on this request' });
  }
}

/** Starts the HTTP server. Returns a message port to it, which closes when the server does. */
async function startFront(setUp: FrontSetUp): Promise<MessagePort> {
  const { port1: front, port2: model } = new MessageChannel();
  // In a node:cluster worker, only the main thread can share a TCP port with the other processes.
  if (cluster.isWorker) (await import('./front.js')).openFront(setUp, model);
  else {
    const options = { workerData: { setUp, model }, transferList: [model], execArgv: [] };
    new Worker(builtFile('service/front-thread.js'), options).unref();
  }
  return front;
}

/** `home` is the page at /. */
export async function listen(run: Served, options: ServeOptions, home: string): Promise<Service> {
  const { port, host, allowed_hosts } = resolveSettings(ADDRESS_SETTINGS, pickSettings(ADDRESS_SETTINGS, options));
  const access = accessOf(allowed_hosts, process.env.SYNONYMNET_TOKEN);
  const handlers = handlersOf(run, options.sets ?? run.sets, options.ids);
  const front = await startFront({ port, host, access, home, health: handlers['/health']({}) });
  const ended = new Promise<void>((resolve) => front.once('close', () => resolve()));
  const [opened]: FromFront[] = await once(front, 'message');
  if (opened.failure) {
    front.close();
    throw new SynonymNetError(
      `cannot listen on ${host}, port ${port} (${opened.failure})`,
      'Choose another --port or --host.',
    );
  }
  front.on('message', ({ question, notice, failure }: FromFront) => {
    if (!question) return options.onNotice?.(notice ?? `a connection failed (${failure})`);
    const reply = replyTo(question, handlers, options);
    front.postMessage(reply, [reply.json.buffer]);
  });
  return {
    url: `http://${isIP(host) === 6 ? `[${host}]` : host}:${opened.port}`,
    close() {
      front.postMessage('close');
      return ended;
    },
  };
}
