// MediaWiki XML dumps. A link's target is its concept.

import { InputError, quoted } from '../../base/errors.js';
import { counted, detached } from '../../base/strings.js';
import { STANDARD_INPUT } from '../bytes.js';
import { readText } from '../text.js';
import { type XmlHandlers, xmlWithinNesting } from '../xml.js';
import type { DocumentReader } from './document.js';
import { titleKey } from './wiki-title.js';
import { readWikitext } from './wikitext.js';

interface Page {
  title: string;
  text: string;
  redirect?: string;
  revisions: number;
  /** When the revision in `text` was made. */
  time?: string;
}

const NO_PAGE: Page = { title: '', text: '', revisions: 0 };
const NO_FIELDS = { title: '', ns: '', text: '', timestamp: '' };
const MAX_REDIRECTS = 5;

/** A redirect's target, with any #section. Past revisions have no <redirect> tag, so any "#word [[target]]" counts. */
function redirectOf({ redirect, text }: Page, isPast: boolean): string | undefined {
  const [, keyword, target] = /^\s*#([^\n[]{1,40})\[\[([^\]|]+)/.exec(text) ?? [];
  const isKeyword =
    /^redirect\W*$/i.test(keyword ?? '') || (isPast && /^\p{L}+ ?:? ?$/u.test(keyword ?? '') && !/\]\].*\S/.test(text));
  if (redirect === undefined && !isKeyword) return undefined;
  return target?.includes('#') ? target : redirect || target || '';
}

/** Yields articles at their latest revision, or the latest up to the day `asOf`. Pages created later are skipped. */
async function* articlesOf(pieces: AsyncIterable<string>, name: string, asOf?: string): AsyncGenerator<Page[]> {
  const ready: Page[] = [];
  let page = { ...NO_PAGE };
  let read = { ...NO_FIELDS };
  let field: keyof typeof read | undefined;
  const endRevision = (): void => {
    const { text, timestamp } = read;
    if (asOf && !timestamp)
      throw new InputError(`${name} has no timestamp for the page ${quoted(read.title)}`, 'Leave out --as_of.');
    page.revisions++;
    if ((!asOf || timestamp.slice(0, asOf.length) <= asOf) && timestamp >= (page.time ?? ''))
      Object.assign(page, { text, time: timestamp });
  };
  const handlers: XmlHandlers = {
    open(tag, attributes) {
      if (tag === 'page') [page, read] = [{ ...NO_PAGE }, { ...NO_FIELDS }];
      // The <redirect> tag describes only the latest revision, so it is ignored with `asOf`.
      if (tag === 'redirect' && !asOf) page.redirect = attributes.title ?? '';
      field = Object.hasOwn(read, tag) ? (tag as keyof typeof read) : undefined;
      if (field) read[field] = '';
    },
    text(text) {
      if (field) read[field] += text;
    },
    close(tag) {
      field = undefined;
      if (tag === 'revision' || (tag === 'page' && page.revisions === 0)) endRevision();
      if (tag === 'page' && Number(read.ns) === 0 && page.time !== undefined)
        ready.push({ ...page, title: read.title, redirect: redirectOf(page, !!asOf) });
    },
  };
  for await (const _ of xmlWithinNesting(pieces, name, handlers)) yield ready.splice(0);
}

export const readMediaWiki: DocumentReader = async function* ({ path, name, pieces, options }) {
  // A redirect may come after the links to it, so they are gathered in a pass of their own.
  const redirects = new Map<string, string>();
  if (path !== STANDARD_INPUT && !options.textOnly) {
    for await (const pages of articlesOf(readText(path, { ...options, onNotice: undefined }), name, options.as_of)) {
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
  let [withHistory, total] = [0, 0];
  for await (const pages of articlesOf(pieces, name, options.as_of)) {
    total += pages.length;
    withHistory += pages.filter(({ revisions }) => revisions > 1).length;
    yield pages
      .filter(({ redirect }) => redirect === undefined)
      .map(({ title, text }) => {
        const wikiPage = `${name}, page ${quoted(title)},`;
        return {
          id: title,
          ...(options.leavesWikitext ? { text, wikiPage } : readWikitext(text, wikiPage, conceptOf)),
        };
      });
  }
  if (options.as_of) options.onNotice?.(`${name}: ${counted(total, 'page')} existed on ${options.as_of}`);
  else if (withHistory > 0)
    options.onNotice?.(
      `${name}: ${counted(withHistory, 'page has', 'pages have')} several revisions, of which the latest is read; --as_of reads an earlier one`,
    );
};
