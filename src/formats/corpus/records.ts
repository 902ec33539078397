// Corpora with a record for each document: CSV, JSON Lines and JSON.

import { InputError, quoted } from '../../base/errors.js';
import { isRecord, parseData } from '../json.js';
import { readTable, type TableRow } from '../table.js';
import { splitLines, wholeText } from '../text.js';
import {
  type Annotation,
  type Document,
  type DocumentReader,
  NO_CONCEPT,
  type Source,
  withoutOverlaps,
} from './document.js';
import { viewOfField } from './html.js';

const HEADER_WITHIN_ROWS = 5;

function ofField(raw: string, where: string): Document {
  const view = viewOfField(raw, where)?.view;
  return view ? { text: view.text, view } : { text: raw };
}

export const readCsv: DocumentReader = async function* ({ pieces, name, options }) {
  const field = options.text_field ?? 'text';
  const above: TableRow[] = [];
  const noColumn = (): InputError => {
    const widest = above.reduce((best, row) => (row.cells.length > best.cells.length ? row : best));
    return new InputError(
      `${name}:${widest.line} has no column ${quoted(field)}`,
      `Give --text_field one of: ${widest.cells.slice(0, 20).map(quoted).join(', ')}.`,
    );
  };
  let header: { column: number; width: number } | undefined;
  let documents: Document[] = [];
  for await (const row of readTable(pieces, name, { ...options, column: field })) {
    const { cells, line } = row;
    if (!header) {
      const column = cells.findIndex((cell) => cell.trim().toLowerCase() === field.toLowerCase());
      if (column >= 0) header = { column, width: cells.length };
      else if (above.push(row) === HEADER_WITHIN_ROWS) throw noColumn();
      if (header && above.length > 0)
        options.onNotice?.(`${name}:${line} is taken as the header, and what is above it as a title`);
    } else if (cells.length <= header.column || cells.slice(header.width).some((cell) => cell.trim())) {
      throw new InputError(
        `${name}:${line} has ${cells.length} columns, and the header ${header.width}`,
        'Put quotes around cells that hold the delimiter.',
      );
    } else if (documents.push(ofField(cells[header.column], `${name}:${line}`)) === 256) {
      yield documents;
      documents = [];
    }
  }
  if (!header && above.length > 0) throw noColumn();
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

/** Turns JSON values into documents. The first batch with entities decides whether `end` is inclusive. */
function recordReader({ name, options }: Source): (records: { value: unknown; where: string }[]) => Document[] {
  const field = options.text_field ?? 'text';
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
    return records.map(({ value, where }) => {
      if (typeof value === 'string') return ofField(value, where);
      const record = isRecord(value) ? value : {};
      const text = Object.hasOwn(record, field)
        ? record[field]
        : field.split('.').reduce<unknown>((at, key) => (isRecord(at) ? at[key] : undefined), record);
      if (Array.isArray(record.tokens) && !options.text_field && (record.entities || text === undefined))
        return fromTokens(record, where, inclusive ?? false);
      if (typeof text === 'string' || text === null) return ofField(text ?? '', where);
      const fields = textFields(record).slice(0, 20).map(quoted);
      throw new InputError(
        `${where} has no text in the field ${quoted(field)}`,
        fields.length > 0 ? `Give --text_field one of: ${fields.join(', ')}.` : 'Add it, or take the record out.',
      );
    });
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
