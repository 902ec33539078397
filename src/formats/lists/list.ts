// Types and helpers shared by the readers of synonym and term lists.

import { Readable } from 'node:stream';
import { getHeapStatistics } from 'node:v8';
import { InputError } from '../../base/errors.js';
import { counted, type Line, oneLine } from '../../base/strings.js';
import { displayName } from '../bytes.js';
import { looksPasted, withoutPasteMarks } from '../pasted.js';
import { type AnnotatedRule, type Rule, SOLR_MARK } from '../solr.js';
import { peekText, readText, splitLines, wholeText } from '../text.js';
import type { ListOptions } from './settings.js';

export const MAX_NAME_LENGTH = 1000;

const BYTES_PER_NAME = 1000;
const YOUNG_GENERATION_BYTES = 48 * 2 ** 20;
const PASTE_MARKS_WITHIN = 4096;

export interface ListSource {
  name: string;
  /** The first lines that are neither blank nor comments, trimmed. */
  start: Line[];
  saysSolr: boolean;
  pieces: AsyncIterable<string>;
  options: ListOptions;
}

/** The parts of the notice that says how a file was interpreted. Empty ones are left out. */
export type Remarks = (string | false | undefined)[];

export interface List {
  /** A set has an id where its list gives one. */
  rules: (AnnotatedRule & { id?: string; description?: string })[];
  remarks: Remarks;
  hasColumns?: boolean;
  /** True if no other format was detected, so that the file was read as Solr rules by default. */
  isSolr?: boolean;
}

export type ListReader = (source: ListSource) => Promise<List>;

export function filledLines(lines: Line[]): Line[] {
  return lines
    .map(({ text, number }) => ({ text: text.trim(), number }))
    .filter(({ text }) => text && !text.startsWith('#'));
}

export async function openList(path: string, options: ListOptions): Promise<ListSource> {
  const name = displayName(path);
  const given = await peekText(readText(path, { ...options, unlessUtf8: true }));
  const { head, pieces } = looksPasted(given.head.slice(0, PASTE_MARKS_WITHIN))
    ? await peekText(Readable.from([withoutPasteMarks(await wholeText(given.pieces, name))]))
    : given;
  const lines = head.split(/\r\n|\r|\n/).map((text, at) => ({ text, number: at + 1 }));
  return { name, start: filledLines(lines), saysSolr: lines[0].text.trim() === SOLR_MARK, pieces, options };
}

export async function allLines({ pieces, name, options }: ListSource): Promise<Line[]> {
  const blocks: Line[][] = [];
  let fitting = (getHeapStatistics().heap_size_limit - YOUNG_GENERATION_BYTES) / BYTES_PER_NAME;
  for await (const block of splitLines(pieces, name)) {
    blocks.push(block);
    if (block[block.length - 1].number <= fitting) continue;
    options.onNotice?.(
      `warning: ${name} has over ${counted(Math.max(0, Math.round(fitting)), 'line')}, at about 1 kB each, so Node's heap may run out; raise it with NODE_OPTIONS=--max-old-space-size=MB`,
    );
    fitting = Number.POSITIVE_INFINITY;
  }
  return blocks.flat();
}

export const tidy = (name: string): string => oneLine(name).normalize('NFC');

export const asRules = (sets: Iterable<string[]>): Rule[] => Array.from(sets, (to) => ({ to }));

export const withIds = (sets: Iterable<[string | undefined, string[]]>): List['rules'] =>
  Array.from(sets, ([id, to]) => ({ id, to }));

export const leftOut = (count: number, noun: string, plural?: string): string | false =>
  count > 0 && `left out ${counted(count, noun, plural)}`;

export function announce({ name, options }: ListSource, remarks: Remarks): void {
  if (remarks.some(Boolean)) options.onNotice?.(`${name}: ${remarks.filter(Boolean).join('; ')}`);
}

export function notRead(where: string, what: string, cure = 'Convert it'): InputError {
  return new InputError(
    `${where} ${what}`,
    `${cure} to Solr rules ("a, b, c" on each line) or a table with the columns name and synonym. docs/text.md has all forms.`,
  );
}

export const holdsForMost = <Item>(items: Item[], holds: (item: Item) => boolean): boolean =>
  2 * items.filter(holds).length > items.length;
