// Reads the visible text of HTML and Markdown files. Each file is one document.
import { marked } from 'marked';
import { InputError } from '../../base/errors.js';
import { MAX_NESTING } from '../nesting.js';
import { wholeText } from '../text.js';
import type { DocumentReader } from './document.js';
import { viewOfHtml } from './html.js';
import { checkDepth, lineIn } from './tags.js';

export const readHtml: DocumentReader = async function* ({ pieces, name }) {
  const raw = await wholeText(pieces, name);
  yield [{ text: viewOfHtml(raw, lineIn(raw, name)).view.text }];
};

const LINE_START = /^[ \t>*+\-\d.)]{200,}/gm;
const OPENERS = new RegExp(`(?<![[!*_~])[[!*_~]{${MAX_NESTING},}(?=[^\\s[!*_~])`, 'g');

/** The parser recurses on each level of quotes, lists, links and emphasis, so deep nesting would overflow the stack. */
function checkMarkdownNesting(raw: string, name: string): void {
  for (const { 0: start, index } of raw.matchAll(LINE_START)) {
    const markers = start.match(/>|(?:[-*+]|\d[.)])[ \t]/g)?.length ?? 0;
    const indent = start.length - start.trimStart().length;
    const isRule = !/[>\d+]/.test(start) && /^[\r\n]?$/.test(raw.charAt(index + start.length));
    if (markers > 0 && !isRule) checkDepth(markers + indent / 2, index, lineIn(raw, name));
  }
  for (const { 0: run, index } of raw.matchAll(OPENERS)) checkDepth(run.length, index, lineIn(raw, name));
}

export function textOfMarkdown(raw: string, name: string): string {
  checkMarkdownNesting(raw, name);
  try {
    const html = marked(raw.replace(/^\ufeff?---\r?\n(?=\w+:).*?\n---\r?\n/s, ''), { async: false });
    return viewOfHtml(html, () => name).view.text;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new InputError(`${name} is more than the Markdown parser can hold`, 'Split it, or give --input_format text.');
  }
}

export const readMarkdown: DocumentReader = async function* ({ pieces, name }) {
  yield [{ text: textOfMarkdown(await wholeText(pieces, name), name) }];
};
