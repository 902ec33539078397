import { InputError, quoted } from './errors.js';
import { text } from './settings.js';

export const SHARD_SETTING = { shard: text(undefined, 'Do only part i of n, written i/n and counted from 0') };

export interface Shard {
  index: number;
  count: number;
}

export function parseShard(given = '0/1'): Shard {
  const [index, count] = (/^(\d{1,6})\/(\d{1,6})$/.exec(given) ?? []).slice(1).map(Number);
  if (index < count) return { index, count };
  throw new InputError(`--shard cannot be ${quoted(given)}`, 'Write it as i/n, counted from 0: 0/4 to 3/4.');
}
