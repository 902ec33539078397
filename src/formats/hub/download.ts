// Downloads one model file as Python's huggingface_hub does, with proxy support, the user's token and retries.

import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Response } from 'undici';
import { InputError, messageOf, quoted, SynonymNetError } from '../../base/errors.js';
import type { Task } from '../../base/task.js';
import { writeWhole } from '../files.js';

export interface HubModel {
  repo: string;
  /** A branch, a tag or a commit. */
  revision: string;
}

const TRIES = 5;
const LONGEST_WAIT_SECONDS = 300;

export const hubHome = (): string =>
  process.env.HF_HOME || join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'huggingface');

/** The hub access token, from the environment or else from the file that `hf auth login` writes. It may be empty. */
function token(): string {
  const { HF_TOKEN, HUGGING_FACE_HUB_TOKEN, HF_TOKEN_PATH } = process.env;
  const file = HF_TOKEN_PATH || join(hubHome(), 'token');
  return (HF_TOKEN || HUGGING_FACE_HUB_TOKEN || (existsSync(file) ? readFileSync(file, 'utf8') : '')).trim();
}

/** The hub gives 401 both for a private model and for one that does not exist. */
export class UnknownModel extends InputError {
  constructor(repo: string) {
    super(
      `${repo} is no folder, and the hub does not give a model of that name`,
      'Check the spelling. A private model needs HF_TOKEN, or hf auth login.',
    );
  }
}

/** The hub could not be reached, or kept failing. */
export class HubUnreachable extends SynonymNetError {}

/** Builds the error for an HTTP response that is not worth retrying. */
function refusalOf({ status, headers }: Response, { repo, revision }: HubModel, path: string, isFirst: boolean): Error {
  const code = headers.get('x-error-code');
  if (code === 'GatedRepo')
    return new InputError(
      `${repo} is a gated model, and ${token() ? 'this token has no access to it' : 'no token was given'}`,
      "Ask for access on the model's page on the hub, and give that account's token in HF_TOKEN.",
    );
  if (code === 'RevisionNotFound')
    return new InputError(
      `${repo} has no revision ${quoted(revision)}`,
      'Give a branch, a tag or a commit after the @.',
    );
  if (code === 'RepoNotFound' || (isFirst && status === 401)) return new UnknownModel(repo);
  return new SynonymNetError(
    `${path} of ${repo} was refused with status ${status}`,
    "A proxy or a firewall may block the hub's file servers. Set HF_ENDPOINT to a mirror, or give the model's folder.",
  );
}

/** The delay in seconds from the RateLimit or Retry-After header, capped at LONGEST_WAIT_SECONDS. */
function secondsAskedBy({ headers }: Response): number | undefined {
  const asked =
    /\bt=(\d+)/.exec(headers.get('ratelimit') ?? '')?.[1] ?? /^\d+$/.exec(headers.get('retry-after') ?? '')?.[0];
  return asked === undefined ? undefined : Math.min(LONGEST_WAIT_SECONDS, Number(asked));
}

/** As in Python's client, `ALL_PROXY` is the fallback, and an address without a scheme defaults to http://. */
function proxyFor(scheme: string): string | undefined {
  const name = [`${scheme}_proxy`, 'all_proxy']
    .flatMap((lower) => [lower, lower.toUpperCase()])
    .find((one) => process.env[one]);
  if (!name) return undefined;
  const address = (process.env[name] as string).replace(/^(?!\w+:\/\/)/, 'http://');
  if (URL.canParse(address) && /^https?:/i.test(address)) return address;
  throw new InputError(
    `${name} is not the address of an HTTP proxy`,
    "Write it as http://HOST:PORT, or give the model's folder.",
  );
}

class Missing extends Error {}

/** Streams a file, resuming with a Range request after a failure. If Range is ignored, repeated bytes are skipped. */
async function* bytesOfFile(model: HubModel, path: string, isFirst: boolean, task: Task): AsyncGenerator<Uint8Array> {
  const { fetch, EnvHttpProxyAgent } = await import('undici');
  const dispatcher = new EnvHttpProxyAgent({
    httpProxy: proxyFor('http'),
    httpsProxy: proxyFor('https'),
    proxyTunnel: false,
    headersTimeout: 60000,
    bodyTimeout: 60000,
  });
  const endpoint = process.env.HF_ENDPOINT?.replace(/\/$/, '') || 'https://huggingface.co';
  const url = `${endpoint}/${model.repo}/resolve/${encodeURIComponent(model.revision)}/${path}`;
  let done = 0;
  try {
    for (let tries = 1; ; tries++) {
      let wait = 2 ** (tries - 2);
      const before = done;
      try {
        const headers = {
          'accept-encoding': 'identity',
          ...(token() && { authorization: `Bearer ${token()}` }),
          ...(done > 0 && { range: `bytes=${done}-` }),
        };
        const response = await fetch(url, { headers, dispatcher, signal: task.signal });
        if (!response.ok) {
          await response.body?.cancel();
          const isMissing =
            response.status === 404 && !/^(Repo|Revision)NotFound$/.test(response.headers.get('x-error-code') ?? '');
          if (isMissing) throw new Missing();
          if (response.status < 500 && ![408, 429].includes(response.status))
            throw refusalOf(response, model, path, isFirst);
          wait = secondsAskedBy(response) ?? wait;
          throw new Error(`status ${response.status}`);
        }
        let at = response.status === 206 ? done : 0;
        const total = Math.round((at + Number(response.headers.get('content-length'))) / 1e6) || undefined;
        for await (const piece of response.body ?? []) {
          const fresh = piece.subarray(Math.max(0, done - at));
          [at, done] = [at + piece.length, done + fresh.length];
          task.onProgress?.({ stage: `fetching ${path}`, done: Math.round(done / 1e6), total, unit: 'MB' });
          yield fresh;
        }
        return;
      } catch (error) {
        task.signal?.throwIfAborted();
        if (error instanceof SynonymNetError || error instanceof Missing) throw error;
        const reason = messageOf((error as Error).cause ?? error).split('\n')[0];
        // An attempt that made progress resets the retry count, so a long download survives many interruptions.
        if (done > before) tries = 1;
        if (tries === TRIES)
          throw new HubUnreachable(
            `${path} of ${model.repo} could not be fetched in ${TRIES} tries: ${reason}`,
            "Check the connection, HTTPS_PROXY and HF_ENDPOINT, or give the model's folder.",
          );
        task.onNotice?.(`${path} of ${model.repo}: ${reason}; trying again in ${wait} s`);
        await sleep(1000 * wait, undefined, { signal: task.signal });
      }
    }
  } finally {
    await dispatcher.destroy();
  }
}

/** Saves a file in `folder`, or gives false if the model lacks it. With `isFirst`, a 401 means an unknown model. */
export function download(
  model: HubModel,
  path: string,
  folder: string,
  isFirst: boolean,
  task: Task,
): Promise<boolean> {
  return writeWhole(join(folder, path), bytesOfFile(model, path, isFirst, task)).then(
    () => true,
    (error) => (error instanceof Missing ? false : Promise.reject(error)),
  );
}
