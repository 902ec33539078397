import { join } from 'node:path';
import { InputError } from '../../base/errors.js';
import { PACKAGE_ROOT } from '../../base/package.js';
import { checkFormatVersion, readJsonObject } from '../../formats/json.js';
import type { Mix } from './perceptron.js';

export const MIX_VERSION = 1;
const DEFAULT_MIX_FILE = join(PACKAGE_ROOT, 'src/discovery/mix/default-weights.json');

export interface Mixes {
  /** For pairs in which a term has no context. */
  names: Mix;
  /** Makes each term's shortlist. */
  first: Mix;
  /** Gives the final probability, knowing how the first one ranked each term's other candidates. */
  second: Mix;
}

export async function readMixes(path = DEFAULT_MIX_FILE): Promise<Mixes> {
  const json = await readJsonObject(path);
  checkFormatVersion(path, json.format_version, MIX_VERSION);
  const { names, first, second } = json as unknown as Mixes;
  const isWhole = (mix?: Mix): boolean =>
    Array.isArray(mix?.columns) &&
    [mix.centre, mix.spread].every((values) => values?.length === mix.columns.length) &&
    mix.units?.every((unit) => unit.length === mix.columns.length + 2 && unit.every(Number.isFinite));
  if (![names, first, second].every(isWhole))
    throw new InputError(`${path} does not hold the weights of a mix`, 'Fit them with scripts/fit-mix.js.');
  return { names, first, second };
}

/** The same mix over other columns: new ones start at weight 0. */
export function overColumns(mix: Mix, columns: string[]): Mix {
  const places = columns.map((name) => mix.columns.indexOf(name));
  const pick = (values: number[], fallback: number): number[] =>
    places.map((place) => (place < 0 ? fallback : values[place]));
  return {
    columns,
    centre: pick(mix.centre, 0),
    spread: pick(mix.spread, 1),
    units: mix.units.map((unit) => [...pick(unit, 0), ...unit.slice(-2)]),
  };
}
