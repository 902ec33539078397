// Serves the review page on loopback, with the access control of service/access.ts.

import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createAdaptorServer } from '@hono/node-server';
import { Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { errorCode, messageOf, SynonymNetError } from '../base/errors.js';
import type { Task } from '../base/task.js';
import { isDecision } from '../formats/decisions.js';
import { accessOf, refusalOf } from '../service/access.js';
import type { Service } from '../service/service.js';
import { reviewPage } from './document.js';
import type { ReviewFolder } from './folder.js';

/** Enough for a decision on every pair at once. */
const MAX_BODY_BYTES = 2 ** 25;

export async function serveReview(
  folder: ReviewFolder,
  by: string,
  { port, allowed_hosts }: { port: number; allowed_hosts?: string },
  task: Task,
): Promise<Service> {
  const access = accessOf(allowed_hosts, process.env.SYNONYMNET_TOKEN);
  const page = reviewPage();
  const app = new Hono()
    .use(async (c, next) => {
      c.header('Cache-Control', 'no-store');
      c.header('X-Frame-Options', 'DENY');
      const refusal = refusalOf(access, true, c.req.path, c.req.header());
      if (refusal?.status === 401) c.header('WWW-Authenticate', 'Bearer');
      return refusal ? c.json({ error: refusal.error }, refusal.status) : next();
    })
    .get('/', (c) => c.html(page))
    .get('/data', (c) => folder.current().then(({ data, versions }) => c.json({ data, versions, by })))
    .get('/decisions', async (c) => {
      const { data, versions } = await folder.current();
      return c.json({ versions, decisions: c.req.query('version') === versions.log ? undefined : data.decisions });
    })
    .post(
      '/decisions',
      bodyLimit({ maxSize: MAX_BODY_BYTES, onError: (c) => c.json({ error: 'the body is too large' }, 413) }),
      async (c) => {
        // Guards against CSRF: a form on another site cannot send this content type.
        if (!c.req.header('content-type')?.startsWith('application/json'))
          return c.json({ error: 'send application/json' }, 415);
        const { id } = (await folder.current()).data;
        if ((c.req.query('id') ?? id) !== id)
          return c.json({ error: 'This address now serves the review of another text.' }, 409);
        const entries: unknown = await c.req.json().catch(() => undefined);
        if (!Array.isArray(entries) || !entries.every(isDecision))
          return c.json({ error: 'the body is not a list of decisions' }, 400);
        await folder.record(entries);
        return c.json({ saved: entries.length });
      },
    )
    .notFound((c) => c.json({ error: 'there is no such route' }, 404))
    .onError((error, c) => {
      task.onNotice?.(`${c.req.method} ${c.req.path} failed: ${messageOf(error)}`);
      return c.json({ error: messageOf(error) }, 500);
    });

  const server = createAdaptorServer({
    fetch: app.fetch,
    hostname: 'localhost',
    overrideGlobalObjects: false,
  }) as Server;
  await once(server.listen(port, '127.0.0.1'), 'listening').catch((error) => {
    throw new SynonymNetError(`cannot listen on port ${port} (${errorCode(error)})`, 'Choose another --port.');
  });
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async close() {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}
