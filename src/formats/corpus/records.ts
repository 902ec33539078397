// Corpora with a record for each document: CSV, JSON Lines and JSON.

import { isNew } from '../../base/collections.js';
import { InputError, quoted } from '../../base/errors.js';
import { isRecord, parseData } from '../json.js';
import { readTable, type TableRow } from '../table.js';
import { splitLines, wholeText } from '../text.js';
import {
  type Annotation,
  type CorpusOptions,
  codePointOffsets,
  type Document,
  type DocumentReader,
  NO_CONCEPT,
  type Source,
  textFieldsOf,
  withoutOverlaps,
} from './document.js';
import { viewOfField } from './html.js';

const HEADER_WITHIN_ROWS = 5;

function ofField(raw: string, where: string): Document {
  const view = viewOfField(raw, where)?.view;
  return view ? { text: view.text, view } : { text: raw };
}

/** Makes one document from a record's text fields, each of which becomes a paragraph. */
function ofFields(raws: string[], where: string, id?: string): Document {
  const parts = raws.map((raw) => ofField(raw, where));
  const document = parts.length === 1 ? parts[0] : { text: parts.map(({ text }) => text).join('\n\n') };
  return id ? { ...document, id } : document;
}

/** Date formats, each of which captures the year. */
const DATES = [
  /^(\d{4})(?:[-/.]\d\d?){2}(?:[T ]|$)/,
  /^(?:\d\d?[-/.]){2}(\d{4})(?:[T ]|$)/,
  /^([12]\d{3})(?:0[1-9]|1[0-2])[0-3]\d(?:T|$)/,
  /\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\b.*?(?<![\d+:])([12]\d{3})\b/i,
];

/** A document's period: the year if the value is a date or a Unix time, and otherwise the value itself. */
function periodOf(value: unknown, where: string, { period_field = '' }: CorpusOptions): string {
  const period = ['string', 'number'].includes(typeof value) ? String(value).trim() : '';
  if (!period)
    throw new InputError(
      `${where} has no period in the field ${quoted(period_field)}`,
      'Fill it in, or check --period_field.',
    );
  if (/^\d\d?([-/])\d\d?\1\d\d(?:[T ]|$)/.test(period))
    throw new InputError(
      `${where} has the date ${quoted(period)}, whose year is unclear`,
      'Write years with four digits.',
    );
  if (/^1\d{9}(\d{3})?$/.test(period)) return String(new Date(Number(period.padEnd(13, '0'))).getUTCFullYear());
  return DATES.map((date) => date.exec(period)?.[1]).find(Boolean) ?? period;
}

/** Converts mentions in the output format of `tag`, whose offsets are in code points, to annotations. */
function listedMentions(
  mentions: unknown[],
  { text, view }: Document,
  where: string,
  checksText?: boolean,
): Annotation[] {
  if (view) throw new InputError(`${where} has mentions in a text with HTML`, 'Give plain text.');
  const { toUnits } = codePointOffsets(text);
  return mentions.map((mention): Annotation => {
    const { start, end, id, name, type, text: written } = isRecord(mention) ? mention : ({} as Record<string, unknown>);
    const span = { start: toUnits(Number(start ?? Number.NaN)), end: toUnits(Number(end)) };
    if (
      !(Number.isInteger(span.start + span.end) && span.start >= 0 && span.start < span.end && span.end <= text.length)
    )
      throw new InputError(
        `${where} has the mention ${JSON.stringify(mention).slice(0, 60)}`,
        'Give it a start and an end within the text, and an id.',
      );
    const found = text.slice(span.start, span.end);
    if (checksText && typeof written === 'string' && written.trim().toLowerCase() !== found.trim().toLowerCase())
      throw new InputError(
        `${where} has the mention ${quoted(written)}, but its offsets give ${quoted(found)}`,
        'Count start and end in code points from 0, with the end after the last character.',
      );
    return { ...span, concept: String(id ?? name ?? '-1'), ...(typeof type === 'string' && { type }) };
  });
}

const ID_FIELDS = ['id', '_id', 'doc_id', 'docid', 'document_id'];

interface Columns {
  texts: number[];
  id: number;
  period?: number;
  width: number;
}

/** Finds the requested columns by their headings. Returns undefined if this row lacks one, and so is not the header. */
function headedColumns(cells: string[], options: CorpusOptions): Columns | undefined {
  const columnOf = (field: string): number =>
    cells.findIndex((cell) => cell.trim().toLowerCase() === field.toLowerCase());
  const texts = textFieldsOf(options).map(columnOf);
  const id = (options.id_field ? [options.id_field] : ID_FIELDS).map(columnOf).find((column) => column >= 0) ?? -1;
  const period = options.period_field === undefined ? undefined : columnOf(options.period_field);
  return texts.includes(-1) || (options.id_field && id < 0) || period === -1
    ? undefined
    : { texts, id, period, width: cells.length };
}

