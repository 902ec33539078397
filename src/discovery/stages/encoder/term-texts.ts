// The terms as the transformer reads them.

import { IntList, IntLists } from '../../../base/collections.js';
import { StringTable } from '../../../base/string-table.js';
import type { ContextSource } from '../../../model/encoder.js';
import type { Evidence } from '../evidence.js';

/** Tokens on each side of the name. Three tell synonyms from siblings as well as eight do, in half the time. */
const REACH = 3;

/** Contexts that are made as they are asked for. A name gets a word id past those of the text. */
export class TermTexts {
  readonly source: ContextSource & { contexts: { tokens: IntLists; entityAt: IntList } };
  private readonly names = new StringTable();

  constructor(private readonly evidence: Evidence) {
    const { contexts } = evidence;
    const spoken = (word: number): string => this.names.words[word - contexts.tokenTable.size] ?? contexts.spoken(word);
    this.source = { contexts: { tokens: new IntLists(), entityAt: new IntList(), spoken } };
  }

  /** `name` in place of the entity of each of the evidence's `contexts`, or alone where there are none. */
  add(name: string, contexts: ArrayLike<number> = []): number[] {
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
