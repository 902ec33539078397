// Fits the weights that linking and the grouping of a list start from. See fit/linking.ts.
import { loadScript } from './fit/load.js';

await loadScript('linking');
