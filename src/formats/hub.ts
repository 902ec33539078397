// Downloads models from the Hugging Face Hub. A model is cached atomically, and never checked for updates.
import { existsSync } from 'node:fs';
import { mkdir, rename } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { InputError, messageOf, SynonymNetError } from '../base/errors.js';
import { buildFolders } from '../base/package.js';
import type { Task } from '../base/task.js';
import { withScratchFolder, writeWhole } from './files.js';

const MODEL_NAME = /^(\w[\w.-]*\/)?\w[\w.-]*$/;
/** The hub also returns these statuses for a model that does not exist. */
const NOT_GIVEN = [401, 403];

export const modelCache = (): string => resolve(buildFolders().at(-1) as string, 'encoders');
const folderOf = (name: string): string => join(modelCache(), `models--${name.replace('/', '--')}`);
export const cachedModel = (name: string): boolean => existsSync(folderOf(name));

/** Copies one file of the model into the folder, and says whether the model has it. */
export type FetchFile = (path: string) => Promise<boolean>;

/** The client insists on an ETag that it does not use, and some mirrors send none. */
function tolerantFetch({ signal }: Task): typeof fetch {
  return async (url, options) => {
    const response = await fetch(url, { ...options, signal });
    if (response.status !== 206 || response.headers.has('etag')) return response;
    return new Response(response.body, { status: 206, headers: [...response.headers, ['etag', '""']] });
  };
}

async function* whole(blob: Blob, stage: string, task: Task): AsyncGenerator<Uint8Array> {
  let done = 0;
  for await (const piece of blob.stream() as unknown as AsyncIterable<Uint8Array>) {
    done += piece.length;
    task.onProgress?.({ stage, done: Math.round(done / 1e6), total: Math.round(blob.size / 1e6), unit: 'MB' });
    yield piece;
  }
  if (done !== blob.size) throw new Error(`${done} of ${blob.size} bytes arrived`);
}

async function fetchInto(folder: string, name: string, path: string, task: Task): Promise<boolean> {
  const { downloadFile } = await import('@huggingface/hub');
  const { HF_ENDPOINT, HF_TOKEN } = process.env;
  const access = { hubUrl: HF_ENDPOINT?.replace(/\/$/, '') || undefined, accessToken: HF_TOKEN || undefined };
  try {
    const blob = await downloadFile({ repo: name, path, xet: false, fetch: tolerantFetch(task), ...access });
    if (blob) await writeWhole(join(folder, path), whole(blob, `fetching ${path}`, task));
    return blob !== null;
  } catch (error) {
    task.signal?.throwIfAborted();
    if (error instanceof SynonymNetError) throw error;
    const status = (error as { statusCode?: number }).statusCode ?? 0;
    if (status === 404) return false;
    if (NOT_GIVEN.includes(status)) throw unknownModel(name);
    throw new SynonymNetError(
      `${path} of ${name} could not be fetched: ${messageOf((error as Error).cause ?? error).split('\n')[0]}`,
      "Check the connection and run again, or give the model's folder.",
    );
  }
}

export function unknownModel(name: string): InputError {
  return new InputError(
    `${name} is no folder, and the hub does not give a model of that name`,
    'Check the spelling. A private or gated model needs HF_TOKEN.',
  );
}

/** Returns a model's cache folder. On a cache miss, `choose` is called to download the files that it needs. */
export async function fetchModel(
  name: string,
  choose: (fetchFile: FetchFile, folder: string) => Promise<void>,
  task: Task,
): Promise<string> {
  if (!MODEL_NAME.test(name))
    throw new InputError(`${name} does not exist`, "Give a model's folder, or its name on the hub.");
  const folder = folderOf(name);
  if (existsSync(folder)) return folder;
  if (/^(1|true|yes|on)$/i.test(process.env.HF_HUB_OFFLINE ?? ''))
    throw new InputError(
      `${name} is not in ${dirname(folder)}, and HF_HUB_OFFLINE is set`,
      "Unset it once, or give the model's folder.",
    );
  task.onNotice?.(`fetching ${name} into ${dirname(folder)}; this happens once`);
  await withScratchFolder(folder, async (scratch) => {
    const fresh = join(scratch, 'model');
    await mkdir(fresh);
    await choose((path) => fetchInto(fresh, name, path, task), fresh);
    // Another job may have been quicker.
    await rename(fresh, folder).catch((error) => existsSync(folder) || Promise.reject(error));
  });
  return folder;
}
