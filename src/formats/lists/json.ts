// Synonyms in JSON and JSON Lines, as search engines and people's own programs write them.

import { groupBy } from '../../base/collections.js';
import { InputError, quoted } from '../../base/errors.js';
import { isRecord, parseData, replaceInJson } from '../json.js';
import { parseSolr, type Rule } from '../solr.js';
import { wholeText } from '../text.js';
import type { Json } from '../versions.js';
import type { ListCell } from './columns.js';
import { areIds, readHeading } from './headings.js';
import { asRules, type List, type ListReader, type ListSource, leftOut, notRead, withIds } from './list.js';
import { tableAsList } from './table.js';
import { entriesAsSets, mutualSets } from './word-map.js';

const isNames = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((name) => typeof name === 'string');
const isScores = (value: unknown): value is Json =>
  isRecord(value) && Object.values(value).every((score) => typeof score === 'number');

/** Keys under which services put the list itself. */
const WRAPPERS = ['synonyms_set', 'synonymMappings', 'synonyms', 'hits', 'items', 'data', 'results', 'sets', 'rules'];
const NAME_MAP = 'a JSON map from each name to its synonyms';
const MAX_COLUMNS = 200;

function fromStrings(texts: string[], { name }: ListSource, form: string): List {
  const numbered = texts.map((text, at) => ({ text, number: at + 1 }));
  const { rules, remarks } = parseSolr(numbered, `${name}, rule`, ' ');
  return { rules, remarks: [`read as ${form}`, ...remarks] };
}

/** Algolia's and Typesense's records. A one-way record expands its word, and never replaces it. */
function fromServiceRecords(records: Json[]): List | undefined {
  const isPlaceholder = ({ type }: Json): boolean => type === 'placeholder';
  const others = records.filter((record) => !isPlaceholder(record));
  const isTheirs = (record: Json): boolean => ['objectID', 'input', 'root', 'corrections'].some((key) => key in record);
  if (!records.some(isTheirs) || !others.every(({ synonyms, corrections }) => isNames(synonyms ?? corrections)))
    return undefined;
  const rules = others.map(({ input, root, word, synonyms, corrections }): Rule => {
    const [from, to] = [input || root || word, (synonyms ?? corrections) as string[]];
    return typeof from === 'string' && from ? { from: [from], to: [from, ...to] } : { to };
  });
  return {
    rules,
    remarks: ["read as a search service's JSON records", leftOut(records.length - others.length, 'placeholder')],
  };
}

/** Extracts names from an array of strings, or of objects with a name field, as scraped dictionaries have. */
function namesWithin(value: unknown): string[] | undefined {
  const nameIn = (item: unknown): unknown =>
    isRecord(item)
      ? item[Object.keys(item).find((key) => ['name', 'synonym'].includes(readHeading(key).role ?? '')) ?? '']
      : item;
  const names = Array.isArray(value) ? value.filter((item) => item !== null).map(nameIn) : undefined;
  return names?.every((name) => /^(string|number)$/.test(typeof name)) ? names.map(String) : undefined;
}

function fromRecords(records: Json[], source: ListSource): List {
  const header = [...new Set(records.flatMap(Object.keys))];
  if (header.length > MAX_COLUMNS)
    throw notRead(source.name, 'is a JSON list of objects that do not share their fields');
  const rows = records.map((record, at) => ({
    line: at + 1,
    cells: header.map((key): ListCell => {
      const value = Object.hasOwn(record, key) ? record[key] : null;
      if (typeof value !== 'object' || value === null) return String(value ?? '');
      const names = namesWithin(value) ?? (isScores(value) ? Object.keys(value) : undefined);
      if (names || [undefined, 'other', 'id'].includes(readHeading(key).role)) return names ?? '';
      throw notRead(`${source.name}, record ${at + 1},`, `has neither a name nor a list of names in ${quoted(key)}`);
    }),
  }));
  return tableAsList(
    { header, rows, form: 'a JSON list of objects', placeOf: (line) => `${source.name}, record ${line},` },
    source.options,
  );
}

function fromArray(items: unknown[], source: ListSource): List {
  if (items.length > 0 && isNames(items)) return fromStrings(items, source, 'a JSON list of Solr rules');
  if (items.every(isNames)) return { rules: asRules(items), remarks: ['read as a JSON list of sets'] };
  if (items.every(isRecord)) {
    if (items.some((item) => '@id' in item))
      throw notRead(source.name, 'is JSON-LD', 'Export it as Turtle, or convert it');
    const isRule = ({ id, synonyms, ...rest }: Json): boolean =>
      typeof synonyms === 'string' && Object.keys(rest).length === 0;
    if (items.every(isRule))
      return fromStrings(
        items.map(({ synonyms }) => synonyms as string),
        source,
        "Elasticsearch's rules",
      );
    return fromServiceRecords(items) ?? fromRecords(items, source);
  }
  const odd = items.findIndex((item) => !(isRecord(items[0]) ? isRecord(item) : isNames(item)));
  throw new InputError(
    `${source.name}, item ${odd + 1}, is ${quoted(JSON.stringify(items[odd]))}`,
    'Make every item a list of names in quotes, or every item an object.',
  );
}

/** The rules of the synonym filters in an Elasticsearch index's settings. */
function rulesInSettings(json: Json): string[] {
  if (/^synonym(_graph)?$/.test(String(json.type)) && isNames(json.synonyms)) return json.synonyms;
  return Object.values(json).filter(isRecord).flatMap(rulesInSettings);
}

