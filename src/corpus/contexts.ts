import { IntList, IntLists } from '../base/collections.js';
import { StringTable } from '../base/string-table.js';
import type { Quote } from '../base/strings.js';
import { spokenName } from '../text/entity.js';
import { spacedWords } from '../text/sentences.js';
import { withoutGap } from '../text/tokenizer.js';
/** Tokens as they were written, each with the spaces or the hyphen before it. */
export interface Written {
  spellings: StringTable;
  /** Indices into `spellings`, parallel to the contexts' tokens. */
  ids: IntList;
}

/** `spellings` are the written tokens of a sentence, or of part of one. The term spans `first` to `last`. */
export function quoteOf(spellings: string[], first: number, last = first): Quote {
  const withGap = spellings.slice(first, last + 1).join('');
  const term = withoutGap(withGap);
  const before = spellings.slice(0, first).join('') + withGap.slice(0, withGap.length - term.length);
  return { before: before.trimStart(), term, after: spellings.slice(last + 1).join('') };
}

/** Stores each context as a list of word ids, with the position of its entity. */
export class Contexts {
  constructor(
    readonly tokenTable = new StringTable(),
    readonly tokens = new IntLists(),
    readonly entityAt = new IntList(),
    readonly written?: Written,
  ) {}

  add(tokens: ArrayLike<number>, entityAt: number): number {
    this.entityAt.push(entityAt);
    return this.tokens.add(tokens);
  }

  /** A word as plain text. Its concept id is removed, since that would leak the label. */
  spoken(word: number): string {
    return spokenName(this.tokenTable.words[word]);
  }

  /** Returns the words before the entity, the entity, and the words after it. */
  words(context: number): [string[], string, string[]] {
    const words = Array.from(this.tokens.get(context), (id) => this.tokenTable.words[id]);
    const at = this.entityAt.at(context);
    return [words.slice(0, at), words[at], words.slice(at + 1)];
  }

  /** The context's tokens as indices into `written.spellings`, if those were stored. */
  spellingIds(context: number): Int32Array | undefined {
    const { offsets } = this.tokens;
    return this.written?.ids.view(offsets.at(context), offsets.at(context + 1));
  }

  /** The entity as it was written, or an empty string if the spellings were not stored. */
  writtenEntity(context: number): string {
    const { written, tokens, entityAt } = this;
    return withoutGap(
      written?.spellings.words[written.ids.at(tokens.offsets.at(context) + entityAt.at(context))] ?? '',
    );
  }

  /** Returns a context's text, as written if that was stored, split around its entity or token `at`. -1 gives none. */
  quote(context: number, at?: number): Quote | undefined {
    if (context < 0) return undefined;
    const { written } = this;
    const ids = this.spellingIds(context);
    const spellings = ids
      ? Array.from(ids, (id) => written?.spellings.words[id] as string)
      : spacedWords(this.words(context).flat().map(spokenName));
    return quoteOf(spellings, at ?? this.entityAt.at(context));
  }
}
