// Fits the weights of the rules from query logs and clicks. See fit/queries.ts.
import { loadScript } from './fit/load.js';

await loadScript('queries');
