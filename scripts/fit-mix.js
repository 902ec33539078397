// Fits the weights that discover scores pairs with. See fit/discovery.ts.
import { loadScript } from './fit/load.js';

await loadScript('discovery');
