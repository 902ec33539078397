import { editDistance } from './edit-distance.js';
import { InputError, quoted } from './errors.js';

/** One setting, declared once. The flags, the config file, the API's type and the docs follow from it. */
export interface Setting<Value = unknown> {
  kind: 'number' | 'text' | 'boolean';
  help: string;
  default: Value;
  /** The allowed values, in words. */
  expects: string;
  choices?: readonly (string | number)[];
  /** The flag may be given several times, and its value is then a list. */
  repeats?: boolean;
  /** Parses a value or its string form. Returns undefined if `given` is not allowed. */
  parse(given: unknown): Value | undefined;
}

export type Schema = Record<string, Setting>;
export type SettingsOf<S extends Schema> = { [Name in keyof S]: S[Name]['default'] };
type OrUnset<Value, Default> = Default extends undefined ? Value | undefined : Value;

function numeric<Default extends number | undefined>(
  fallback: Default,
  help: string,
  expects: string,
  allows: (value: number) => boolean,
): Setting<OrUnset<number, Default>> {
  const parse = (given: unknown): number | undefined => {
    const value = typeof given === 'string' && given.trim() ? Number(given) : given;
    return typeof value === 'number' && Number.isFinite(value) && allows(value) ? value : undefined;
  };
  return { kind: 'number', help, default: fallback, expects, parse } as Setting<OrUnset<number, Default>>;
}

export function integer<Default extends number | undefined>(
  fallback: Default,
  [least, most]: [number, number],
  help: string,
): Setting<OrUnset<number, Default>> {
  const allows = (value: number): boolean => Number.isInteger(value) && value >= least && value <= most;
  return numeric(fallback, help, `a whole number from ${least} to ${most}`, allows);
}

export function positive(fallback: number, help: string): Setting<number> {
  return numeric(fallback, help, 'a number above 0', (value) => value > 0);
}

export function share<Default extends number | undefined>(
  fallback: Default,
  help: string,
): Setting<OrUnset<number, Default>> {
  return numeric(fallback, help, 'a number from 0 to 1', (value) => value >= 0 && value <= 1);
}

export function fraction(fallback: number, help: string): Setting<number> {
  return numeric(fallback, help, 'a number from 0 to below 1', (value) => value >= 0 && value < 1);
}

export function text<Default extends string | undefined>(
  fallback: Default,
  help: string,
): Setting<OrUnset<string, Default>> {
  const parse = (given: unknown): string | undefined => (typeof given === 'string' && given ? given : undefined);
  return { kind: 'text', help, default: fallback, expects: 'a name or a path', parse } as Setting<
    OrUnset<string, Default>
  >;
}

/** A text setting whose flag may be repeated. Its value is a string, or a list if several distinct ones are given. */
export function texts(help: string): Setting<string | string[] | undefined> {
  const parse = (given: unknown): string | string[] | undefined => {
    const all = [...new Set([given].flat())];
    if (all.length === 0 || !all.every((one): one is string => typeof one === 'string' && one !== '')) return undefined;
    return all.length === 1 ? all[0] : all;
  };
  return { kind: 'text', help, default: undefined, expects: 'a name', repeats: true, parse };
}

/** The first choice is the default. */
export function choice<const Choice extends string | number>(
  choices: readonly Choice[],
  help: string,
): Setting<Choice> {
  const parse = (given: unknown): Choice | undefined =>
    choices.find((one) => String(one) === String(given).toLowerCase());
  return { kind: 'text', help, default: choices[0], expects: `one of ${choices.join(', ')}`, choices, parse };
}

/** The same setting without a default. */
export const unset = <Value>(setting: Setting<Value>): Setting<Value | undefined> => ({
  ...setting,
  default: undefined,
});

export function flag(fallback: boolean, help: string): Setting<boolean> {
  const parse = (given: unknown): boolean | undefined => {
    if (/^(true|1|yes)$/i.test(String(given))) return true;
    return /^(false|0|no)$/i.test(String(given)) ? false : undefined;
  };
  return { kind: 'boolean', help, default: fallback, expects: 'true or false', parse };
}

/** The known name that `typed` is probably a typo for. */
export function nearestName(typed: string, known: string[]): string | undefined {
  const distanceTo = (name: string): number =>
    name.includes(typed) && typed.length > 3 ? 1.5 : editDistance(typed, name);
  const [nearest] = known.toSorted((a, b) => distanceTo(a) - distanceTo(b));
  return nearest && distanceTo(nearest) <= Math.max(2, typed.length / 3) ? nearest : undefined;
}

/** Validates the given settings, and returns them under their snake_case names, without defaults. */
export function checkSettings<S extends Schema>(schema: S, given: object, source?: string): Partial<SettingsOf<S>> {
  const where = source ? `${source}: ` : '';
  const checked: Record<string, unknown> = {};
  for (const [key, value] of Object.entries(given)) {
    if (value === undefined || value === null) continue;
    const name = key.replaceAll('-', '_');
    if (!Object.hasOwn(schema, name)) {
      const nearest = nearestName(name, Object.keys(schema));
      throw new InputError(
        `${where}there is no setting --${key}`,
        nearest ? `Did you mean --${nearest}?` : 'See --help.',
      );
    }
    checked[name] = typeof value === 'object' && !schema[name].repeats ? undefined : schema[name].parse(value);
    if (checked[name] === undefined) {
      throw new InputError(`${where}--${name} cannot be ${quoted(String(value))}`, `Give ${schema[name].expects}.`);
    }
  }
  return checked as Partial<SettingsOf<S>>;
}

export function resolveSettings<S extends Schema>(schema: S, given: object, source?: string): SettingsOf<S> {
  const defaults = Object.entries(schema).map(([name, setting]) => [name, setting.default]);
  return { ...Object.fromEntries(defaults), ...checkSettings(schema, given, source) };
}

/** The part of `settings` that `schema` declares. */
export function pickSettings<S extends Schema>(schema: S, settings: Partial<SettingsOf<S>>): SettingsOf<S> {
  return Object.fromEntries(Object.keys(schema).map((name) => [name, settings[name]])) as SettingsOf<S>;
}

export function withDefaults<S extends Schema>(schema: S, defaults: Partial<SettingsOf<S>>): S {
  const changed = Object.entries(defaults).map(([name, value]) => [name, { ...schema[name], default: value }]);
  return { ...schema, ...Object.fromEntries(changed) };
}

export function required<Value>(value: Value | undefined, name: string, what: string): Value {
  if (value === undefined) throw new InputError(`--${name} is missing`, `Give ${what}.`);
  return value;
}
