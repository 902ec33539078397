// MediaWiki XML dumps. A link's target is its concept.
import { quoted } from '../../base/errors.js';
import { detached } from '../../base/strings.js';
import { STANDARD_INPUT } from '../bytes.js';
import { readText } from '../text.js';
import { type XmlHandlers, xmlWithinNesting } from '../xml.js';
import type { DocumentReader } from './document.js';
import { titleKey } from './wiki-title.js';
import { readWikitext } from './wikitext.js';

interface Page {
  title: string;
  ns: string;
  text: string;
  redirect?: string;
}

const MAX_REDIRECTS = 5;

/** A redirect's target. Only the wikitext gives its #section, and the keyword there is in the wiki's language. */
function redirectOf({ redirect, text }: Page): string | undefined {
  const [, keyword, target] = /^\s*#([^\n[]{1,40})\[\[([^\]|]+)/.exec(text) ?? [];
  if (redirect === undefined && !/^redirect\W*$/i.test(keyword ?? '')) return undefined;
  return target?.includes('#') ? target : redirect || target || '';
}

async function* articlesOf(pieces: AsyncIterable<string>, name: string): AsyncGenerator<Page[]> {
  const ready: Page[] = [];
  let page: Page = { title: '', ns: '', text: '' };
  let field: 'title' | 'ns' | 'text' | undefined;
  const handlers: XmlHandlers = {
    open(tag, attributes) {
      if (tag === 'page') page = { title: '', ns: '', text: '' };
      if (tag === 'redirect') page.redirect = attributes.title ?? '';
      field = tag === 'title' || tag === 'ns' || tag === 'text' ? tag : undefined;
      if (field) page[field] = ''; // of several revisions, the last stays
    },
    text(text) {
      if (field) page[field] += text;
    },
    close(tag) {
      field = undefined;
      if (tag === 'page' && Number(page.ns) === 0) ready.push({ ...page, redirect: redirectOf(page) });
    },
  };
  for await (const _ of xmlWithinNesting(pieces, name, handlers)) yield ready.splice(0);
}

export const readMediaWiki: DocumentReader = async function* ({ path, name, pieces, options }) {
  // A redirect may come after the links to it, so they are gathered in a pass of their own.
  const redirects = new Map<string, string>();
  if (path !== STANDARD_INPUT && !options.textOnly) {
    for await (const pages of articlesOf(readText(path, { ...options, onNotice: undefined }), name)) {
      // Skip redirects to a section, whose topic differs from the article's: "Stents" may point into "Heart attack".
      for (const { title, redirect } of pages)
        if (redirect && !redirect.includes('#')) redirects.set(detached(titleKey(title)), detached(titleKey(redirect)));
    }
  }
  const conceptOf = (title: string): string => {
    let concept = titleKey(title);
    for (let hop = 0; hop < MAX_REDIRECTS; hop++) concept = redirects.get(concept) ?? concept;
    return concept;
  };
  for await (const pages of articlesOf(pieces, name)) {
    yield pages
      .filter(({ redirect }) => redirect === undefined)
      .map(({ title, text }) => {
        const wikiPage = `${name}, page ${quoted(title)},`;
        return options.leavesWikitext ? { text, wikiPage } : readWikitext(text, wikiPage, conceptOf);
      });
  }
};
