// In plain text a line is a document, unless the text was wrapped at a fixed width.

import { memoised, range } from '../base/collections.js';
import { choice } from '../base/settings.js';
import type { Document } from '../formats/corpus/document.js';

export const LINES_SETTING = {
  lines: choice(
    ['auto', 'documents', 'wrapped'],
    'In plain text, each line is a document, or a paragraph runs to the next blank line; auto joins only hard-wrapped prose',
  ),
};
export type LineMode = (typeof LINES_SETTING.lines)['default'];

const SAMPLED_LINES = 1000;
const NARROWEST = 30;
const WIDEST = 130;
/** A line counts as full at this share of the width, since people and formatters break lines a little early. */
const FULL_SHARE = 0.85;
const LONGEST_PARAGRAPH = 100000;

/** Whether the next line's first word would not have fitted on this one. */
function isFull(line: string, next: string, width: number): boolean {
  const word = /\S+/.exec(next)?.[0];
  return (
    word !== undefined && line.length <= width + 10 && line.trimEnd().length + 1 + word.length > FULL_SHARE * width
  );
}

/**
 * Returns the width at which the lines were hard-wrapped, or undefined. Truncated titles and sentences of similar
 * length also fill their lines, so sentences must also run across line breaks, and some lines must hold a sentence end.
 */
export function wrappedWidth(lines: string[]): number | undefined {
  const lengths = lines
    .map((line) => line.trimEnd().length)
    .filter(Boolean)
    .sort((a, b) => a - b);
  const width = lengths[Math.floor(0.95 * lengths.length)];
  if (!(width >= NARROWEST && width <= WIDEST)) return undefined;
  const open = range(lines.length - 1).filter(
    (at) => /[\p{L}\p{N},-]\s*$/u.test(lines[at].slice(-9)) && lines[at + 1].trim(),
  );
  const full = open.filter((at) => isFull(lines[at], lines[at + 1], width));
  const runningOn = full.filter((at) => !/^\s*\p{Lu}/u.test(lines[at + 1]));
  const withStop = lines.filter((line) => /\p{L}{3}["”)]? ?([.!?]["”)]?(\s|$)|[。！？])/u.test(line));
  const isProse = withStop.length >= 0.1 * lengths.length && runningOn.length >= 0.5 * full.length;
  return isProse && full.length >= Math.max(0.6 * open.length, 0.2 * lengths.length) ? width : undefined;
}

async function* withSample(blocks: AsyncIterable<Document[]>): AsyncGenerator<string[]> {
  let sample: string[] | undefined = [];
  for await (const block of blocks) {
    const lines: string[] = [...(sample ?? []), ...block.map(({ text }) => text)];
    sample = sample && lines.length < SAMPLED_LINES ? lines : undefined;
    if (!sample) yield lines;
  }
  if (sample) yield sample;
}

/**
 * Joins two lines, and removes a line-end hyphen if `words` has the joined word or has neither part. So "infarc-tion"
 * loses its hyphen and "long-term" keeps it.
 */
function joined(paragraph: string, line: string, words: () => Set<string>): string {
  const start = paragraph.endsWith('-') && /(\p{Ll}{2,})-$/u.exec(paragraph.slice(-40))?.[1];
  const end = /^\p{Ll}+/u.exec(line)?.[0];
  const isBroken = start && end && (words().has(start + end) || !(words().has(start) || words().has(end)));
  return isBroken ? paragraph.slice(0, -1) + line : `${paragraph}\n${line}`;
}

const unbrokenWords = (lines: string[]): Set<string> =>
  new Set(
    lines
      .join('\n')
      .toLowerCase()
      .replace(/(?<!\p{L})\p{L}+-\n\p{L}+/gu, '')
      .match(/\p{L}+/gu),
  );

/**
 * Joins a file's lines into documents. Calls `onWrapped` if `auto` finds that they are hard-wrapped.
 * With `verbatim`, the lines have their line ends, and nothing is changed.
 */
export async function* unwrapped(
  blocks: AsyncIterable<Document[]>,
  mode: LineMode,
  onWrapped: () => void,
  verbatim = false,
): AsyncGenerator<string[]> {
  let continues: ((line: string, next: string) => boolean) | undefined;
  let [paragraph, last]: (string | undefined)[] = [];
  for await (const lines of withSample(blocks)) {
    if (!continues) {
      const width = mode === 'auto' ? wrappedWidth(lines.slice(0, SAMPLED_LINES)) : undefined;
      if (width) onWrapped();
      continues = (line, next) =>
        width ? isFull(line, next, width) : mode === 'wrapped' && !!line.trim() && !!next.trim();
    }
    const documents: string[] = [];
    const wordsOfBlock = memoised<void, Set<string>>(() => unbrokenWords(lines));
    for (const line of lines) {
      if (paragraph !== undefined && paragraph.length < LONGEST_PARAGRAPH && continues(last as string, line))
        paragraph = verbatim ? paragraph + line : joined(paragraph, line, wordsOfBlock);
      else {
        if (paragraph !== undefined) documents.push(paragraph);
        paragraph = line;
      }
      last = line;
    }
    yield documents;
  }
  if (paragraph !== undefined) yield [paragraph];
}
