// Builds Node-API addons with a direct call of the C++ compiler: no download, no Python.
import { execFile } from 'node:child_process';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { errorCode, SynonymNetError } from '../base/errors.js';
import { buildFolders, makeWritableFolder } from '../base/package.js';

const INSTALL_A_COMPILER =
  'Install g++ or clang++ (Debian: apt install g++; macOS: xcode-select --install), or name one in CXX.';

export function nodeApiFlags(): string[] {
  const headers: string = createRequire(import.meta.url)('node-api-headers').include_dir;
  return ['-std=c++17', '-O2', '-fPIC', '-pthread', '-DNAPI_VERSION=8', `-I${headers}`];
}

export function linkFlags(): string[] {
  return process.platform === 'darwin' ? ['-shared', '-undefined', 'dynamic_lookup'] : ['-shared', '-pthread'];
}

export async function compile(args: string[]): Promise<void> {
  if (process.platform === 'win32')
    throw new SynonymNetError('native code is not built on Windows', 'Use WSL 2 for it.');
  for (const compiler of process.env.CXX ? [process.env.CXX] : ['c++', 'g++', 'clang++']) {
    const [command, ...compilerArgs] = compiler.trim().split(/\s+/);
    try {
      await promisify(execFile)(command, [...compilerArgs, ...args], { maxBuffer: 1 << 26 });
      return;
    } catch (error) {
      if (errorCode(error) === 'ENOENT') continue;
      const lines = String((error as { stderr?: string }).stderr).split('\n');
      const reason = lines.find((line) => line.includes('error')) ?? lines[0];
      throw new SynonymNetError(`${command} could not build the native code: ${reason}`, INSTALL_A_COMPILER);
    }
  }
  throw new SynonymNetError('there is no C++ compiler to build the fast native code', INSTALL_A_COMPILER);
}

export function writableBuildFolder(): string {
  const folder = buildFolders().find(makeWritableFolder);
  if (folder) return folder;
  throw new SynonymNetError(
    'there is no folder to build the native code in',
    'Set SYNONYMNET_BUILD_DIR to a writable one.',
  );
}
