// Decides which columns of a table hold a set's id, its preferred name and its other names.

import { range } from '../../base/collections.js';
import { InputError, quoted } from '../../base/errors.js';
import { columnNamed, type Grid, widthOf } from './grid.js';
import { areCodes, areIds, areNumbers, EXPORT_HEADER, isAttributeCode, type Role, readHeading } from './headings.js';
import type { ListOptions } from './settings.js';

/** A cell from JSON may already be a list. */
export type ListCell = string | string[];
export type ListTable = Omit<Grid, 'rows'> & { rows: { cells: ListCell[]; line: number }[] };

export interface Columns {
  id?: number;
  /** The columns that hold names, with the preferred name's column first. */
  names: number[];
  /** Whether rows with the same first name are one set. */
  grouped: boolean;
}

const FLAGS = 'Name the columns with --name_column, --synonym_column and --id_column.';
/** A column with at most this fraction of distinct values is taken to hold categories, not names. */
const KIND_SHARE = 0.8;

export const cellsOf = ({ rows }: ListTable, column: number): string[] =>
  rows.flatMap(({ cells }) => cells[column] ?? []).filter(Boolean);

export const titleOf = ({ header }: ListTable, column: number): string =>
  header?.[column] ? quoted(header[column]) : `column ${column + 1}`;

export const isExport = ({ header }: ListTable): boolean => header?.join() === EXPORT_HEADER.join();

/** Each column's role, or undefined for a text column whose role is unknown. */
export function rolesOf(table: ListTable): (Role | undefined)[] {
  const { header, rows } = table;
  const hasTarget = header?.some((cell) => /^target/i.test(cell));
  return range(widthOf(table)).map((column) => {
    const heading = header?.[column] ?? '';
    const role = hasTarget && /^source/i.test(heading) ? 'synonym' : readHeading(heading).role;
    const cells = cellsOf(table, column);
    if (isExport(table) || (role && role !== 'name')) return role;
    if (cells.length === 0) return rows.length > 0 ? 'other' : role;
    if (areIds(cells)) return 'id';
    if (!areNumbers(cells) || (role && !/^(concept|entity|label)$/i.test(heading))) return role;
    // In a sparse trailing column of a ragged table, a number is just another name.
    if (!header && column > 1 && 2 * cells.length <= rows.length) return undefined;
    return (column === 0 || /^(concept|entity)$/i.test(heading)) && cells.every((cell) => /^\d+$/.test(cell))
      ? 'id'
      : 'other';
  });
}

const distinct = (table: ListTable, column: number): number => new Set(cellsOf(table, column)).size;
const repeats = (table: ListTable, column: number): boolean => distinct(table, column) < cellsOf(table, column).length;

function chooseId(table: ListTable, ids: number[], names: number[]): number | undefined {
  const { header } = table;
  const single = ids.filter((column) => !/(?<!u)s$/.test(header?.[column] ?? ''));
  if (single.length < 2) return single[0];
  const ofSets = single.find((column) => /concept|cui|set|group|cluster/i.test(header?.[column] ?? ''));
  if (ofSets !== undefined || names.length > 1) return ofSets;
  const repeating = single.filter((column) => repeats(table, column));
  if (repeating.length < 2) return repeating[0];
  throw new InputError(
    `${table.placeOf(table.rows[0].line)} has ids in ${repeating.map((column) => titleOf(table, column)).join(' and ')}`,
    FLAGS,
  );
}

/** Of two otherwise indistinguishable columns, the one with more repeats holds the preferred name. */
const preferredFirst = (table: ListTable, pair: number[]): number[] =>
  pair.length === 2 &&
  table.rows.every(({ cells }) => cells[pair[1]]) &&
  distinct(table, pair[1]) < distinct(table, pair[0])
    ? pair.toReversed()
    : pair;

function withoutKinds(table: ListTable, columns: number[], hasId: boolean): number[] {
  const isFull = (column: number): boolean => cellsOf(table, column).length >= 0.9 * table.rows.length;
  if (columns.length < 3 || !columns.every(isFull)) return columns;
  const isKind = (column: number): boolean => distinct(table, column) <= KIND_SHARE * cellsOf(table, column).length;
  const [first, second, ...others] = columns;
  const kept = others.filter((column) => !isKind(column));
  if (kept.length > 0 && !hasId && [first, second].some(isKind))
    throw new InputError(
      `${table.placeOf(table.rows[0].line)} starts ${columns.length} columns without a header, and one repeats: it may hold a name or a kind`,
      FLAGS,
    );
  return [first, second, ...kept];
}

