// For each WebAssembly memory, Node reserves 10 GB of address space as guard pages. `ulimit -v` counts those.

import { spawn } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { constants } from 'node:os';

const WITHOUT_GUARD_PAGES = '--disable-wasm-trap-handler';

function isAddressSpaceLimited(): boolean {
  return existsSync('/proc/self/limits') && /^Max address space +\d/m.test(readFileSync('/proc/self/limits', 'utf8'));
}

/** Under `ulimit -v`, reruns the command without guard pages and returns its exit status. Otherwise undefined. */
export function rerunWithinAddressLimit(): Promise<number> | undefined {
  if (!isAddressSpaceLimited() || process.env.NODE_OPTIONS?.includes(WITHOUT_GUARD_PAGES)) return undefined;
  // glibc would reserve 64 MB for each thread's arena.
  const env = {
    MALLOC_ARENA_MAX: '2',
    ...process.env,
    NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ''} ${WITHOUT_GUARD_PAGES}`,
  };
  const child = spawn(process.execPath, [...process.execArgv, ...process.argv.slice(1)], { env, stdio: 'inherit' });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, () => child.kill(signal));
  return new Promise((resolve, reject) => {
    child.on('error', reject);
    child.on('exit', (status, signal) => {
      if (signal && /^SIG(ABRT|TRAP|SEGV)$/.test(signal))
        process.stderr.write(
          'error: the process crashed, most likely at the limit on its address space\n  Raise ulimit -v, or lower --threads.\n',
        );
      resolve(status ?? 128 + constants.signals[signal as NodeJS.Signals]);
    });
  });
}
