// The weights that linking and grouping start from. scripts/fit-names.js fits them.

import { readWeights } from '../base/shipped-weights.js';

type Stored = Record<'link' | 'group', Record<'spelling' | 'encoder', Record<string, number>>>;

export function defaultWeights(use: keyof Stored, withEncoder: boolean, columns: string[]): number[] {
  const stored = readWeights<Stored>('linking')[use][withEncoder ? 'encoder' : 'spelling'];
  const lacking = columns.find((column) => !(column in stored));
  if (lacking) throw new Error(`there is no default weight for ${lacking}; run scripts/fit-names.js`);
  return columns.map((column) => stored[column]);
}
