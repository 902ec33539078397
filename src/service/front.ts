// The HTTP server. It runs on its own thread, so that /health responds while the model is busy.
import type { Server } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import type { MessagePort } from 'node:worker_threads';
import { createAdaptorServer, type HttpBindings } from '@hono/node-server';
import { type Context, Hono } from 'hono';
import { errorCode } from '../base/errors.js';
import { type Access, isLoopback, refusalOf } from './access.js';
import type { FromFront, FrontSetUp, Reply } from './messages.js';
import { Queue } from './queue.js';
import { LIMITS, openApi, ROUTES, type RoutePath, TooLarge } from './routes.js';

type Environment = { Bindings: HttpBindings };
type Request = Context<Environment>;

const CLOSING_MS = 20000;
const DRAINED_BYTES = 32 * LIMITS.bodyBytes;

/** An oversized body is read and discarded, up to DRAINED_BYTES, so that the client receives the 413 response. */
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

function closeGently(server: Server, sockets: Set<Socket>): Promise<void> {
  const sweep = setInterval(() => {
    server.closeIdleConnections();
    for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
  }, 50);
  const deadline = setTimeout(() => server.closeAllConnections(), CLOSING_MS);
  server.prependListener('request', (_request, response) => response.setHeader('Connection', 'close'));
  return new Promise<void>((resolve) => server.close(() => resolve())).finally(() => {
    clearInterval(sweep);
    clearTimeout(deadline);
  });
}

function routes(
  { host, access, home, health }: FrontSetUp,
  queue: Queue,
  onLoopback: () => boolean,
  tell: (message: FromFront) => void,
): Hono<Environment> {
  const description = openApi();
  // The host name that the service listens on is allowed too.
  const welcome = (): Access => (onLoopback() ? { ...access, hosts: [...access.hosts, host.toLowerCase()] } : access);
  const app = new Hono<Environment>()
    .use(async (c, next) => {
      const refusal = refusalOf(welcome(), onLoopback(), c.req.path, c.req.header());
      if (!refusal) return next();
      if (refusal.status === 401) c.header('WWW-Authenticate', 'Bearer');
      return c.json({ error: refusal.error }, refusal.status);
    })
    .get('/', (c) => c.html(home))
    .get('/openapi.json', (c) => c.json(description))
    .get('/health', (c) => c.json(health));
  for (const path of Object.keys(ROUTES) as RoutePath[]) {
    const { method } = ROUTES[path];
    app[method](path, async (c) => {
      const { status, json } = await queue.ask(
        { path, given: method === 'get' ? c.req.query() : await bytesOf(c) },
        c.env.outgoing,
      );
      return c.body(json, status, { 'Content-Type': 'application/json' });
    });
  }
  app.notFound((c) => {
    const allowed = app.routes.find(({ path, method }) => path === c.req.path && method !== 'ALL')?.method;
    return allowed
      ? c.json({ error: `use ${allowed}` }, 405, { Allow: allowed })
      : c.json({ error: 'there is no such route; see /openapi.json' }, 404);
  });
  return app.onError((error, c) => {
    if (error instanceof TooLarge) return c.json({ error: error.message }, 413);
    if (errorCode(error) === 'ECONNRESET') return c.json({ error: 'the request was cut off' }, 400);
    tell({ notice: `${c.req.method} ${c.req.path} failed: ${error.stack}` });
    return c.json({ error: 'the service failed on this request' }, 500);
  });
}

/** Starts the HTTP server, and forwards the requests that need the model over the `model` port. */
export function openFront(setUp: FrontSetUp, model: MessagePort): void {
  const tell = (message: FromFront): void => model.postMessage(message);
  const queue = new Queue((question) => tell({ question }));
  let address: AddressInfo;
  const { fetch } = routes(setUp, queue, () => isLoopback(address.address), tell);
  const server = createAdaptorServer({ fetch, hostname: 'localhost', overrideGlobalObjects: false }) as Server;
  // A client may close its sending side after the request, as `nc -N` does, and still wait for the answer.
  Object.assign(server, { httpAllowHalfOpen: true });
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => sockets.add(socket.once('close', () => sockets.delete(socket))));
  server.on('error', (error) => tell({ failure: errorCode(error) ?? error.message }));
  server.listen(setUp.port, setUp.host, () => {
    address = server.address() as AddressInfo;
    tell({ port: address.port });
  });
  model.on('message', (message: Reply | 'close') => {
    if (message === 'close') void closeGently(server, sockets).then(() => model.close());
    else queue.answer(message);
  });
}
