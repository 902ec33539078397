// Extracts an article's text and links from wikitext. Markup that the parser drops or garbles is rewritten first.

import wtf from 'wtf_wikipedia';
import { InputError, messageOf } from '../../base/errors.js';
import type { Annotation, Document } from './document.js';
import { checkDepth } from './tags.js';
import { applyEdits, type Edit } from './view.js';

const MEDIA_LINK =
  /^\[\[[^\n[\]|:]{1,40}:[^\n[\]|]{1,300}\.(jpe?g|png|gif|svg|tiff?|webp|ogg|og[av]|webm|wav|mp[34]|mid|pdf|djvu)\s*[|\]]/i;
/**
 * In any language, a category is a prefixed link on a line with no other text. A colon in an article's title is
 * followed by a space, so such links do not match.
 */
const CATEGORY_LINE = /^(?:[ \t]*\[\[[^\n[\]|:]{1,40}:[^\s[\]][^\n[\]]{0,300}\]\]){1,100}[ \t]*$/gm;

/** Removes links to media files, in any language, and the opening braces of templates that never close. */
function withoutStrays(wikitext: string, where: string): string {
  const edits: Edit[] = [];
  const open = { '{': [] as number[], '[': [] as number[] };
  for (const { 0: pair, index } of wikitext.matchAll(/\{\{|\}\}|\[\[|\]\](?!\](?!\]))/g)) {
    if (pair === '{{' || pair === '[[') checkDepth(open[pair[0] as '{' | '['].push(index), index, () => where);
    else if (pair === '}}') open['{'].pop();
    else {
      const start = open['['].pop();
      if (start === undefined || !MEDIA_LINK.test(wikitext.slice(start, start + 400))) continue;
      while ((edits.at(-1)?.start ?? -1) > start) edits.pop();
      edits.push({ start, end: index + 2, text: '' });
    }
  }
  const unclosed = open['{'].filter((at) => !edits.some(({ start, end }) => start <= at && at < end));
  const allEdits = [...edits, ...unclosed.map((start) => ({ start, end: start + 2, text: '' }))].sort(
    (a, b) => a.start - b.start,
  );
  return applyEdits(wikitext, allEdits);
}

function mended(wikitext: string, where: string): string {
  return (
    withoutStrays(wikitext.replace(/<!--[^<]*?-->/g, ''), where)
      .replace(CATEGORY_LINE, '')
      .replace(/\{\{\s*w\s*\|([^{}]{1,500})\}\}/gi, '[[$1]]')
      // Each item of a list becomes a paragraph. An indented table stays a table.
      .replace(/^[*#:;]+[ \t]*(.*)$/gm, (_, item: string) => (item.startsWith('{|') ? item : `\n${item}\n`))
  );
}

/** The first whole-word occurrence of a link's text, or else the first of any kind: some scripts have no spaces. */
function placeOf(shown: string, text: string, from: number): number {
  const isLetter = (at: number): boolean => /[\p{Lu}\p{Ll}]/u.test(text[at] ?? '');
  for (let at = text.indexOf(shown, from); at >= 0; at = text.indexOf(shown, at + 1))
    if (!isLetter(at - 1) && !isLetter(at + shown.length)) return at;
  return text.indexOf(shown, from);
}

function paragraphsOf(wikitext: string, where: string): wtf.Sentence[][] {
  const prepared = mended(wikitext, where);
  try {
    return wtf(prepared)
      .paragraphs()
      .map((paragraph) => paragraph.sentences() as wtf.Sentence[]);
  } catch (error) {
    throw new InputError(`${where} has wikitext that the parser fails on (${messageOf(error)})`, 'Take the page out.');
  }
}

/** `conceptOf` gives the concept of a link's target. */
export function readWikitext(wikitext: string, where: string, conceptOf: (title: string) => string): Document {
  let text = '';
  const annotations: Annotation[] = [];
  for (const sentences of paragraphsOf(wikitext, where)) {
    for (const sentence of sentences) {
      const sentenceText = sentence.text();
      let from = 0;
      for (const link of sentence.links() as wtf.Link[]) {
        // A link to a section, or to another namespace, does not name the article's concept.
        if (link.type() !== 'internal' || link.anchor() || !link.page() || /\S:\S/.test(link.page())) continue;
        const shown = link.text() || link.page();
        const start = placeOf(shown, sentenceText, from);
        if (start < 0) continue;
        from = start + shown.length;
        annotations.push({ start: text.length + start, end: text.length + from, concept: conceptOf(link.page()) });
      }
      text += `${sentenceText} `;
    }
    if (sentences.length > 0) text += '\n\n';
  }
  return { text: text.trimEnd(), annotations };
}
