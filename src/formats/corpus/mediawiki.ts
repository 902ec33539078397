// MediaWiki XML dumps. A link's target is its concept.
import { Parser } from 'htmlparser2';
import wtf from 'wtf_wikipedia';
import { InputError } from '../../base/errors.js';
import { detached } from '../../base/strings.js';
import { STANDARD_INPUT } from '../bytes.js';
import { readText } from '../text.js';
import type { Annotation, Document, DocumentReader } from './document.js';

interface Page {
  title: string;
  ns: string;
  text: string;
  redirect?: string;
}

const MAX_REDIRECTS = 5;

async function* articlesOf(pieces: AsyncIterable<string>, name: string): AsyncGenerator<Page[]> {
  const ready: Page[] = [];
  let page: Page = { title: '', ns: '', text: '' };
  let field: 'title' | 'ns' | 'text' | undefined;
  let closed = false;
  const parser = new Parser(
    {
      onopentag(tag, attributes) {
        if (tag === 'page') page = { title: '', ns: '', text: '' };
        if (tag === 'redirect') page.redirect = attributes.title;
        field = tag === 'title' || tag === 'ns' || tag === 'text' ? tag : undefined;
        if (field) page[field] = ''; // of several revisions, the last stays
      },
      ontext(text) {
        if (field) page[field] += text;
      },
      onclosetag(tag) {
        field = undefined;
        closed = tag === 'mediawiki';
        page.redirect ??= tag === 'page' ? /^\s*#redirect\s*\[\[([^\]|]+)/i.exec(page.text)?.[1] : undefined;
        if (tag === 'page' && Number(page.ns) === 0) ready.push(page);
      },
    },
    { xmlMode: true },
  );
  for await (const piece of pieces) {
    parser.write(piece);
    yield ready.splice(0);
  }
  if (!closed) throw new InputError(`${name} ends before </mediawiki>`, 'The dump is cut short; download it again.');
}

/** Titles ignore the case of their first letter, and the difference between a space and an underscore. */
function titleKey(title: string): string {
  const plain = title.replaceAll('_', ' ').trim().normalize('NFC');
  return plain.charAt(0).toUpperCase() + plain.slice(1);
}

/** The first place where a link's text stands as whole words, or else at all: some scripts have no spaces. */
function placeOf(shown: string, text: string, from: number): number {
  const isLetter = (at: number): boolean => /[\p{Lu}\p{Ll}]/u.test(text[at] ?? '');
  for (let at = text.indexOf(shown, from); at >= 0; at = text.indexOf(shown, at + 1))
    if (!isLetter(at - 1) && !isLetter(at + shown.length)) return at;
  return text.indexOf(shown, from);
}

function toDocument({ text: wikitext }: Page, redirects: Map<string, string>): Document {
  let text = '';
  const annotations: Annotation[] = [];
  for (const paragraph of wtf(wikitext).paragraphs()) {
    for (const sentence of paragraph.sentences() as wtf.Sentence[]) {
      let from = text.length;
      text += `${sentence.text()} `;
      for (const link of sentence.links() as wtf.Link[]) {
        // A link to a section, or to another namespace, names something else than the article.
        if (link.type() !== 'internal' || link.anchor() || !link.page() || /\S:\S/.test(link.page())) continue;
        const shown = link.text() || link.page();
        const start = placeOf(shown, text, from);
        if (start < 0) continue;
        let concept = titleKey(link.page());
        for (let hop = 0; hop < MAX_REDIRECTS; hop++) concept = redirects.get(concept) ?? concept;
        from = start + shown.length;
        annotations.push({ start, end: from, concept });
      }
    }
    text += '\n\n';
  }
  return { text: text.trimEnd(), annotations };
}

export const readMediaWiki: DocumentReader = async function* ({ path, name, pieces, options }) {
  // A redirect may come after the links to it, so they are gathered in a pass of their own.
  const redirects = new Map<string, string>();
  if (path !== STANDARD_INPUT && !options.textOnly) {
    for await (const pages of articlesOf(readText(path, { ...options, onNotice: undefined }), name)) {
      for (const { title, redirect } of pages)
        if (redirect) redirects.set(detached(titleKey(title)), detached(titleKey(redirect)));
    }
  }
  for await (const pages of articlesOf(pieces, name)) {
    yield pages.filter(({ redirect }) => !redirect).map((page) => toDocument(page, redirects));
  }
};
