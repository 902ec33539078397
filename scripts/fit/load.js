// Node 20 does not run TypeScript, so a script of this folder is bundled first, with the source that it imports.
import { mkdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

export async function loadScript(name) {
  // Two folders below the root, as in dist/, since the source finds the package's files from there.
  const bundle = new URL(`../../.cache/fit/${name}.js`, import.meta.url);
  mkdirSync(new URL('.', bundle), { recursive: true });
  const [entry, outfile] = [new URL(`${name}.ts`, import.meta.url), bundle].map((url) => fileURLToPath(url));
  await build({ entryPoints: [entry], outfile, bundle: true, platform: 'node', format: 'esm', packages: 'external' });
  return import(bundle);
}