/** Without a header, flags give the columns' numbers. An id and a text on each line, as in MS MARCO, need no flag. */
function numberedColumns(cells: string[], name: string, options: CorpusOptions): Columns | undefined {
  const isIdAndText =
    /\.tsv(\.\w+)?$/i.test(name) && cells.length === 2 && /^\S*\d\S*$/.test(cells[0]) && /\S \S/.test(cells[1]);
  const fields = options.text_field || !isIdAndText ? textFieldsOf(options) : ['2'];
  const id = options.id_field ?? (isIdAndText ? '1' : '0');
  const isNumber = (field: string): boolean => /^\d+$/.test(field) && Number(field) <= cells.length;
  if (![...fields, id, options.period_field ?? '0'].every(isNumber) || fields.includes('0')) return undefined;
  options.onNotice?.(
    `${name} is taken to have no header, with the text in column ${fields.join(' and ')}${id === '0' ? '' : ` and ids in column ${id}`}`,
  );
  return {
    texts: fields.map((field) => Number(field) - 1),
    id: Number(id) - 1,
    period: options.period_field ? Number(options.period_field) - 1 : undefined,
    width: cells.length,
  };
}

function noColumn(rows: TableRow[], name: string, options: CorpusOptions): InputError {
  const { cells, line } = rows.reduce((best, row) => (row.cells.length > best.cells.length ? row : best));
  const flags = [
    ...textFieldsOf(options).map((field) => ['text', field]),
    ['id', options.id_field],
    ['period', options.period_field],
  ];
  const [flag, missing = ''] =
    flags.find(([, field]) => field && !headedColumns(cells, { text_field: field })) ?? flags[0];
  return new InputError(
    `${name}:${line} has no column ${quoted(missing)}`,
    `Give --${flag}_field one of: ${cells.slice(0, 20).map(quoted).join(', ')}.`,
  );
}

export const readCsv: DocumentReader = async function* ({ pieces, name, options }) {
  const above: TableRow[] = [];
  let columns: Columns | undefined;
  let documents: Document[] = [];
  for await (const row of readTable(pieces, name, { ...options, column: textFieldsOf(options)[0] })) {
    const { cells, line } = row;
    if (!columns) {
      columns = headedColumns(cells, options);
      if (columns && above.length > 0)
        options.onNotice?.(`${name}:${line} is taken as the header, and what is above it as a title`);
      if (columns) continue;
      columns = above.length === 0 ? numberedColumns(cells, name, options) : undefined;
      if (!columns && above.push(row) === HEADER_WITHIN_ROWS) throw noColumn(above, name, options);
      if (!columns) continue;
    }
    const { texts, id, period, width } = columns;
    if (cells.length <= Math.max(...texts) || cells.slice(width).some((cell) => cell.trim()))
      throw new InputError(
        `${name}:${line} has ${cells.length} columns, and the header ${width}`,
        'Put quotes around cells that hold the delimiter.',
      );
    const fieldTexts = texts.map((column) => cells[column]);
    const document = ofFields(fieldTexts, `${name}:${line}`, cells[id]?.trim());
    if (period !== undefined) document.period = periodOf(cells[period], `${name}:${line}`, options);
    if (documents.push(document) === 256) {
      yield documents;
      documents = [];
    }
  }
  if (!columns && above.length > 0) throw noColumn(above, name, options);
  yield documents;
};

type Entity = [id: string | number, start: number, end: number];

function fromTokens(record: Record<string, unknown>, where: string, inclusive: boolean): Document {
  const tokens = (record.tokens as unknown[]).map((token) => {
    if (typeof token !== 'object') return String(token);
    throw new InputError(
      `${where} has the token ${JSON.stringify(token).slice(0, 60)}`,
      'Write each token as a string, or name the text with --text_field.',
    );
  });
  const starts = [0];
  for (const token of tokens) starts.push(starts[starts.length - 1] + token.length + 1);
  const entities = record.entities ?? [];
  const annotations = (Array.isArray(entities) ? entities : [entities]).map((entity): Annotation => {
    const [id, start, given] = (Array.isArray(entity) ? entity : []) as Entity;
    const end = given + Number(inclusive);
    if (!(Number.isInteger(start) && Number.isInteger(end) && start >= 0 && start < end && end <= tokens.length)) {
      throw new InputError(
        `${where} has the entity ${JSON.stringify(entity).slice(0, 60)}`,
        `Write [id, start, end] within its ${tokens.length} tokens.`,
      );
    }
    return { start: starts[start], end: starts[end] - 1, concept: typeof id === 'object' ? '' : String(id) };
  });
  return {
    text: tokens.join(' '),
    annotations: withoutOverlaps(annotations.filter(({ concept }) => !NO_CONCEPT.test(concept))),
  };
}

