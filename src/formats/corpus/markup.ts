// HTML and Markdown as the text that a reader sees. A file is one document.
import { Parser } from 'htmlparser2';
import { marked } from 'marked';
import { wholeText } from '../text.js';
import type { DocumentReader } from './document.js';

const UNSEEN = new Set(['script', 'style', 'template', 'noscript', 'svg', 'pre']);
const INLINE = new Set(
  'a abbr b bdi bdo br cite code del dfn em font i img ins kbd mark q s small span strong sub sup time u var wbr'.split(
    ' ',
  ),
);

function visibleText(html: string): string {
  const parts: string[] = [];
  let hidden = 0;
  const boundary = (tag: string, depth: number): void => {
    if (UNSEEN.has(tag)) hidden += depth;
    if (!INLINE.has(tag)) parts.push('\n\n');
    else if (tag === 'br') parts.push(' ');
  };
  new Parser(
    {
      onopentag: (tag) => boundary(tag, 1),
      onclosetag: (tag) => boundary(tag, -1),
      ontext: (text) => hidden || parts.push(text.replace(/\s+/g, ' ')),
    },
    { recognizeCDATA: true },
  ).end(html);
  return parts
    .join('')
    .replace(/ *\n\s*/g, '\n\n')
    .trim();
}

export const readHtml: DocumentReader = async function* ({ pieces, name }) {
  yield [{ text: visibleText(await wholeText(pieces, name)) }];
};

export const readMarkdown: DocumentReader = async function* ({ pieces, name }) {
  const withoutFrontMatter = (await wholeText(pieces, name)).replace(/^---\r?\n(?=\w+:).*?\n---\r?\n/s, '');
  yield [{ text: visibleText(marked(withoutFrontMatter, { async: false })) }];
};
