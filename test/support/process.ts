import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../../src/base/package.js';

export const bin = (name = 'synonymnet') => join(PACKAGE_ROOT, 'bin', `${name}.js`);

/** Starts a program. `ended` gives its status and output; `until` waits for a line on standard error. */
export function startProgram(command, args, { input, env, cwd } = {}) {
  const child = spawn(command, args.map(String), { env: { ...process.env, ...env }, cwd });
  const [out, err] = [[], []];
  child.stdout.on('data', (chunk) => out.push(chunk));
  child.stderr.on('data', (chunk) => err.push(chunk));
  child.stdin.on('error', () => {});
  if (input !== null) child.stdin.end(input);
  const log = () => Buffer.concat(err).toString();
  const ended = new Promise((resolve, reject) => {
    child.on('error', reject);
    child.on('close', (status) =>
      resolve({ status, bytes: Buffer.concat(out), stdout: Buffer.concat(out).toString(), stderr: log() }),
    );
  });
  const until = (pattern) =>
    new Promise((resolve, reject) => {
      const look = () => pattern.test(log()) && resolve(pattern.exec(log()));
      child.stderr.on('data', look);
      look();
      ended.then(() => reject(new Error(`ended without ${pattern}: ${log()}`)));
    });
  return { child, ended, until };
}

export const start = (args, options = {}) => startProgram(process.execPath, [bin(options.bin), ...args], options);
export const cli = (args, options) => start(args, options).ended;

export async function mustRun(command, args, options) {
  const result = await startProgram(command, args, options).ended;
  if (result.status !== 0)
    throw new Error(`${command} ${args.join(' ')} gave ${result.status}:\n${result.stdout}${result.stderr}`);
  return result;
}

export async function cliJson(args, options) {
  return JSON.parse((await mustRun(process.execPath, [bin(), ...args, '--json'], options)).stdout);
}
