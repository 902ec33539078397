// Fits the weights that choose among the sets of an ambiguous mention. See fit/disambiguation.ts.
import { loadScript } from './fit/load.js';

const [corpora] = process.argv.slice(2);
if (!corpora) {
  console.error('usage: fit-tagging.js FOLDER_OF_PUBTATOR_FILES');
  process.exit(2);
}
await (await loadScript('disambiguation')).disambiguation({ corpora, cache: '.cache', writes: true });
