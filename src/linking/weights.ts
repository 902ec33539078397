// The weights that linking and grouping start from. scripts/fit-names.js fits them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../base/package.js';

export const DEFAULT_WEIGHTS_FILE = join(PACKAGE_ROOT, 'src/linking/default-weights.json');

export function defaultWeights(use: 'link' | 'group', withEncoder: boolean, columns: string[]): number[] {
  const stored = JSON.parse(readFileSync(DEFAULT_WEIGHTS_FILE, 'utf8'))[use][withEncoder ? 'encoder' : 'spelling'];
  const lacking = columns.find((column) => !(column in stored));
  if (lacking) throw new Error(`${DEFAULT_WEIGHTS_FILE} has no weight for ${lacking}; run scripts/fit-names.js`);
  return columns.map((column) => stored[column]);
}
