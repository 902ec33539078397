// Decompresses bzip2 with the system's program, which is faster and runs in parallel, or else in JavaScript.
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { pipeline } from 'node:stream/promises';
import { SynonymNetError } from '../base/errors.js';

/** lbzip2 uses all cores. */
const PROGRAMS = ['lbzip2', 'bzip2'];

async function startUnpacker(): Promise<ChildProcessWithoutNullStreams | undefined> {
  // bzip2 and lbzip2 would read extra options from these variables.
  const { BZIP: _, BZIP2: __, LBZIP2: ___, ...env } = process.env;
  for (const program of PROGRAMS) {
    const child = spawn(program, ['-dc'], { env });
    if (await once(child, 'spawn').catch(() => false)) return child;
  }
  return undefined;
}

async function* inJavaScript(packed: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const unpacker = (await import('unbzip2-stream')).default();
  const ready: Buffer[] = [];
  let failure: unknown;
  unpacker.on('data', (chunk: Buffer) => ready.push(chunk));
  unpacker.on('error', (error: unknown) => {
    failure ??= error;
  });
  // The unpacker is synchronous. Small writes keep its output from piling up.
  for await (const chunk of packed) {
    for (let at = 0; at < chunk.length && !failure; at += 1 << 16) {
      unpacker.write(chunk.subarray(at, at + (1 << 16)));
      yield* ready.splice(0);
    }
    if (failure) throw failure;
  }
  unpacker.end();
  if (failure) throw failure;
  yield* ready;
}

export async function* bunzip(packed: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const child = await startUnpacker();
  if (!child) return yield* inJavaScript(packed);
  let complaint = '';
  child.stderr.on('data', (chunk) => {
    complaint += chunk;
  });
  const closed = once(child, 'close');
  const feeding = pipeline(packed, child.stdin).catch((error: unknown) => error);
  try {
    yield* child.stdout;
    const [[status], failure] = await Promise.all([closed, feeding]);
    if (failure instanceof SynonymNetError) throw failure;
    // bzip2 only warns about trailing bytes and then drops them, so any message on stderr is treated as an error.
    if (complaint.trim())
      throw new Error(
        complaint
          .trim()
          .split('\n')[0]
          .replace(/^l?bzip2: (\(?stdin\)?: )?|;$/g, ''),
      );
    if (status !== 0)
      throw new SynonymNetError(`${child.spawnfile} was stopped while unpacking`, 'Run the command again.');
  } finally {
    child.kill();
  }
}
