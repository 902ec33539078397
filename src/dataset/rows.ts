import { IntList, indicesWhere, rowsAt } from '../base/collections.js';
import { InputError, quoted } from '../base/errors.js';
import { counted } from '../base/strings.js';
import {
  type BadRow,
  type ContextRow,
  ENTITIES_PER_ROW,
  type RowLayout,
  readContextRows,
} from '../formats/context-tsv.js';
import type { TextOptions } from '../formats/text.js';
import { entityToken } from '../text/entity.js';
import type { Bags } from './bags.js';

/** The rows of one file. */
export interface Rows {
  path: string;
  /** One array for each entity column, with each row's bag id. */
  columns: Int32Array[];
  labels: Int32Array;
  skipped: BadRow[];
}

export interface Pairs {
  left: Int32Array;
  right: Int32Array;
  labels: Int32Array;
}

export interface RowOptions extends TextOptions {
  skipBadRows: boolean;
}

/** Returns a row's bag ids. It reuses those of the `last` row, since a kNN file repeats its query in row after row. */
function toBags(row: ContextRow, bags: Bags, last?: { row: ContextRow; bags: number[] }): number[] | BadRow {
  const found = row.entities.map((entity, column) =>
    entity === last?.row.entities[column] && row.contexts[column] === last.row.contexts[column]
      ? last.bags[column]
      : bags.add(entityToken(entity), row.contexts[column]),
  );
  const missing = found.indexOf(undefined);
  if (missing < 0) return found as number[];
  return {
    line: row.line,
    problem: `has no context that holds ${quoted(row.entities[missing])}`,
    cure: 'Each context needs its entity as one of its tokens. --skip_bad_rows goes on without the row.',
  };
}

export async function loadRows(path: string, kind: RowLayout, bags: Bags, options: RowOptions): Promise<Rows> {
  const columns = Array.from({ length: ENTITIES_PER_ROW[kind] }, () => new IntList());
  const labels = new IntList();
  const skipped: BadRow[] = [];
  let last: Parameters<typeof toBags>[2];
  const leftOutBefore = bags.leftOut;
  for await (const block of readContextRows(path, kind, options)) {
    for (const row of block) {
      const found = 'problem' in row ? row : toBags(row, bags, last);
      if (Array.isArray(found)) {
        for (const [column, bag] of found.entries()) columns[column].push(bag);
        last = { row: row as ContextRow, bags: found };
        labels.push(last.row.label);
      } else if (options.skipBadRows) skipped.push(structuredClone(found));
      else throw new InputError(`${path}:${found.line} ${found.problem}`, found.cure);
    }
    options.onProgress?.({ stage: `reading ${path}`, done: labels.length, unit: 'rows' });
  }
  if (bags.leftOut > leftOutBefore) {
    options.onNotice?.(
      `${path}: left out ${counted(bags.leftOut - leftOutBefore, 'distinct context')} without the entity`,
    );
  }
  if (skipped.length > 0) {
    const lines =
      skipped
        .slice(0, 10)
        .map(({ line }) => line)
        .join(', ') + (skipped.length > 10 ? ', ...' : '');
    options.onNotice?.(
      `${path}: skipped ${counted(skipped.length, 'bad row')} (line ${lines}); the first ${skipped[0].problem}`,
    );
  }
  return { path, columns: columns.map((column) => column.view()), labels: labels.view(), skipped };
}

/** Converts rows to labelled pairs. A triplet gives a positive pair and a negative pair. */
export function toPairs({ columns, labels }: Pick<Rows, 'columns' | 'labels'>): Pairs {
  const [first, second, third] = columns;
  if (!third) return { left: first, right: second, labels };
  const twice = (valueAt: (row: number, negative: boolean) => number): Int32Array =>
    Int32Array.from({ length: 2 * first.length }, (_, i) => valueAt(i >> 1, i % 2 === 1));
  return {
    left: twice((row) => first[row]),
    right: twice((row, negative) => (negative ? third : second)[row]),
    labels: twice((_, negative) => Number(!negative)),
  };
}

export function selectPairs({ left, right, labels }: Pairs, keep: (pair: number) => boolean): Pairs {
  const kept = indicesWhere(labels.length, keep);
  return { left: rowsAt(left, kept), right: rowsAt(right, kept), labels: rowsAt(labels, kept) };
}

/** Returns an error if no ranking metric or loss can be computed from these rows. */
export function unusable(rows: Rows, needsNegatives = true): InputError | undefined {
  if (rows.labels.length === 0) {
    return new InputError(`${rows.path} has no usable rows`, rows.skipped[0]?.cure ?? 'Every split needs some.');
  }
  const { labels } = toPairs(rows);
  const missing = !labels.includes(1) ? 1 : needsNegatives && !labels.includes(0) ? 0 : undefined;
  if (missing === undefined) return undefined;
  return new InputError(`${rows.path} has no row labelled ${missing}`, 'A split needs both synonyms and other pairs.');
}