function textFields(record: Record<string, unknown>, depth = 5): string[] {
  return Object.entries(record).flatMap(([key, value]) => {
    if (typeof value === 'string') return [key];
    return isRecord(value) && depth > 1 ? textFields(value, depth - 1).map((inner) => `${key}.${inner}`) : [];
  });
}

function fieldIn(record: Record<string, unknown>, field: string): unknown {
  return Object.hasOwn(record, field)
    ? record[field]
    : field.split('.').reduce<unknown>((at, key) => (isRecord(at) ? at[key] : undefined), record);
}

function idOf(record: Record<string, unknown>, where: string, { id_field }: CorpusOptions): string | undefined {
  const id = (id_field ? [id_field] : ID_FIELDS)
    .map((field) => fieldIn(record, field))
    .find((one) => typeof one === 'string' || typeof one === 'number');
  if (id_field && id === undefined)
    throw new InputError(`${where} has no id in the field ${quoted(id_field)}`, 'Check --id_field.');
  return id?.toString();
}

/** Turns JSON values into documents. The first batch with entities decides whether `end` is inclusive. */
function recordReader({ name, options }: Source): (records: { value: unknown; where: string }[]) => Document[] {
  const fields = textFieldsOf(options);
  const present = new Set<string>();
  const readsMentions = options.everyMention || options.linkedMentions;
  let inclusive: boolean | undefined;
  return (records) => {
    const entities = records.flatMap(({ value }) =>
      isRecord(value) && Array.isArray(value.entities) ? value.entities : [],
    );
    if (inclusive === undefined && entities.length > 0) {
      inclusive = entities.some((entity) => Array.isArray(entity) && entity[1] === entity[2]);
      if (inclusive)
        options.onNotice?.(`${name}: some entities start and end on one token, so each end is taken as the last token`);
    }
    const documents = records.map(({ value, where }) => {
      if (typeof value === 'string') return ofField(value, where);
      const record = isRecord(value) ? value : {};
      const values = fields.map((field) => fieldIn(record, field));
      const id = idOf(record, where, options);
      if (Array.isArray(record.tokens) && !options.text_field && (record.entities || values[0] === undefined))
        return { ...fromTokens(record, where, inclusive ?? false), ...(id && { id }) };
      for (const [at, field] of fields.entries()) if (values[at] !== undefined) present.add(field);
      // Among several fields, one may be a list of words, or be missing from some records.
      const texts =
        fields.length > 1
          ? values.map((one) =>
              Array.isArray(one) && !one.some(isRecord) ? one.join('\n') : isRecord(one) ? one : String(one ?? ''),
            )
          : values;
      const wrong = values.every((one) => one === undefined)
        ? 0
        : texts.findIndex((text) => typeof text !== 'string' && text !== null);
      if (wrong < 0)
        return ofFields(
          texts.map((text) => (text as string) ?? ''),
          where,
          id,
        );
      const others = textFields(record).slice(0, 20).map(quoted);
      throw new InputError(
        `${where} has no text in the field ${quoted(fields[wrong])}`,
        others.length > 0 ? `Give --text_field one of: ${others.join(', ')}.` : 'Add it, or take the record out.',
      );
    });
    for (const [at, { value, where }] of options.period_field || readsMentions ? records.entries() : []) {
      const record = isRecord(value) ? value : {};
      if (options.period_field) documents[at].period = periodOf(fieldIn(record, options.period_field), where, options);
      if (!readsMentions || !Array.isArray(record.mentions)) continue;
      const listed = listedMentions(record.mentions, documents[at], where, options.linkedMentions);
      documents[at].annotations = options.everyMention
        ? listed
        : withoutOverlaps(listed.filter(({ concept }) => !NO_CONCEPT.test(concept)));
    }
    for (const field of fields.length > 1 && present.size > 0 ? fields : [])
      if (isNew(present, field))
        options.onNotice?.(`warning: none of the first records of ${name} has the field ${quoted(field)}`);
    return documents;
  };
}

export const readJsonLines: DocumentReader = async function* (source) {
  const { name, pieces } = source;
  const toDocuments = recordReader(source);
  for await (const lines of splitLines(pieces, name, true)) {
    const filled = lines.filter(({ text }) => text.trim());
    yield toDocuments(
      filled.map(({ text, number }) => ({ value: parseData(text.trim(), name, number), where: `${name}:${number}` })),
    );
  }
};

export const readJson: DocumentReader = async function* (source) {
  const values = [parseData(await wholeText(source.pieces, source.name), source.name)].flat();
  yield recordReader(source)(values.map((value, index) => ({ value, where: `${source.name}, record ${index + 1},` })));
};
