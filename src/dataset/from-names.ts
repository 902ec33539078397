// Builds a dataset folder from a dictionary alone. An entity's only context is its own name.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { range } from '../base/collections.js';
import { InputError } from '../base/errors.js';
import { Random } from '../base/random.js';
import { counted } from '../base/strings.js';
import { formatRow } from '../formats/context-tsv.js';
import { writeLines, writeWhole } from '../formats/files.js';
import type { Entries } from '../formats/lists/synonyms.js';
import { readLines } from '../formats/text.js';
import { type Json, readStoredJson, storedFormat } from '../formats/versions.js';
import { mentionToken } from '../text/entity.js';
import { nameKey } from '../text/tokenizer.js';
import { FILE_NAMES } from './settings.js';

/** The subfolder of a run that holds this dataset. */
export const NAMES_FOLDER = 'dataset';
const HELD_OUT_FILE = 'held_out.txt';
const DICTIONARY_FILE = 'dictionary.json';
const STORED_DICTIONARY = storedFormat<Json>();
const MIN_SETS = 10;
/** The share of the sets, and the most sets, that are held out for validation, and again for testing. */
const HELD_OUT = { share: 0.1, most: 250 };
/** The size of the pool of names in which the held-out names are ranked. */
const POOL = 10000;
const PAIRS_PER_HELD_SET = 3;

/** Mines hard negatives: for each query, the names that are easiest to mistake for it. All are indices into `pool`. */
export type FindRivals = (pool: string[], queries: number[]) => Promise<number[][]>;

/** Returns a predicate for whether a name belongs to a set that was held out from training. */
export async function heldOutNames(folder: string): Promise<(name: string) => boolean> {
  const keys = new Set((await readLines(join(folder, HELD_OUT_FILE))).map(({ text }) => nameKey(text)));
  return (name) => keys.has(nameKey(name));
}

export async function storedDictionary(folder: string): Promise<Entries> {
  return (await readStoredJson(join(folder, DICTIONARY_FILE), STORED_DICTIONARY)) as unknown as Entries;
}

export async function writeNamesDataset(
  folder: string,
  file: string,
  entries: Entries,
  seed: number,
  findRivals: FindRivals,
): Promise<void> {
  if (
    existsSync(folder) &&
    readdirSync(folder).some((name) => !name.startsWith('.')) &&
    !existsSync(join(folder, DICTIONARY_FILE))
  )
    throw new InputError(`${folder} exists, and is not from SynonymNet`, 'Choose another --run_name.');
  const random = new Random(seed);
  const distinct = entries.sets.map((set) => [...new Map(set.map((name) => [nameKey(name), name])).values()]);
  const sets = random.shuffle(distinct).sort((a, b) => Number(b.length > 1) - Number(a.length > 1));
  const usable = sets.filter(({ length }) => length > 1).length;
  if (usable < MIN_SETS)
    throw new InputError(
      `${file} has ${counted(usable, 'set')} of two names or more, and training needs ${MIN_SETS}`,
      'Give a larger dictionary, or use the encoder as it is: link --encoder NAME.',
    );
  const held = Math.min(HELD_OUT.most, Math.max(2, Math.round(HELD_OUT.share * usable)));
  const names = sets.flat();
  const setOf = sets.flatMap((set, number) => set.map(() => number));
  let next = 0;
  const members = sets.map((set) => set.map(() => next++));
  const heldNames = members.slice(0, 2 * held).flat().length;
  const row = (a: number, b: number): string => {
    const tokens = [a, b].map((name) => mentionToken(names[name], String(setOf[name])));
    const ownContexts = tokens.map((token) => [token]);
    return formatRow(tokens, ownContexts, Number(setOf[a] === setOf[b]));
  };
  const partnerOf = (name: number): number => random.pick(members[setOf[name]].filter((other) => other !== name));

  const pool = [
    ...range(heldNames),
    ...random.sample(range(names.length).slice(heldNames), Math.max(0, POOL - heldNames)),
  ];
  const queries = members.slice(0, 2 * held).flatMap((set) => random.sample(set, PAIRS_PER_HELD_SET));
  const poolNames = pool.map((name) => names[name]);
  const found = await findRivals(poolNames, queries);
  const isRival = (query: number, name: number): boolean =>
    setOf[name] !== setOf[query] && nameKey(names[name]) !== nameKey(names[query]);
  const rivals = new Map(
    queries.map((query, at) => [query, found[at].map((place) => pool[place]).filter((name) => isRival(query, name))]),
  );
  const pairsOf = (query: number): string[] =>
    [partnerOf(query), ...random.sample(rivals.get(query) ?? [], 1)].map((other) => row(query, other));
  const [valid, test] = [0, 1].map((split) => queries.filter((query) => Math.floor(setOf[query] / held) === split));
  const heldKeys = new Set(names.slice(0, heldNames).map(nameKey));
  const trained = members
    .slice(2 * held, usable)
    .map((set) => random.shuffle(set.filter((name) => !heldKeys.has(nameKey(names[name])))));

  // The dictionary is written first, since it marks the folder as SynonymNet's.
  await writeWhole(
    join(folder, DICTIONARY_FILE),
    JSON.stringify({ format_version: STORED_DICTIONARY.version, ...entries }),
  );
  const write = (split: string, name: string, lines: string[]): Promise<void> =>
    writeLines(join(folder, split, name), lines);
  const trainingRows = trained.flatMap((set) => set.slice(1).map((name, at) => row(name, set[at])));
  await write('train', FILE_NAMES.siamese.rows, trainingRows);
  await write('valid', FILE_NAMES.siamese.rows, valid.flatMap(pairsOf));
  await write('test', FILE_NAMES.siamese.rows, test.flatMap(pairsOf));
  const ranked = (query: number): number[] => [
    ...members[setOf[query]].filter((other) => other !== query),
    ...(rivals.get(query) ?? []),
  ];
  const knnRows = test.flatMap((query) => ranked(query).map((other) => row(query, other)));
  await write('test', FILE_NAMES.siamese.knn[0], knnRows);
  await write('.', HELD_OUT_FILE, names.slice(0, heldNames));
}
