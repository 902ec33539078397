// Tokenises batches of documents. Each batch has its own word ids, so any thread can process it.
import { IntList } from '../base/collections.js';
import { StringTable } from '../base/string-table.js';
import type { Span } from '../base/strings.js';
import { type Document, withoutOverlaps } from '../formats/corpus/document.js';
import { mentionToken, plainToken } from '../text/entity.js';
import { sentencesOf } from '../text/sentences.js';
import { Tokens } from '../text/tokenizer.js';
import type { TermList } from './term-list.js';
import { CAPITALS, DOCUMENT_END, HYPHENATED, SENTENCE_END, STRETCH_END, type TokenBatch } from './token-file.js';

export interface Marking {
  /** Terms to find, and the token that each becomes. With `areAnnotated`, only an annotated span can be a mention. */
  terms?: { list: TermList; tokens: readonly string[]; areAnnotated?: boolean };
  /** Whether the corpus's own annotations become `name||id||` tokens. A term that overlaps one is not marked. */
  annotations?: boolean;
  /** Whether to keep case and spacing too, in the file at `writtenPath`. */
  keepWritten?: boolean;
}

export interface DocumentBatch {
  documents: Pick<Document, 'text' | 'annotations' | 'wikiPage'>[];
  endsStretch: boolean;
}

export interface ScannedBatch {
  tokens: TokenBatch;
  written: TokenBatch;
}

export type Scanner = (batch: DocumentBatch) => Promise<ScannedBatch>;

function annotatedTerms(list: TermList, text: string, spans: Span[] = []): (Span & { term: number })[] {
  return spans.flatMap(({ start, end }) => {
    const term = list.find(text.slice(start, end));
    return term === undefined ? [] : [{ start, end, term }];
  });
}

export function scannerOf({ terms, annotations: annotated, keepWritten }: Marking): Scanner {
  const [tokenizer, find] = [new Tokens(), terms?.list.finder()];
  return async ({ documents, endsStretch }) => {
    const wiki = documents.some(({ wikiPage }) => wikiPage) && (await import('../formats/corpus/wikitext.js'));
    const [words, spellings, ids, written] = [new StringTable(), new StringTable(), new IntList(), new IntList()];
    const mark = (end: number): void => {
      ids.push(end);
      if (keepWritten) written.push(end);
    };
    for (const document of documents) {
      const { text, annotations } =
        wiki && document.wikiPage ? wiki.readWikitext(document.text, document.wikiPage, String) : document;
      const tokens = tokenizer.read(text);
      const spans = (annotated && annotations) || [];
      const found = terms?.areAnnotated ? annotatedTerms(terms.list, text, annotations) : (find?.(tokens) ?? []);
      const isFree = ({ start, end }: Span): boolean => !spans.some((span) => span.start < end && start < span.end);
      const mentions = spans.length > 0 ? withoutOverlaps([...spans, ...found.filter(isFree)]) : found;
      const sentences = sentencesOf(tokens, mentions);
      let previousEnd = 0;
      for (const [index, sentence] of sentences.entries()) {
        for (const { text: word, end, mention, capitals, hyphenated } of sentence) {
          const token = !mention
            ? plainToken(word)
            : 'term' in mention
              ? terms?.tokens[mention.term]
              : mentionToken(word, mention.concept);
          ids.push(words.add(token as string) | (capitals ? CAPITALS : 0) | (hyphenated ? HYPHENATED : 0));
          if (keepWritten) written.push(spellings.add(text, previousEnd, end));
          previousEnd = end;
        }
        mark(index + 1 < sentences.length ? SENTENCE_END : DOCUMENT_END);
      }
    }
    if (endsStretch) mark(STRETCH_END);
    return {
      tokens: { ids: ids.view(), words: words.words },
      written: { ids: written.view(), words: spellings.words },
    };
  };
}

/** Converts a marking to plain data that can be sent to a worker thread. */
export const packMarking = ({ terms, annotations, keepWritten }: Marking) => ({
  annotations,
  keepWritten,
  terms: terms && { entries: terms.list.entries(), tokens: terms.tokens, areAnnotated: terms.areAnnotated },
});
