// Extracts the visible text of HTML, from a file or from a field of a record.

import { type Span, wordsIn } from '../../base/strings.js';
import { decodeEntity, ENTITY, Page } from './page.js';
import { checkDepth, type PlaceOf, readTags } from './tags.js';
import { View } from './view.js';

const UNSEEN = new Set(wordsIn('script style template noscript svg pre'));
export const INLINE = new Set(
  wordsIn(`a abbr acronym b bdi bdo big cite code data del dfn em font i img ins kbd mark nobr q s samp small span
  strike strong sub sup time tt u var wbr`),
);
/** Elements whose closing tag is optional or absent. They do not count towards the nesting depth. */
const NEVER_DEEP = new Set(
  wordsIn('p li dd dt tr td th option thead tbody tfoot hr meta link input col area base source track embed param'),
);
const BLOCKS = new Set(
  wordsIn(`html head body title div h1 h2 h3 h4 h5 h6 ul ol dl table caption blockquote section article header footer nav aside
  main figure figcaption center form label button iframe video details summary o:p`),
);

export interface HtmlView {
  view: View;
  /** The spans of the raw markup that are <code> elements. */
  code: Span[];
}

/** In a field, only known HTML tags count as tags, since it may be text about `List<String>`. */
export function viewOfHtml(raw: string, placeOf: PlaceOf, isField = false): HtmlView {
  const [page, code] = [new Page(raw, isField), [] as Span[]];
  let [hidden, open] = [0, 0];
  readTags(raw, false, {
    tag(name, depth, start, end) {
      if (UNSEEN.has(name)) hidden = Math.max(0, hidden + depth);
      if (name === 'code' && depth > 0) code.push({ start, end });
      else if (name === 'code' && code.length > 0) code[code.length - 1].end = end;
      if (INLINE.has(name)) return;
      if (name === 'br') return page.space(start);
      if (isField && ![UNSEEN, NEVER_DEEP, BLOCKS].some((known) => known.has(name)))
        return page.write(start, end, true);
      page.endBlock(start);
      if (!NEVER_DEEP.has(name)) open = Math.max(0, open + depth);
      checkDepth(open, start, placeOf);
    },
    text: (start, end, isCdata) => hidden > 0 || page.write(start, end, isCdata),
  });
  return { view: page.view, code };
}

const KNOWN = [...UNSEEN, ...INLINE, ...NEVER_DEEP, ...BLOCKS, 'br'].join('|');
/** Matches what is surely HTML: a closing tag, a tag that needs none, or one with an attribute. Not "a<b and c>d". */
const sureTag = (opening: string, closing: string): string =>
  `${opening}(?:/(?:${KNOWN}) ?${closing}|(?:p|br|hr|li) ?/?${closing}|(?:${KNOWN}) [\\w-]+ ?=)`;
const SURE_TAG = new RegExp(sureTag('<', '>'), 'i');
const SURE_ESCAPED_TAG = new RegExp(sureTag('&lt;', '&gt;'), 'i');
const ESCAPED_TAG = new RegExp(`&lt;/?(${KNOWN})(?: .{0,500}?|/)?&gt;`, 'gi');
const ENTITIES = new RegExp(ENTITY, 'g');

/** Extracts the visible text of HTML whose tags are themselves escaped, as in "&lt;p&gt;". */
function viewOfEscapedHtml(raw: string): View {
  const page = new Page(raw, true);
  let done = 0;
  for (const { 0: tag, 1: name, index } of raw.matchAll(ESCAPED_TAG)) {
    page.write(done, index, false);
    if (name.toLowerCase() === 'br') page.space(index);
    else if (!INLINE.has(name.toLowerCase())) page.endBlock(index);
    done = index + tag.length;
  }
  page.write(done, raw.length, false);
  return page.view;
}

/** Extracts the visible text of a record's field if it has HTML tags or entities. Plain text gives undefined. */
export function viewOfField(raw: string, where: string): HtmlView | undefined {
  if (raw.includes('<') && SURE_TAG.test(raw)) return viewOfHtml(raw, () => where, true);
  if (!raw.includes('&') || !ENTITY.test(raw)) return undefined;
  const view = SURE_ESCAPED_TAG.test(raw)
    ? viewOfEscapedHtml(raw)
    : new View(raw).addEscaped(0, raw.length, ENTITIES, decodeEntity);
  return view.text === raw ? undefined : { view, code: [] };
}
