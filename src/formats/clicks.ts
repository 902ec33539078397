// A click log: a table of queries and clicked documents, or the events of User Behavior Insights (UBI).

import { mapValues, range } from '../base/collections.js';
import { InputError, quoted } from '../base/errors.js';
import { counted } from '../base/strings.js';
import { isParquet } from './binary-tables.js';
import { isRecord, parseData } from './json.js';
import { COUNT, countOf, NO_QUERY, QUERY_HEADING } from './query-log.js';
import { readRows, type TableRow, withoutFormulaGuard } from './table.js';
import { peekText, readText, splitLines, type TextOptions, wholeText } from './text.js';

export interface Click {
  query: string;
  /** Absent for a search without a click, which still shows how a query was reformulated. */
  document?: string;
  count: number;
  user?: string;
  /** In milliseconds. */
  time?: number;
}

export const DOCUMENT_HEADING =
  /^(clicked[ _-]?)?((doc(ument)?|product|item|object|page|article|corpus)([ _-]?(u?id|no))?|skus?|asin|url)$/i;
/** The heading patterns for each column, in order of preference. An earlier column takes a heading that fits two. */
const HEADINGS = {
  query: [QUERY_HEADING],
  document: [DOCUMENT_HEADING, /^(id|clicked|click)$/i],
  count: [
    /^((total|num|n|number of)[ _-]?)?clicks$|^click[ _-]?count$/i,
    /^(counts?|freq(uency)?|n|times|total|((is|was)[ _-]?)?click(ed)?)$/i,
  ],
  user: [/^session([ _-]?id)?$/i, /^(user|client|visitor|customer|anon)([ _-]?id)?$/i],
  time: [/^((query|search|event)[ _-]?)?(time(stamp)?|ts|date(time)?)$/i, /^click[ _-]?time$/i],
  action: [/^(action|event)([ _-]?(name|type))?$/i],
};
const CURE =
  'Give a table with the headings query and doc_id, and optionally count, user and time, or UBI events as JSON.';
/** The UBI actions that count as a click. Impressions, hovers and removals from the cart do not. */
const WANTED =
  /^(?!.*(remov|cancel|delet|abandon|refund|return|sort)).*(click|cart|purchase|order|buy)|^(view|watch|download)$/i;

/** Parses a click count. A log of all impressions may have a boolean instead, which counts as 1 or 0. */
function timesIn(count: string, where: string): number {
  if (/^(true|yes|false|no)$/i.test(count)) return Number(/^[ty]/i.test(count));
  if (!COUNT.test(count)) throw new InputError(`${where} has ${quoted(count)} for a count`, CURE);
  return countOf(count);
}

function timeOf(given: unknown, where: string): number | undefined {
  if (given === undefined || given === null || given === '') return undefined;
  const number = Number(given);
  // A number is a Unix time, and its magnitude shows whether it is in seconds, milliseconds or microseconds.
  const time = Number.isNaN(number)
    ? Date.parse(String(given))
    : number < 1e11
      ? 1000 * number
      : number < 1e14
        ? number
        : number / 1000;
  if (Number.isNaN(time) || /^\d\d?[./]\d\d?[./]/.test(String(given)))
    throw new InputError(
      `${where} has ${quoted(String(given))} for a time`,
      'Write it as 2026-01-31 13:05:00, or in seconds since 1970.',
    );
  return time;
}

function clicksOfTable([first, ...rest]: TableRow[], path: string): { clicks: Click[]; how: string } {
  const headings = first.cells.map((cell) => cell.trim());
  const taken = new Set<number>();
  const named = mapValues(HEADINGS, (patterns, name): number | undefined => {
    const found = patterns.map((heading) =>
      range(headings.length).filter((at) => heading.test(headings[at]) && !taken.has(at)),
    );
    const [at, rival] = found.find(({ length }) => length > 0) ?? [];
    if (rival !== undefined)
      throw new InputError(
        `${path}:${first.line} has ${quoted(headings[at])} and ${quoted(headings[rival])} for the ${name}`,
        'Rename or remove one.',
      );
    taken.add(at);
    return at;
  });
  const hasHeader = named.query !== undefined || named.document !== undefined || isParquet(path);
  const isPlain = headings.length === 2 || (headings.length === 3 && COUNT.test(headings[2]));
  if (hasHeader ? named.query === undefined || named.document === undefined : !isPlain)
    throw new InputError(
      `${path}:${first.line} has no column for the ${named.query === undefined ? 'query' : 'clicked document'}`,
      CURE,
    );
  const at: Partial<typeof named> = hasHeader
    ? named
    : { query: 0, document: 1, count: headings.length === 3 ? 2 : undefined };

  let [withoutQuery, otherActions] = [0, 0];
  const clicks = (hasHeader ? rest : [first, ...rest]).flatMap(({ cells, line }): Click[] => {
    if (cells.slice(headings.length).some((cell) => cell.trim()))
      throw new InputError(
        `${path}:${line} has ${cells.length} columns, and the first row ${headings.length}`,
        'Put quotes around cells that hold the delimiter.',
      );
    const [query, document, count, user, time] = [at.query, at.document, at.count, at.user, at.time].map((column) =>
      cells[column ?? -1]?.trim(),
    );
    const action = cells[at.action ?? -1]?.trim() || 'click';
    if (!WANTED.test(action) && !/search/i.test(action)) {
      otherActions++;
      return [];
    }
    const times = WANTED.test(action) ? timesIn(count || '1', `${path}:${line}`) : 0;

    if (!query || (NO_QUERY.test(query) && (!document || query.startsWith('(')))) {
      withoutQuery++;
      return [];
    }
    return [
      {
        query: withoutFormulaGuard(query),
        document: (times > 0 && document) || undefined,
        count: times || 1,
        user,
        time: timeOf(time, `${path}:${line}`),
      },
    ];
  });
  const columns = Object.entries(at).flatMap(([name, column]) =>
    column === undefined ? [] : [`${name} in ${hasHeader ? quoted(headings[column]) : `column ${column + 1}`}`],
  );

  const left = withoutQuery > 0 ? `; left out ${counted(withoutQuery, 'row')} with a total or without a query` : '';
  const others = otherActions > 0 ? `; left out ${counted(otherActions, 'row')} whose action is no click` : '';
  return { clicks, how: columns.join(', ') + left + others };
}

