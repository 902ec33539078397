// Fits the weights that senses merges a term's topics with. See fit/senses.ts.
import { loadScript } from './fit/load.js';

await loadScript('senses');
