import { runnableSets } from '../../src/backend/native/addon.js';
import { builtKernels } from '../../src/backend/native/build.js';

/** Once, before the test files would each start a compiler. */
export async function setup() {
  for (const set of await runnableSets()) await builtKernels(set);
}
