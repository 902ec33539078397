// Relevance judgments: a query, a document and a gain on each line, as a table or as TREC's qrels.

import { InputError, quoted } from '../base/errors.js';
import { counted } from '../base/strings.js';
import { DOCUMENT_HEADING } from './clicks.js';
import { COUNT, QUERY_HEADING } from './query-log.js';
import { readRows, type TableRow } from './table.js';
import { readText, type TextOptions } from './text.js';

export interface JudgedQuery {
  query: string;
  /** By document id. Only gains above 0 are kept. */
  gains: Map<string, number>;
}

const QUERY_ID_HEADING = /^(query[ _-]?id|qid|topic)$/i;
const GAIN_HEADING = /^(gain|grade|rating|rel(evance)?|score|label|judge?ment)$/i;
const CURE =
  'Write a query, a document id and a gain on each line. The query may be an id from the first column of --queries.';

const isNumber = (cell = ''): boolean => cell.trim() !== '' && Number.isFinite(Number(cell));

async function rowsOf(path: string, options: TextOptions): Promise<TableRow[]> {
  const rows = await readRows(readText(path, options), path, options);
  return rows.map(({ cells, line }) => ({ cells: cells.map((cell) => cell.replace(/\s+/g, ' ').trim()), line }));
}

async function queriesById(path: string, options: TextOptions): Promise<Map<string, string>> {
  const rows = await rowsOf(path, options);
  const columnOf = (heading: RegExp, otherwise: number): number => {
    const at = rows[0].cells.findIndex((cell) => heading.test(cell));
    return at < 0 ? otherwise : at;
  };
  const [id, text] = [columnOf(QUERY_ID_HEADING, 0), columnOf(QUERY_HEADING, 1)];
  return new Map(rows.flatMap(({ cells }) => (id !== text && cells[text] ? [[cells[id], cells[text]]] : [])));
}

/** If the judgments refer to queries by id, `queriesPath` maps the ids to text, and that map is returned as `byId`. */
export async function readJudgments(
  path: string,
  queriesPath: string | undefined,
  options: TextOptions,
): Promise<{ judged: JudgedQuery[]; byId?: Map<string, string> }> {
  const all = (await rowsOf(path, options)).map((row) =>
    row.cells.length === 1 ? { ...row, cells: row.cells[0].split(/\s+/) } : row,
  );
  const { cells: first } = all[0];
  const headed = [QUERY_HEADING, QUERY_ID_HEADING, DOCUMENT_HEADING, GAIN_HEADING].map((heading) =>
    first.findIndex((cell) => heading.test(cell)),
  );

  // A plain "id" is the document's only where no other heading names a document.
  if (headed[2] < 0) headed[2] = first.findIndex((cell) => /^id$/i.test(cell));
  const hasHeader = headed[3] >= 0 && !isNumber(first.at(-1));
  const columns = hasHeader
    ? [headed[0] < 0 ? headed[1] : headed[0], headed[2], headed[3]]
    : first.length === 4
      ? [0, 2, 3]
      : [0, 1, 2];
  if (columns.includes(-1) || (!hasHeader && first.length !== 3 && first.length !== 4))
    throw new InputError(
      `${path}:${all[0].line} does not show which columns hold the query, the document and the gain`,
      CURE,
    );
  const rows = all.slice(Number(hasHeader));
  const names = rows.map(({ cells }) => cells[columns[0]] ?? '');
  const areSingleWords = !(hasHeader && headed[0] >= 0) && names.every((name) => /^\S+$/.test(name));
  const texts = areSingleWords && queriesPath ? await queriesById(queriesPath, options) : undefined;
  const isText = (name: string): boolean => !!texts?.has(name) && !COUNT.test(texts.get(name) as string);
  const mayBeIds = areSingleWords && (hasHeader || names.every((name) => /\d/.test(name)) || names.every(isText));
  const judged = new Map<string, JudgedQuery>();
  for (const { cells, line } of rows) {
    const [name, document, gain] = columns.map((column) => cells[column]);
    if (!isNumber(gain)) throw new InputError(`${path}:${line} has ${quoted(gain ?? '')} for a gain`, CURE);
    if (!document) throw new InputError(`${path}:${line} has no document`, 'Fill it in, or delete the row.');
    const query = mayBeIds ? texts?.get(name) : name;
    if (query && Number(gain) > 0)
      judged.set(name, { query, gains: (judged.get(name)?.gains ?? new Map()).set(document, Number(gain)) });
  }
  const unknown = mayBeIds ? [...new Set(names.filter((name) => !texts?.has(name)))] : [];
  if (judged.size === 0)
    throw unknown.length > 0
      ? new InputError(
          `${path} names its queries by ids, such as ${quoted(unknown[0])}`,
          'Give --queries a table of those ids and their queries.',
        )
      : new InputError(`${path} has no gain above 0`, CURE);
  const lacking = unknown.length > 0 ? `; left out ${counted(unknown.length, 'id')} that ${queriesPath} lacks` : '';
  options.onNotice?.(`${path}: ${counted(judged.size, 'query', 'queries')} with a relevant document${lacking}`);
  return { judged: [...judged.values()], byId: mayBeIds ? texts : undefined };
}