function fromWordMap(json: Json, source: ListSource, form: string): List {
  const entries = Object.entries(json).map(([word, value]): [string, unknown] => [word.trim(), value]);
  if (entries.length > 0 && entries.every(([, value]) => typeof value === 'string')) {
    const byName = groupBy(entries, ([, name]) => name as string);
    return {
      rules: asRules([...byName].map(([name, variants]) => [name, ...variants.map(([variant]) => variant)])),
      remarks: ['read as a JSON map from each variant to its name'],
    };
  }
  const wrong = entries.find(([, value]) => !isNames(value) && !isScores(value));
  if (wrong && entries.every(([, value]) => isRecord(value))) {
    const key = entries.every(([id]) => /\d/.test(id)) ? 'id' : 'name';
    const keyed = entries.map(([id, record]) => ({ [key]: id, ...(record as Json) }));
    return fromRecords(keyed, source);
  }
  if (wrong) throw notRead(`${source.name}: the entry ${quoted(wrong[0])}`, 'is not a list of synonyms');
  const map = new Map(
    entries.map(([word, value]) => [
      word,
      isNames(value) ? value : Object.keys(value as object).map((key) => key.trim()),
    ]),
  );
  if (entries.some(([, value]) => isScores(value)))
    return { rules: asRules(mutualSets(map)), remarks: [`read as ${form}`] };
  if (areIds([...map.keys()])) return { rules: withIds(map), remarks: ['read as a JSON map from ids to names'] };
  const isMutual = ([word, others]: [string, string[]]): boolean =>
    others.some((other) => other !== word && map.get(other)?.includes(word));
  const mayBeDirected = form === NAME_MAP && [...map].some(isMutual) && ![...map].every(isMutual);
  const caution = `every entry is taken as a set; for Meilisearch's one-way entries, write {"synonyms": …, "rankingRules": []}`;
  return { rules: asRules(entriesAsSets(map)), remarks: [`read as ${form}`, mayBeDirected && caution] };
}

const MEILISEARCH_KEYS = [
  'rankingRules',
  'searchableAttributes',
  'displayedAttributes',
  'filterableAttributes',
  'typoTolerance',
];

/** In Meilisearch an entry goes one way, unless its synonyms list it too. */
function fromMeilisearch(synonyms: Json, source: ListSource): List {
  const wrong = Object.keys(synonyms).find((word) => !isNames(synonyms[word]));
  if (wrong) throw notRead(`${source.name}: the entry ${quoted(wrong)}`, 'is not a list of synonyms');
  const map = new Map(Object.entries(synonyms as Record<string, string[]>));
  const listing = (word: string, isMutual: boolean): string[] =>
    (map.get(word) as string[]).filter((other) => !!map.get(other)?.includes(word) === isMutual);
  const words = [...map.keys()];
  const sets = mutualSets(new Map(words.map((word) => [word, listing(word, true)]))).filter(({ length }) => length > 1);
  const oneWay = words
    .filter((word) => listing(word, false).length > 0)
    .map((word) => ({ from: [word], to: [word, ...listing(word, false)] }));
  return { rules: [...oneWay, ...asRules(sets)], remarks: ["read as Meilisearch's settings"] };
}

function fromObject(json: Json, source: ListSource): List {
  if (Object.values(json).every(isScores)) return fromWordMap(json, source, NAME_MAP);
  if ('@context' in json || '@graph' in json)
    throw notRead(source.name, 'is JSON-LD', 'Export it as Turtle, or convert it');
  if (isRecord(json.managedMap)) return fromWordMap(json.managedMap, source, "Solr's managed synonyms");
  if (isRecord(json.synonyms) && MEILISEARCH_KEYS.some((key) => key in json))
    return fromMeilisearch(json.synonyms, source);
  const filters = rulesInSettings(json);
  if (filters.length > 0) return fromStrings(filters, source, "the synonym filters of Elasticsearch's settings");
  const keys = Object.keys(json);
  // "data" and "rules" may also be words with synonyms of their own.
  const isWrapped = (value: unknown): boolean =>
    Array.isArray(value)
      ? !isNames(value) || value.some((text) => /,|=>/.test(text))
      : isRecord(value) && !isScores(value);
  const wrapper = WRAPPERS.find((key) => isWrapped(json[key]) || (key === 'synonyms_set' && Array.isArray(json[key])));
  const isOneRecord =
    keys.some((key) => typeof json[key] === 'string' && ['name', 'preferred'].includes(readHeading(key).role ?? '')) &&
    keys.some((key) => readHeading(key).role === 'synonym');
  if (isOneRecord && (!wrapper || isNames(json[wrapper]))) return fromArray([json], source);
  if (wrapper) return jsonAsList(json[wrapper], source);
  if (isNames(json.synonyms) && !Object.values(json).every(isNames)) return fromArray([json], source);
  return fromWordMap(json, source, NAME_MAP);
}

export function jsonAsList(json: unknown, source: ListSource): List {
  return Array.isArray(json) ? fromArray(json, source) : fromObject(json as Json, source);
}

/** Parses a JSON file to its value, or JSON Lines to a list of values. */
export async function parseJsonList({ pieces, name, start }: ListSource): Promise<unknown> {
  // JavaScript would move integer keys to the front, so they get a leading space, which is trimmed later.
  const text = replaceInJson(await wholeText(pieces, name), (token, next) =>
    /^"\d+"$/.test(token) && next === ':' ? `" ${token.slice(1)}` : token,
  );
  if (!(start.length > 1 && /^[[{].*[\]}]$/.test(start[0].text) && /^[[{]/.test(start[1].text)))
    return parseData(text, name);
  return text
    .split(/\r\n|\r|\n/)
    .flatMap((line, at) => (line.trim() ? [parseData(line.replace('\ufeff', ''), name, at + 1)] : []));
}

export const readJsonList: ListReader = async (source) => jsonAsList(await parseJsonList(source), source);
