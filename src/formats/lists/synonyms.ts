// Reads synonym sets in any supported format.

import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { text as textOf } from 'node:stream/consumers';
import { increment } from '../../base/collections.js';
import { InputError, quoted } from '../../base/errors.js';
import type { Line } from '../../base/strings.js';
import { blocking } from '../../base/task.js';
import { type AnnotatedRule, parseSolr, type Rule, rulesAsSets, SOLR_MARK } from '../solr.js';
import { type Grid, hasTableName, readGrid } from './grid.js';
import {
  allLines,
  announce,
  filledLines,
  type List,
  type ListReader,
  type ListSource,
  MAX_NAME_LENGTH,
  notRead,
  openList,
  tidy,
} from './list.js';
import { mythesEncoding } from './mythes.js';
import { looksLikeTable, otherFormIn, postgresFormIn, proseIn, readerOf, type Sign } from './recognise.js';
import { COLUMN_FLAGS, type ListOptions } from './settings.js';
import { tableAsList } from './table.js';

function refuse(name: string, sign: Sign | undefined): void {
  if (!sign) return;
  throw notRead(
    `${name}:${sign.line.number}`,
    `looks like ${sign.what}, which is not read: ${quoted(sign.line.text)}`,
    `If it does hold Solr rules, start it with the line "${SOLR_MARK}", or give --synonyms_format solr where the command has it. If not, convert it`,
  );
}

/** Recovers Solr rules that a spreadsheet saved as a table, with each rule in one cell or split at its commas. */
function rulesIn({ header, rows }: Grid): Line[] | undefined {
  const filled = rows.map(({ cells }) => cells.filter(Boolean));
  const isSingle = filled.every((cells) => cells.length === 1);
  if (header && header.filter(Boolean).length > 1) return undefined;
  const hasRules = filled
    .flat()
    .some((cell) => /=>|\\$|\|[\d.]+$/.test(cell) || (isSingle && !header && cell.includes(',')));
  return hasRules ? rows.map(({ line }, at) => ({ text: filled[at].join(','), number: line })) : undefined;
}

function readSolr(lines: Line[], name: string): List {
  refuse(name, proseIn(filledLines(lines)));
  return parseSolr(lines, name);
}

const readRulesOrTable: ListReader = async (source) => {
  const { name, options } = source;
  const lines = await allLines(source);
  if (options.synonyms_format === 'solr') return parseSolr(lines, name);
  const named = COLUMN_FLAGS.flatMap((flag) => options[flag]?.split(',') ?? []);
  if (options.synonyms_format === 'table' || named.length > 0)
    return tableAsList(await readGrid(lines, source, named), options);
  const filled = filledLines(lines);
  refuse(name, otherFormIn(filled) ?? postgresFormIn(filled, name));
  if (!hasTableName(name) && !looksLikeTable(filled)) return { ...readSolr(lines, name), isSolr: true };
  const grid = await readGrid(lines, source, []);
  const rules = rulesIn(grid);
  if (!rules) return blocking(options, () => tableAsList(grid, options));
  const list = readSolr(rules, name);
  return { ...list, remarks: ['read as Solr rules', ...list.remarks] };
};

function tidyRules(rules: List['rules'], file: string): List['rules'] {
  const tidied = (names: string[]): string[] => {
    const long = names.find((name) => name.length > MAX_NAME_LENGTH);
    if (long)
      throw new InputError(
        `${file} has a name of more than ${MAX_NAME_LENGTH} characters: ${quoted(long)}`,
        'Take it out.',
      );
    return [...new Set(names.map(tidy).filter(Boolean))];
  };
  return rules
    .map((rule) => ({ ...rule, from: rule.from && tidied(rule.from), to: tidied(rule.to) }))
    .filter(({ from, to }) => to.length > 0 && from?.length !== 0);
}

/** Warns if many sets end in the same short name, which suggests that names like "Acme, Inc." were split at commas. */
function sharedTail(rules: List['rules']): string | false {
  const sets = rules.filter(({ from, to }) => !from && to.length > 1);
  const tails = new Map<string, number>();
  for (const { to } of sets) if (to[to.length - 1].length <= 12) increment(tails, to[to.length - 1]);
  const [tail, count] = [...tails].reduce((best, entry) => (entry[1] > best[1] ? entry : best), ['', 0]);
  return (
    count >= Math.max(/^(inc|llc|ltd|jr)\.?$/i.test(tail) ? 2 : 3, sets.length / 20) &&
    `warning: ${count} sets end in ${quoted(tail)}; if the comma before it belongs to the name, write it as "\\,", or give a table`
  );
}

