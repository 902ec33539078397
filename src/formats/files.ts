import { createHash, randomBytes } from 'node:crypto';
import { createReadStream, existsSync } from 'node:fs';
import { type FileHandle, mkdir, mkdtemp, open, readdir, rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { explainFileError } from '../base/errors.js';
import { indentedJson } from '../base/strings.js';

type Piece = string | Uint8Array;
const UNFINISHED = /^\.(.*\.[0-9a-f]{8}\.partial|synonymnet-\w{6})$/;

/** Writes to a temporary file and renames it, so that the file appears complete or not at all. */
export class AtomicFile {
  private text = '';

  private constructor(
    private readonly path: string,
    private readonly temporary: string,
    private readonly handle: FileHandle,
  ) {}

  static async create(path: string): Promise<AtomicFile> {
    const temporary = join(dirname(path), `.${basename(path)}.${randomBytes(4).toString('hex')}.partial`);
    try {
      await mkdir(dirname(path), { recursive: true });
      return new AtomicFile(path, temporary, await open(temporary, 'wx'));
    } catch (error) {
      throw explainFileError(error, path);
    }
  }

  async write(piece: Piece): Promise<void> {
    if (typeof piece === 'string') this.text += piece;
    if (typeof piece === 'string' && this.text.length < 1 << 18) return;
    try {
      if (this.text) await this.handle.writeFile(this.text);
      this.text = '';
      if (typeof piece !== 'string') await this.handle.writeFile(piece);
    } catch (error) {
      throw explainFileError(error, this.path);
    }
  }

  async commit(): Promise<void> {
    await this.write(new Uint8Array(0));
    try {
      await this.handle.sync();
      await this.handle.close();
      await rename(this.temporary, this.path);
    } catch (error) {
      throw explainFileError(error, this.path);
    }
  }

  /** Closes and deletes the temporary file. It does nothing after a commit. */
  async discard(): Promise<void> {
    await this.handle.close().catch(() => {});
    await rm(this.temporary, { force: true });
  }
}

export async function writeWhole(path: string, content: Piece | Iterable<Piece> | AsyncIterable<Piece>): Promise<void> {
  const file = await AtomicFile.create(path);
  try {
    for await (const piece of typeof content === 'string' || content instanceof Uint8Array ? [content] : content) {
      await file.write(piece);
    }
    await file.commit();
  } finally {
    await file.discard();
  }
}

export function writeLines(path: string, lines: Iterable<string>): Promise<void> {
  function* inBlocks(): Generator<string> {
    let block = '';
    for (const line of lines) {
      block += `${line}\n`;
      if (block.length < 1 << 18) continue;
      yield block;
      block = '';
    }
    yield block;
  }
  return writeWhole(path, inBlocks());
}

export const writeJson = (path: string, value: unknown): Promise<void> => writeWhole(path, indentedJson(value));

/** Removes the temporary files that a killed process left. No running process may be writing any that match. */
export async function removeUnfinished(
  folder: string,
  { isOurs = () => true, recursive = false }: { isOurs?: (name: string) => boolean; recursive?: boolean } = {},
): Promise<void> {
  for (const entry of existsSync(folder) ? await readdir(folder, { withFileTypes: true }) : []) {
    const path = join(folder, entry.name);
    if (UNFINISHED.test(entry.name) && isOurs(entry.name)) await rm(path, { force: true, recursive: true });
    else if (recursive && entry.isDirectory()) await removeUnfinished(path, { isOurs, recursive });
  }
}

export async function fingerprint(path: string): Promise<string> {
  const hash = createHash('sha256');
  try {
    for await (const chunk of createReadStream(path, { highWaterMark: 1 << 20 })) hash.update(chunk);
  } catch (error) {
    throw explainFileError(error, path);
  }
  return hash.digest('hex').slice(0, 32);
}

/** Runs `work` with a folder for temporary files. It lies beside `output`, since /tmp is often small or in memory. */
export async function withScratchFolder<Result>(
  output: string,
  work: (folder: string) => Promise<Result>,
): Promise<Result> {
  const folder = await mkdir(dirname(output), { recursive: true })
    .then(() => mkdtemp(join(dirname(output), '.synonymnet-')))
    .catch((error) => Promise.reject(explainFileError(error, dirname(output))));
  try {
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
