import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createAdaptorServer, type HttpBindings } from '@hono/node-server';
import { type Context, Hono } from 'hono';
import { errorCode, InputError, messageOf, SynonymNetError } from '../base/errors.js';
import { VERSION } from '../base/package.js';
import { resolveSettings } from '../base/settings.js';
import type { Task } from '../base/task.js';
import { isRecord } from '../formats/json.js';
import { servicePage } from '../report/service-page.js';
import { LIMITS, OPENAPI } from './openapi.js';
import type { NameInUse, Run } from './run.js';
import { ADDRESS_SETTINGS } from './settings.js';
import type { Span } from './tagger.js';

export interface ServeOptions extends Pick<Task, 'onNotice'> {
  port?: number;
  host?: string;
  /** The sets to link to; the run's own unless given. */
  sets?: string[][];
}

export interface Service {
  url: string;
  /** Takes no more requests, and resolves when the open ones have finished. */
  close(): Promise<void>;
}

type Environment = { Bindings: HttpBindings };
type Request = Context<Environment>;

const CLOSING_MS = 20000;
const DRAINED_BYTES = 32 * LIMITS.bodyBytes;

class TooLarge extends InputError {}

function expect(condition: boolean, problem: string): asserts condition {
  if (!condition) throw new InputError(problem);
}

/** An oversized body is read on and thrown away, up to a point, so that its sender gets to see the answer. */
async function bytesOf({ env: { incoming }, header }: Request): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of incoming.iterator({ destroyOnReturn: false })) {
    size += chunk.length;
    if (size <= LIMITS.bodyBytes) chunks.push(chunk);
    if (size <= DRAINED_BYTES) continue;
    header('Connection', 'close');
    break;
  }
  if (size > LIMITS.bodyBytes) throw new TooLarge(`the body is over the limit of ${LIMITS.bodyBytes} bytes`);
  return Buffer.concat(chunks);
}

function parseBody(bytes: Buffer): unknown {
  try {
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  } catch (error) {
    throw new InputError(`the body is not JSON in UTF-8: ${messageOf(error)}`);
  }
}

async function bodyOf(request: Request): Promise<Record<string, unknown>> {
  const body = parseBody(await bytesOf(request));
  expect(isRecord(body), 'the body must be a JSON object');
  return body;
}

function listOf(value: unknown, name: string, most: number): unknown[] {
  expect(value === undefined || value === null || Array.isArray(value), `${name} must be a list`);
  if (value && value.length > most) throw new TooLarge(`${name} has ${value.length} items, and the limit is ${most}`);
  return value ?? [];
}

function termOf(value: unknown, name: string): string {
  expect(typeof value === 'string' && value.trim() !== '', `${name} must be a text that is not empty`);
  expect(value.length <= LIMITS.termLength, `${name} must be at most ${LIMITS.termLength} characters long`);
  return value;
}

function spanOf(value: unknown, index: number): Span {
  const { start, length } = (isRecord(value) ? value : {}) as Record<string, number>;
  expect(
    Number.isInteger(start) && Number.isInteger(length) && start >= 0 && length > 0,
    `spans[${index}] must have a start from 0 and a length from 1`,
  );
  return { start, end: start + length };
}

function nameInUse(value: unknown, side: string): NameInUse {
  expect(isRecord(value), `${side} must be {"name": ..., "contexts": [...]}`);
  const contexts = listOf(value.contexts, `${side}.contexts`, LIMITS.contexts);
  expect(
    contexts.every((context) => typeof context === 'string'),
    `${side}.contexts must be texts`,
  );
  return { name: termOf(value.name, `${side}.name`), contexts: contexts as string[] };
}

function routes(run: Run, { sets = run.sets, onNotice }: ServeOptions): Hono<Environment> {
  const [tagger, home] = [run.tagger(sets), servicePage()];
  const app = new Hono<Environment>()
    .get('/', (c) => c.html(home))
    .get('/openapi.json', (c) => c.json(OPENAPI))
    .get('/health', (c) => c.json({ status: 'ok', version: VERSION, sets: sets.length }))
    .get('/similar', (c) => {
      const k = c.req.query('k') ?? '10';
      expect(
        /^\d+$/.test(k) && Number(k) >= 1 && Number(k) <= LIMITS.neighbours,
        `k must be a whole number from 1 to ${LIMITS.neighbours}`,
      );
      return c.json(run.similar(termOf(c.req.query('term'), 'term'), Number(k)));
    })
    .post('/link', async (c) => {
      const { text, spans } = await bodyOf(c);
      expect(typeof text === 'string', 'text must be a string');
      const given = listOf(spans, 'spans', LIMITS.spans).map(spanOf);
      return c.json({ text, mentions: tagger.tag(text, given.length > 0 ? given : undefined) });
    })
    .post('/match', async (c) => {
      const { a, b } = await bodyOf(c);
      return c.json(run.match(nameInUse(a, 'a'), nameInUse(b, 'b')));
    });
  app.notFound((c) => {
    const allowed = app.routes.find(({ path }) => path === c.req.path)?.method;
    return allowed
      ? c.json({ error: `use ${allowed}` }, 405, { Allow: allowed })
      : c.json({ error: 'there is no such route; see /openapi.json' }, 404);
  });
  return app.onError((error, c) => {
    if (error instanceof InputError)
      return c.json({ error: error.message.replace(/\n\s*/g, '. ') }, error instanceof TooLarge ? 413 : 400);
    if (errorCode(error) === 'ECONNRESET') return c.json({ error: 'the request was cut off' }, 400);
    onNotice?.(`${c.req.method} ${c.req.path} failed: ${error.stack}`);
    return c.json({ error: 'the service failed on this request' }, 500);
  });
}

function closeGently(server: Server): Promise<void> {
  const sweep = setInterval(() => server.closeIdleConnections(), 50);
  const deadline = setTimeout(() => server.closeAllConnections(), CLOSING_MS);
  server.prependListener('request', (_request, response) => response.setHeader('Connection', 'close'));
  return new Promise<void>((resolve) => server.close(() => resolve())).finally(() => {
    clearInterval(sweep);
    clearTimeout(deadline);
  });
}

/** Serves a run over HTTP, on loopback unless `host` says otherwise. */
export async function serve(run: Run, options: ServeOptions = {}): Promise<Service> {
  const { port, host } = resolveSettings(ADDRESS_SETTINGS, { port: options.port, host: options.host });
  const server = createAdaptorServer({ fetch: routes(run, options).fetch, overrideGlobalObjects: false }) as Server;
  await new Promise<void>((resolve, reject) => {
    server.once('error', (error) =>
      reject(
        new SynonymNetError(
          `cannot listen on ${host}, port ${port} (${errorCode(error)})`,
          'Choose another --port or --host.',
        ),
      ),
    );
    server.listen(port, host, resolve);
  });
  return {
    url: `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    close: () => closeGently(server),
  };
}