/** A MyThes thesaurus names its own encoding, which is better than a guess. */
async function openInDeclaredEncoding(path: string, options: ListOptions): Promise<ListSource> {
  // Any failure is left for the reader to explain. A pipe can be read only once.
  const isFile = await stat(path).then(
    (found) => found.isFile(),
    () => false,
  );
  const head = isFile ? await textOf(createReadStream(path, { encoding: 'latin1', end: 1000 })).catch(() => '') : '';
  const lines = head.split(/\r?\n/, 2).map((line, at) => ({ text: line.trim(), number: at + 1 }));
  return openList(path, { ...options, encoding: options.encoding ?? mythesEncoding(lines) });
}

/** Reads a list in any format, and reports how it was read. `use` affects only which remarks the notice includes. */
async function readList(
  path: string,
  options: ListOptions,
  use?: 'dictionary' | 'tagging' | 'rewriting',
): Promise<List['rules']> {
  const isDictionary = use === 'dictionary';
  const source = await openInDeclaredEncoding(path, options);
  const format = options.synonyms_format ?? 'auto';
  const synonyms_format = format === 'auto' && source.saysSolr ? 'solr' : format;
  const reader = (synonyms_format === 'auto' && readerOf(source)) || readRulesOrTable;
  const list = await reader({ ...source, options: { ...options, synonyms_format } });
  const flag = COLUMN_FLAGS.find((one) => options[one]);
  if (flag && !list.hasColumns)
    throw new InputError(`--${flag} has no effect, since ${source.name} is no table`, 'Leave it out.');
  const rules = await blocking(options, () => tidyRules(list.rules, source.name));
  const tail = list.isSolr && sharedTail(rules);
  const weights = rules.flatMap((rule) => rule.weights ?? []).length;
  const hasSynonyms = rules.some(({ from, to }) => from || to.length > 1);
  const hint = list.remarks.some(Boolean) || rules.length === 0 ? '' : '; separate the names of a set with commas';
  announce(source, [
    list.isSolr && (isDictionary || tail) && 'read as Solr rules, in which commas separate the names of a set',
    tail,
    ...list.remarks,
    weights > 0 && use !== 'rewriting' && `left out the weights of ${weights} of its words, as in "couch|0.9"`,
    !hasSynonyms && `warning: it has no synonyms${hint}`,
  ]);
  return rules;
}

export async function readRules(path: string, options: ListOptions = {}): Promise<Rule[]> {
  return (await readList(path, options)).map(({ from, to }) => ({ from, to }));
}

export async function readAnnotatedRules(path: string, options: ListOptions = {}): Promise<AnnotatedRule[]> {
  return (await readList(path, options, 'rewriting')).map(({ id, description, ...rule }) => rule);
}

export interface Entries {
  sets: string[][];
  ids?: string[];
  /** From a table's description and type columns. */
  descriptions?: string[];
}

/** The sets of `readSynonyms`, with their ids where the list has any. */
export async function readEntries(
  path: string,
  options: ListOptions = {},
  use: 'dictionary' | 'tagging' = 'dictionary',
): Promise<Entries> {
  const rules = await readList(path, options, use);
  const hasIds = rules.some(({ id }) => id) && rules.every(({ from }) => !from);
  const several = rules.filter(({ to }) => to.length > 1);
  if (use === 'dictionary' && !hasIds && several.length > 0 && 4 * several.length < rules.length)
    options.onNotice?.(
      `${path}: most sets have one name, and ${quoted(several[0].to.join(', '))} is taken as ${several[0].to.length}; in Solr rules, a comma within a name is written "\\,"`,
    );
  return {
    sets: await blocking(options, () => rulesAsSets(rules)),
    ids: hasIds ? rules.map(({ id }) => id ?? '') : undefined,
    ...(options.readsDescriptions &&
      rules.some(({ description }) => description) && {
        descriptions: rules.map(({ description }) => description ?? ''),
      }),
  };
}

/** Sets of names, each with its preferred name first. A name may be in several sets. */
export async function readSynonyms(path: string, options: ListOptions = {}): Promise<string[][]> {
  return rulesAsSets(await readRules(path, options));
}