/** Chooses the columns of names, with the preferred one first. `isNamed` is true if --name_column was given. */
function chooseNames(table: ListTable, roles: (Role | undefined)[], isNamed: boolean): number[] {
  const having = (role?: Role): number[] => range(roles.length).filter((column) => roles[column] === role);
  const { header } = table;
  const [preferred, synonyms, unknown] = [having('preferred'), having('synonym'), having(undefined)];
  const hasId = having('id').length > 0;
  const ambiguous = (problem: string): InputError =>
    new InputError(`${table.placeOf(table.rows[0]?.line ?? 1)} ${problem}`, FLAGS);
  if (!header) {
    const columns = withoutKinds(table, unknown, hasId);
    // If the ids are unique, a column with repeated values may hold a place or a category rather than names.
    const [id] = having('id');
    if (hasId && columns.length > 1 && !repeats(table, id) && columns.some((column) => repeats(table, column)))
      throw ambiguous(
        'starts a table without a header, in which a column of text repeats: it may hold names or something else',
      );
    return preferredFirst(table, columns);
  }
  // Next to a name column, "label" holds a category, and a heading such as "chemical name" names something else.
  const isLabel = (column: number): boolean => /^labels?$/i.test(header[column]);
  const all = having('name').filter((column, _, named) => !isLabel(column) || named.length + preferred.length === 1);
  const stem = (column: number): string => header[column].replace(/[\s_]*(\d+|\b[ab]|_[ab])$/i, '');
  const names = all.filter(
    (column, at) => at === 0 || readHeading(header[column]).bare || stem(column) === stem(all[0]),
  );
  const known = [...preferred, ...names, ...synonyms];
  if (preferred.length + names.length === 0 && synonyms.length > 0) return [...unknown.slice(0, 1), ...synonyms];
  if (preferred.length + synonyms.length > 0 && known.length > 1) return known;
  if (known.length > 1) return preferredFirst(table, known);
  const isWhole =
    known.length === 1 &&
    (readHeading(header[known[0]]).plural || having('id').some((column) => repeats(table, column)));
  if (isWhole) return known;
  const open = [...preferred, ...all, ...unknown];
  const described = having('other').filter((column) => /descr/i.test(header[column]));
  if (open.length === 0 && hasId && described.length === 1) return described;
  // A column with an unknown heading may hold cities, brands or codes, so it is read only as the sole candidate.
  if (open.length <= 1 && !(open.length === 1 && unknown.length === 1 && !hasId && areCodes(cellsOf(table, open[0]))))
    return open;
  if (known.length === 1 && hasId) return known;
  // If only the preferred name repeats, the other column holds its variants. An attribute (a city) would repeat.
  if (preferred.length === 1 && open.length === 2 && repeats(table, open[0]) && !repeats(table, open[1])) return open;
  if (isNamed) return preferred;
  throw ambiguous(
    `is under a header that does not say where the synonyms are: ${header.slice(0, 20).map(quoted).join(', ')}`,
  );
}

export function chooseColumns(table: ListTable, { name_column, synonym_column, id_column }: ListOptions): Columns {
  const roles = rolesOf(table);
  const id = id_column ? columnNamed(table, 'id_column', id_column) : undefined;
  const name = name_column ? [columnNamed(table, 'name_column', name_column)] : [];
  const isOneHeading = synonym_column !== undefined && table.header?.includes(synonym_column);
  const synonyms = (isOneHeading ? [synonym_column] : synonym_column?.split(','))?.map((given) =>
    columnNamed(table, 'synonym_column', given),
  );
  for (const column of range(roles.length)) {
    if (roles[column] !== 'id' || !table.header || !isAttributeCode(table.header, column) || !repeats(table, column))
      continue;
    if (id === undefined && name.length === 0 && roles.indexOf('id') === roles.lastIndexOf('id'))
      throw new InputError(
        `${table.placeOf(table.rows[0].line)} starts rows that share a code in ${titleOf(table, column)}, which may not make them synonyms`,
        'If it does, name it with --id_column. If not, name the column of names with --name_column.',
      );
    roles[column] = 'other';
  }
  if (id !== undefined) roles[id] = 'id';
  for (const column of name) roles[column] = table.header ? 'preferred' : undefined;
  for (const column of synonyms ?? []) roles[column] = table.header ? 'synonym' : undefined;
  const isSettled =
    name.length > 0 &&
    (synonyms || (roles.length > 2 && !roles.includes('synonym') && (table.header || roles.includes('id'))));
  const guessed = isSettled ? [] : chooseNames(table, roles, name.length > 0);
  const others = synonyms
    ? [...guessed.filter((column) => !synonyms.includes(column)).slice(0, 1), ...synonyms]
    : guessed;
  const names = [...new Set([...name, ...others])];
  if (names.length === 0 && table.rows.length > 0)
    throw new InputError(`${table.placeOf(table.rows[0].line)} has no column of names`, FLAGS);
  const ids = range(roles.length).filter((column) => roles[column] === 'id');
  const isUnguided = !(name.length > 0 && synonyms);
  // Without a header, a row of more than two names is a complete set, like a Solr rule.
  return {
    id: id ?? (isUnguided ? chooseId(table, ids, names) : undefined),
    names,
    grouped: !!table.header || names.length <= 2,
  };
}

/** The titles of the first twelve of `columns`, for a notice. */
export function titlesOf(table: ListTable, columns: number[]): string {
  const titles = columns.slice(0, 12).map((column) => titleOf(table, column));
  return titles.join(', ');
}
