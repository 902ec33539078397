// Converts Excel workbooks and Parquet files to tab-separated text, so that every table reader can read them.
// The libraries for these formats are imported on first use.

import { isUtf8 } from 'node:buffer';
import { accessSync, constants } from 'node:fs';
import type { ParquetRow, SchemaElement, SchemaTree } from 'hyparquet';
import { chunks } from '../base/collections.js';
import { explainFileError, InputError, messageOf, quoted, SynonymNetError } from '../base/errors.js';
import type { Task } from '../base/task.js';

export const isBinaryTable = (name: string): boolean => /\.(xlsx|parquet)$/i.test(name);
/** The text that is made from a Parquet file always starts with a header row. */
export const isParquet = (name: string): boolean => /\.parquet$/i.test(name);

const ROWS_AT_ONCE = 2048;

function textOf(value: unknown): string {
  if (value instanceof Date) return value.toISOString().replace(/T00:00:00.000Z$/, '');
  if (value instanceof Uint8Array) return Buffer.from(value).toString(isUtf8(value) ? 'utf8' : 'hex');
  if (typeof value !== 'object' || value === null) return String(value ?? '');
  const filled = Array.isArray(value) ? value.filter((entry) => entry !== null && entry !== undefined) : value;
  return JSON.stringify(filled, (_, inner) => (typeof inner === 'bigint' ? String(inner) : inner));
}

/** Formats rows as TSV. A cell with any possible delimiter is quoted, since a one-column table has no tab to detect. */
function* linesOf(rows: unknown[][]): Generator<string> {
  const cellOf = (text: string): string => (/[\t\r\n",;|]|^#/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  for (const some of chunks(rows, ROWS_AT_ONCE))
    yield some.map((row) => `${row.map(textOf).map(cellOf).join('\t')}\n`).join('');
}

async function* readWorkbook(path: string, task: Task): AsyncGenerator<string> {
  const { default: readSheets } = await import('read-excel-file/node');
  // A long integer id keeps all its digits. Other numbers are rounded to the 15 significant digits that Excel shows.
  const parseNumber = (text: string): string =>
    /^\d+$/.test(text) ? text : String(Number(Number(text).toPrecision(15)));
  const [first, ...others] = (await readSheets(path, { parseNumber })).filter(({ data }) => data.length > 0);
  if (!first) throw new InputError(`${path} has no cells`, 'Check that this is the right file.');
  if (others.length > 0)
    task.onNotice?.(
      `${path}: only the sheet ${quoted(first.sheet)} is read, and not ${others.map(({ sheet }) => quoted(sheet)).join(', ')}; move another to the front to have it read`,
    );
  yield* linesOf(first.data);
}

/** hyparquet rounds DECIMAL to a double. For an integer column, this removes that type and returns true. */
function keepDigits(element: SchemaElement): boolean {
  if (element.converted_type !== 'DECIMAL' || element.scale || element.type === 'BYTE_ARRAY') return false;
  element.converted_type = element.logical_type = undefined;
  return true;
}

const integerIn = (value: unknown): unknown =>
  value instanceof Uint8Array
    ? BigInt.asIntN(8 * value.length, BigInt(`0x${Buffer.from(value).toString('hex')}`))
    : value;

/** Detects the integer index that pandas stores as a column, which is taken to hold only row numbers. */
const isRowNumber = ({ element }: SchemaTree): boolean =>
  element.name.startsWith('__index_level_') && !!element.type?.startsWith('INT');

/** Reads one row group at a time. A struct's fields become columns named "struct.field". */
async function* readParquet(path: string): AsyncGenerator<string> {
  const [parquet, { compressors }] = await Promise.all([import('hyparquet'), import('hyparquet-compressors')]);
  const file = await parquet.asyncBufferFromFile(path);
  const metadata = await parquet.parquetMetadataAsync(file);
  const leavesOf = (node: SchemaTree): SchemaTree[] =>
    node.children.length > 0 && !node.element.converted_type && !node.element.logical_type
      ? node.children.flatMap(leavesOf)
      : [node];
  const columns = leavesOf(parquet.parquetSchema(metadata)).filter((leaf) => !isRowNumber(leaf));
  const readers = columns.map(({ element, path: keys }) => {
    const isWhole = keepDigits(element);
    return (record: ParquetRow): unknown => {
      const value = keys.reduce((inner, key) => inner?.[key], record);
      return isWhole ? integerIn(value) : value;
    };
  });
  yield* linesOf([columns.map(({ path: keys }) => keys.join('.'))]);
  let rowStart = 0;
  for (const { num_rows } of metadata.row_groups) {
    const rowEnd = rowStart + Number(num_rows);
    const records = await parquet.parquetReadObjects({ file, metadata, compressors, rowStart, rowEnd });
    yield* linesOf(records.map((record) => readers.map((read) => read(record))));
    rowStart = rowEnd;
  }
}

export async function* readBinaryTable(path: string, task: Task): AsyncGenerator<string> {
  try {
    accessSync(path, constants.R_OK);
    yield* isParquet(path) ? readParquet(path) : readWorkbook(path, task);
  } catch (error) {
    const explained = explainFileError(error, path);
    if (explained instanceof SynonymNetError) throw explained;
    const [kind, cure] = isParquet(path)
      ? ['Parquet file', 'convert it to CSV or JSON Lines']
      : ['Excel workbook', 'save the sheet as CSV'];
    throw new InputError(
      `${path} is no readable ${kind} (${messageOf(error).split('\n')[0].slice(0, 100)})`,
      `Copy it again, or ${cure}.`,
    );
  }
}
