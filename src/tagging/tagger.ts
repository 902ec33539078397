import type { Span } from '../base/strings.js';
import { outsideAddresses } from '../formats/corpus/addresses.js';
import { applyEdits } from '../formats/corpus/view.js';
import { asSets, type Synonyms } from '../formats/solr.js';
import { type Chooser, type Mention, MentionIndex, type UnseenLinker } from './find-mentions.js';
import { SmartIndex } from './smart-index.js';

export interface Tagger {
  /** The mentions in one document. Given `spans` (in code points), it links those and detects no others. */
  tag(text: string, spans?: Span[]): Mention[];
  /** The document with each mention replaced by its set's first name. */
  replace(text: string): string;
}

export function taggerOf(index: MentionIndex, choose?: Chooser, linkUnseen?: UnseenLinker): Tagger {
  return {
    tag: (text, spans) => index.mentions(text, choose, spans, linkUnseen),
    replace: (text) => applyEdits(text, outsideAddresses(text, index.edits(text, false, choose))),
  };
}

/**
 * Creates a tagger that needs no model. It links a name in several sets to the first, whereas a run's tagger uses
 * the context. `match` is the `--match` option of `tag`, and `ids` has one id for each set.
 */
export function createTagger(
  synonyms: Synonyms,
  { match, ids }: { match?: 'exact' | 'smart'; ids?: readonly string[] } = {},
): Tagger {
  return taggerOf(new (match === 'smart' ? SmartIndex : MentionIndex)(asSets(synonyms), { ids }));
}
