// Caches models from the Hugging Face hub. A model's folder is created atomically, and is reused while it is intact.

import { existsSync, readFileSync } from 'node:fs';
import { copyFile, mkdir, realpath, rename } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { explainFileError, InputError, SynonymNetError } from '../../base/errors.js';
import { cacheFolder } from '../../base/package.js';
import type { Task } from '../../base/task.js';
import { fingerprint, withScratchFolder, writeJson } from '../files.js';
import { download, type HubModel, HubUnreachable, hubHome, UnknownModel } from './download.js';

const MODEL_NAME = /^((?:\w[\w.-]*\/)?\w[\w.-]*)(?:@(\w[\w./-]*))?$/;
/** As in sentence-transformers, a model name without an owner is also looked up under this owner. */
const USUAL_OWNER = 'sentence-transformers';

export const modelCache = (): string => join(cacheFolder(), 'encoders');

const folderName = (name: string): string => `models--${name.replaceAll('/', '--')}`;
export const cachedModel = (name: string): boolean => existsSync(join(modelCache(), folderName(name)));

/** Copies one file of the model into the folder, and says whether the model has it. */
export type FetchFile = (path: string) => Promise<boolean>;
type ChooseFiles = (fetchFile: FetchFile, folder: string) => Promise<void>;

const isOffline = (): boolean => /^(1|true|yes|on)$/i.test(process.env.HF_HUB_OFFLINE ?? '');

/** The model's snapshot in the cache of Python's client, which is read and never changed. */
function snapshotOf({ repo, revision }: HubModel): { folder: string; commit: string } | undefined {
  const root = join(process.env.HF_HUB_CACHE || join(hubHome(), 'hub'), folderName(repo));
  const reference = join(root, 'refs', revision);
  const commit = existsSync(reference) ? readFileSync(reference, 'utf8').trim() : revision;
  const folder = join(root, 'snapshots', commit);
  return existsSync(folder) ? { folder, commit } : undefined;
}

/** The manifest of checksums in a cached model's folder. A folder without one is assumed to be complete. */
const RECEIPT = 'fetched.json';

interface Receipt {
  checksums: Record<string, string>;
  /** True if a file was missing from Python's cache while the hub was unavailable, so the model may be incomplete. */
  isPartial: boolean;
}

async function stateOf(folder: string): Promise<'missing' | 'damaged' | 'partial' | 'whole'> {
  if (!existsSync(folder)) return 'missing';
  if (!existsSync(join(folder, RECEIPT))) return 'whole';
  try {
    const { checksums, isPartial }: Receipt = JSON.parse(readFileSync(join(folder, RECEIPT), 'utf8'));
    for (const [path, checksum] of Object.entries(checksums))
      if ((await fingerprint(join(folder, path))) !== checksum) return 'damaged';
    return isPartial ? 'partial' : 'whole';
  } catch {
    return 'damaged';
  }
}

async function fetchInto(folder: string, model: HubModel, choose: ChooseFiles, task: Task): Promise<void> {
  const snapshot = snapshotOf(model);
  let [isFirst, isOnline] = [true, !isOffline()];
  if (!snapshot && !isOnline) throw new UnknownModel(model.repo);
  // Python fetches only the files that it needs, so the rest are asked for at the snapshot's commit.
  const pinned = { ...model, revision: snapshot?.commit ?? model.revision };
  const fetchFile: FetchFile = async (path) => {
    const [from, to] = [snapshot && join(snapshot.folder, path), join(folder, path)];
    if (from && existsSync(from)) {
      await mkdir(dirname(to), { recursive: true });
      await copyFile(await realpath(from), to).catch((error) => Promise.reject(explainFileError(error, to)));
      return true;
    }
    try {
      return isOnline && (await download(pinned, path, folder, isFirst, task));
    } catch (error) {
      if (!snapshot || !(error instanceof HubUnreachable)) throw error;
      task.onNotice?.(`the hub cannot be reached, so only the files in ${snapshot.folder} are used`);
      isOnline = false;
      return false;
    } finally {
      isFirst = false;
    }
  };
  const receipt: Receipt = { checksums: {}, isPartial: false };
  await choose(async (path) => {
    const isThere = await fetchFile(path);
    if (isThere) receipt.checksums[path] = await fingerprint(join(folder, path));
    else receipt.isPartial ||= !isOnline;
    return isThere;
  }, folder);
  await writeJson(join(folder, RECEIPT), receipt);
}

/** The folder of the model `name` or `name@revision`. Unless it is cached, `choose` fetches the files that it needs. */
export async function fetchModel(name: string, choose: ChooseFiles, task: Task): Promise<string> {
  const [, repo, revision = 'main'] = MODEL_NAME.exec(name) ?? [];
  if (!repo || revision.includes('..'))
    throw new InputError(`${name} does not exist`, "Give a model's folder, or its name on the hub.");
  const folder = join(modelCache(), folderName(name));
  const state = await stateOf(folder);
  if (state === 'whole' || (state === 'partial' && isOffline())) return folder;
  if (state === 'damaged') task.onNotice?.(`${folder} is damaged`);
  const models = [repo, ...(repo.includes('/') ? [] : [`${USUAL_OWNER}/${repo}`])].map((one) => ({
    repo: one,
    revision,
  }));
  if (isOffline() && !models.some(snapshotOf))
    throw new InputError(
      `an intact ${name} is neither in ${dirname(folder)} nor under ${hubHome()}, and HF_HUB_OFFLINE is set`,
      "Unset it once, or give the model's folder.",
    );
  task.onNotice?.(`fetching ${name} into ${dirname(folder)}; this happens once`);
  const fetching = withScratchFolder(folder, async (scratch) => {
    const fresh = join(scratch, 'model');
    await mkdir(fresh);
    await fetchInto(fresh, models[0], choose, task).catch((error) => {
      if (!(error instanceof UnknownModel) || models.length === 1) throw error;
      task.onNotice?.(`the hub has no ${repo}; trying ${models[1].repo}`);
      return fetchInto(fresh, models[1], choose, task);
    });
    // Another process may have cached the model in the meantime, so either rename is allowed to fail.
    if (state !== 'missing') await rename(folder, join(scratch, 'replaced')).catch(() => {});
    await rename(fresh, folder).catch((error) => existsSync(folder) || Promise.reject(error));
  });
  await fetching.catch((error) => {
    if (state !== 'partial' || !(error instanceof SynonymNetError)) throw error;
    task.onNotice?.(`${folder} may lack files, and could not be completed: ${error.message.split('\n')[0]}`);
  });
  return folder;
}