/** A click may name its query by `query_id` alone. The file then has to hold the query's record too. */
function clicksOfEvents(records: { value: unknown; where: string }[]): { clicks: Click[]; how: string } {
  const events = records.flatMap(({ value, where }) => {
    if (!isRecord(value)) throw new InputError(`${where} is no event`, CURE);
    const hits = isRecord(value.hits) && Array.isArray(value.hits.hits) ? value.hits.hits : [value];
    if (!hits.every(isRecord)) throw new InputError(`${where} has a hit that is no event`, CURE);
    return hits.map((hit) => ({ event: isRecord(hit._source) ? hit._source : hit, where }));
  });
  const text = (value: unknown): string | undefined =>
    (['string', 'number'].includes(typeof value) && String(value).trim()) || undefined;
  const byId = new Map(
    events.flatMap(({ event }) =>
      text(event.query_id) && text(event.user_query) ? [[text(event.query_id), text(event.user_query)]] : [],
    ),
  );
  const fieldOf = (event: object, ...keys: string[]): unknown =>
    keys.reduce<unknown>((at, key) => (isRecord(at) ? at[key] : undefined), event);
  const actionOf = (event: Record<string, unknown>): string | undefined =>
    text(event.action_name ?? event.event_type ?? event.action);
  const documentOf = (event: Record<string, unknown>): string | undefined =>
    WANTED.test(actionOf(event) ?? 'click')
      ? text(
          fieldOf(event, 'event_attributes', 'object', 'object_id') ??
            Object.entries(event).find(([key]) => DOCUMENT_HEADING.test(key))?.[1],
        )
      : undefined;
  const queryOf = (event: Record<string, unknown>): string | undefined =>
    text(event.user_query ?? event.query) ?? byId.get(text(event.query_id));
  const clickedIds = new Set(events.filter(({ event }) => documentOf(event)).map(({ event }) => text(event.query_id)));
  let orphans = 0;
  const clicks = events.flatMap(({ event, where }): Click[] => {
    const [query, document] = [queryOf(event), documentOf(event)];
    if (document && !query) orphans++;
    const isSearch =
      /search|^$/i.test(actionOf(event) ?? '') && !(text(event.query_id) && clickedIds.has(text(event.query_id)));
    if (!query || !(document || isSearch)) return [];
    const flag = event.clicked ?? event.is_clicked;
    const times = flag === false || flag === 0 ? 0 : timesIn(text(event.count ?? event.clicks) ?? '1', where);
    const user = text(event.client_id ?? event.session_id ?? event.user_id ?? event.user);
    return [
      {
        query,
        document: times > 0 ? document : undefined,
        count: times || 1,
        user,
        time: timeOf(event.timestamp ?? event.time, where),
      },
    ];
  });
  const lost =
    orphans > 0
      ? `; left out ${counted(orphans, 'click')} without a user_query, whose query's record is not in the file`
      : '';
  return { clicks, how: `from ${counted(events.length, 'event')}${lost}` };
}

async function readRecords(
  pieces: AsyncIterable<string>,
  head: string,
  path: string,
): Promise<{ value: unknown; where: string }[]> {
  if (!/^\s*\{.*\}\s*$/.test(head.trimStart().split('\n', 1)[0]))
    return [parseData(await wholeText(pieces, path), path)]
      .flat()
      .map((value, at) => ({ value, where: `${path}, record ${at + 1},` }));
  const records: { value: unknown; where: string }[] = [];
  for await (const lines of splitLines(pieces, path, true))
    for (const { text, number } of lines)
      if (text.trim()) records.push({ value: parseData(text, path, number), where: `${path}:${number}` });
  return records;
}

export async function readClicks(path: string, options: TextOptions = {}): Promise<Click[]> {
  const { head, pieces } = await peekText(readText(path, { ...options, unlessUtf8: true }));
  const { clicks, how } = /^\s*(\{\s*"|\[\s*[{\]])/.test(head)
    ? clicksOfEvents(await readRecords(pieces, head, path))
    : clicksOfTable(await readRows(pieces, path, options), path);
  const count = clicks.filter(({ document }) => document).length;
  if (count === 0) throw new InputError(`${path} has no click with a query and a document (${how})`, CURE);
  options.onNotice?.(`${path}: ${counted(count, 'row')} with a click, ${how}`);
  return clicks;
}
