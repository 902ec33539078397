// Synonym sets from the rows of a table.

import { groupBy, range } from '../../base/collections.js';
import { InputError } from '../../base/errors.js';
import { counted } from '../../base/strings.js';
import { splitAtOwnName } from '../solr.js';
import { cellReader, isPlural, NOTHING } from './cells.js';
import { cellsOf, chooseColumns, isExport, type ListTable, titleOf, titlesOf } from './columns.js';
import { widthOf } from './grid.js';
import { type List, leftOut } from './list.js';
import type { ListOptions } from './settings.js';

type Row = ListTable['rows'][number];

const VERDICT = /^([01](\.0)?|-1|true|false|yes|no)$/i;
/** Placeholders, in addition to `NOTHING`, that are never ids, although they may be real names. */
const NO_ID = /^(n\.?\/?a\.?|null|none|nil|nan|unknown|tbd|\?+|[-–—]+|#\w+[!?])$/i;
const DENIAL = /^(0(\.0)?|-1|false|no)$/i;
const DESCRIBING = /^((entity|semantic)[ _]?)?(description|definition|gloss|type|category)s?$/i;
const OTHER_RELATION = /^(antonym|opposite|hyp(er|o)nym|broad(er)?|narrow(er)?|related|rejected)s?$/i;

/** An unused column may still mark a row as not synonyms, by a label of 0 or a relation such as "antonym". */
function denials(table: ListTable, unread: number[]): (row: Row) => boolean {
  const isVerdict = (column: number): boolean =>
    (!table.header ||
      /^(label|gold|match|same|correct|accepted|approved|(is|are)[ _]?(syn|same|match)\w*)$/i.test(
        table.header[column],
      )) &&
    cellsOf(table, column).every((cell) => VERDICT.test(cell));
  const verdicts = unread.filter(isVerdict);
  const says = (cells: Row['cells'], columns: number[], pattern: RegExp): boolean =>
    columns.some((column) => pattern.test(String(cells[column])));
  return ({ cells }) => says(cells, verdicts, DENIAL) || says(cells, unread, OTHER_RELATION);
}

export function tableAsList(table: ListTable, options: ListOptions): List {
  const { id, names, grouped } = chooseColumns(table, options);
  const width = widthOf(table);
  const readers = names.map((column) => cellReader(table, column));
  const unread = range(width).filter(
    (column) => column !== id && !names.includes(column) && cellsOf(table, column).length > 0,
  );
  const isDenied = denials(table, names.length > 1 ? unread : []);
  const takesMore = names.includes(width - 1) && isPlural(table, width - 1);
  const namesOf = ({ cells, line }: Row): string[] => {
    const beyond = cells.slice(width).flat().filter(Boolean);
    if (beyond.length > 0 && !takesMore)
      throw new InputError(
        `${table.placeOf(line)} has ${cells.length} columns, and the header ${width}`,
        'Put quotes around a name that holds the delimiter, or head the last column "synonyms" if the rest of a row are names.',
      );
    return [...names.flatMap((column, at) => readers[at].namesIn(cells[column])), ...beyond];
  };
  const rows = table.rows.filter((row) => !isDenied(row)).map((row) => ({ row, names: namesOf(row) }));
  const key = id ?? (grouped && !isPlural(table, names[0]) ? names[0] : -1);
  // In a column of two-letter codes, "NA" is a real id (Namibia) and not a placeholder.
  const hasLetterCodes = id !== undefined && cellsOf(table, id).every((cell) => /^[A-Z]{2}$/.test(cell));
  const keyOf = ({ cells }: Row): string => {
    const cell = String(cells[key] ?? '');
    return !isExport(table) && (NOTHING.test(cell) || (id !== undefined && !hasLetterCodes && NO_ID.test(cell)))
      ? ''
      : cell;
  };
  const groups = [...groupBy(rows, ({ row }) => keyOf(row) || row).values()];
  const withoutId = id === undefined ? [] : rows.filter(({ row }) => !keyOf(row));
  const unnamed =
    id === undefined && key >= 0 ? rows.filter(({ row, names }) => !row.cells[key] && names.length === 1) : [];
  const sets = groups.flatMap((group) =>
    isExport(table)
      ? splitAtOwnName(
          group[0].names[0],
          group.flatMap(({ names }) => names.slice(1)),
        )
      : [group.flatMap(({ names }) => names)],
  );
  const idOf = (group: (typeof groups)[number]): string | undefined =>
    id === undefined || isExport(table) ? undefined : keyOf(group[0].row) || undefined;
  const described = unread.filter((column) => DESCRIBING.test(table.header?.[column] ?? ''));
  const descriptionOf = (group: (typeof groups)[number]): string | undefined =>
    described.length > 0
      ? [...new Set(described.flatMap((column) => group.flatMap(({ row }) => row.cells[column] || [])))].join('; ')
      : undefined;
  const ignored = options.readsDescriptions ? unread.filter((column) => !described.includes(column)) : unread;
  const read = names
    .slice(0, 12)
    .map((column, at) => titleOf(table, column) + (readers[at].remark ? ` (${readers[at].remark})` : ''));
  const alone = sets.filter((set) => new Set(set).size === 1).length;
  return {
    rules: sets.map((to, at) => ({ to, id: idOf(groups[at]), description: descriptionOf(groups[at]) })),
    hasColumns: true,
    remarks: [
      `read as ${table.form}`,
      read.length > 0 && `names from ${read.join(', then ')}`,
      id !== undefined && `ids from ${titleOf(table, id)}`,
      ignored.length < unread.length && `descriptions from ${titlesOf(table, described)}`,
      ignored.length > 0 && `not read: ${titlesOf(table, ignored)}`,
      leftOut(table.rows.length - rows.length, 'row marked as no synonyms', 'rows marked as no synonyms'),
      withoutId.length > 0 &&
        `warning: ${counted(withoutId.length, 'row')} without an id, from line ${withoutId[0].row.line}; each is a set of its own, and its id is empty`,
      unnamed.length > 0 &&
        `warning: ${counted(unnamed.length, 'row')} with a synonym of no name, from line ${unnamed[0].row.line}; if those are merged cells, repeat the name in each row`,
      alone > 0 && `kept ${counted(alone, 'name')} without a synonym`,
    ],
  };
}
