// Builds the native kernels ahead of their first use: for this processor, or with --all for any of its kind.
import { loadAddon } from '../dist/backend/native/addon.js';
import { builtKernels, instructionSets } from '../dist/backend/native/build.js';

const task = { onNotice: console.error };
if (process.argv.includes('--all')) {
  await loadAddon(task);
  for (const set of instructionSets()) await builtKernels(set, task);
} else {
  // Without a compiler the install still succeeds, and runs use wasm.
  await loadAddon(task).catch((error) => console.error(error.message));
}
