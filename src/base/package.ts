import { accessSync, constants, mkdirSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

export const PACKAGE_ROOT: string = fileURLToPath(new URL('../..', import.meta.url));
export const VERSION: string = JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8')).version;

export function makeWritableFolder(folder: string): boolean {
  try {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** Folders for built code, in order of preference: the package, then the user's cache in case that is read-only. */
export function buildFolders(): string[] {
  if (process.env.SYNONYMNET_BUILD_DIR) return [process.env.SYNONYMNET_BUILD_DIR];
  return [join(PACKAGE_ROOT, 'build'), join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'synonymnet')];
}

/** The cache folder for downloaded models, encoded dictionaries and XLA's compiled programs. */
export const cacheFolder = (): string => resolve(process.env.SYNONYMNET_CACHE_DIR || (buildFolders().at(-1) as string));

/** The path of a compiled module in dist/, for another thread or process to run. */
export const builtFile = (path: string): string => join(PACKAGE_ROOT, 'dist', path);
