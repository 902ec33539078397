// Builds the transformer's inputs: a term's name inside a short context window.

import { IntList, IntLists } from '../../../base/collections.js';
import { StringTable } from '../../../base/string-table.js';
import type { ContextSource } from '../../../model/encoder.js';
import type { Evidence } from '../evidence.js';

/** Tokens on each side of the name. Three separate synonyms from co-hyponyms as well as eight, in half the time. */
const REACH = 3;

/** A growing set of contexts. Each name is one word, whose id comes after the ids of the text's token table. */
export class TermTexts {
  readonly source: ContextSource & { contexts: { tokens: IntLists; entityAt: IntList } };
  private readonly names = new StringTable();

  constructor(private readonly evidence: Evidence) {
    const { contexts } = evidence;
    const spoken = (word: number): string => this.names.words[word - contexts.tokenTable.size] ?? contexts.spoken(word);
    this.source = { contexts: { tokens: new IntLists(), entityAt: new IntList(), spoken } };
  }

  /** Adds each of `contexts` with `name` in place of its entity, or the bare name if none is given. Returns the ids. */
  add(name: string, contexts: ArrayLike<number>): number[] {
    const [stored, made] = [this.evidence.contexts, this.source.contexts];
    const word = stored.tokenTable.size + this.names.add(name);
    const add = (words: ArrayLike<number>, at: number): number => {
      made.entityAt.push(at);
      return made.tokens.add(words);
    };
    if (contexts.length === 0) return [add([word], 0)];
    return Array.from(contexts, (id) => {
      const at = stored.entityAt.at(id);
      const start = Math.max(0, at - REACH);
      return add(
        stored.tokens
          .get(id)
          .with(at, word)
          .subarray(start, at + 1 + REACH),
        at - start,
      );
    });
  }
}
