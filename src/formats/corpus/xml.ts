// The text of any XML, such as PubMed Central's articles or TEI. A file is one document.

import { wordsIn } from '../../base/strings.js';
import { wholeText } from '../text.js';
import type { DocumentReader } from './document.js';
import { INLINE } from './html.js';
import { Page } from './page.js';
import { checkDepth, lineIn, type PlaceOf, readTags } from './tags.js';
import type { View } from './view.js';

/** Styling elements, which may occur in the middle of a word. */
const STYLES = new Set(
  wordsIn(
    'italic bold sc underline overline monospace roman sans-serif styled-content emphasis emph hi inf subscript superscript',
  ),
);
/** Elements that occur within a sentence but end a word, so that a citation number does not join the word before. */
const PHRASES = new Set(wordsIn('xref ref ext-link named-content abbrev inline-formula term w break br lb'));
const BLOCKS = new Set(
  wordsIn(
    'p para title head label list list-item item li td th tr caption fig table table-wrap fn note sec div abstracttext',
  ),
);
const UNSEEN = new Set(wordsIn('script style tex-math'));

/** For each element, by its index: whether its parent directly contains text, which makes it an inline element. */
function standsInText(raw: string, placeOf: PlaceOf): (element: number) => boolean {
  const [parents, open, withText] = [[] as number[], [] as number[], new Set<number | undefined>()];
  readTags(raw, true, {
    tag(_, depth, start) {
      if (depth < 0) return open.pop();
      parents.push(open.at(-1) ?? -1);
      if (depth > 0) checkDepth(open.push(parents.length - 1), start, placeOf);
    },
    text: (start, end) => /\S/.test(raw.slice(start, end)) && withText.add(open.at(-1)),
  });
  return (element) => withText.has(parents[element]);
}

export function viewOfXml(raw: string, placeOf: PlaceOf): View {
  const [page, isInText, open] = [new Page(raw), standsInText(raw, placeOf), [] as number[]];
  let [elements, hidden] = [0, 0];
  readTags(raw, true, {
    tag(prefixed, depth, start) {
      const name = prefixed.slice(prefixed.indexOf(':') + 1);
      const element = depth < 0 ? open.pop() : elements++;
      if (depth > 0) open.push(element as number);
      if (UNSEEN.has(name)) hidden = Math.max(0, hidden + depth);
      // HTML's short names, such as "s" and "a", mean other things in other vocabularies.
      const isStyle =
        STYLES.has(name) || (INLINE.has(name) && (/^([biu]|su[bp])$/.test(name) || isInText(element ?? -1)));
      if (isStyle) return;
      if (!PHRASES.has(name) && (BLOCKS.has(name) || !isInText(element ?? -1))) page.endBlock(start);
      else page.partWords();
    },
    // Skip the "]>" that ends a DOCTYPE's internal subset.
    text: (start, end, isCdata) =>
      hidden > 0 ||
      (elements === 0 && /^\s*(\]\s*>\s*)?$/.test(raw.slice(start, end))) ||
      page.write(start, end, isCdata),
  });
  return page.view;
}

export const readXml: DocumentReader = async function* ({ pieces, name }) {
  const raw = await wholeText(pieces, name);
  yield [{ text: viewOfXml(raw, lineIn(raw, name)).text }];
};
