// The terms as the transformer reads them.

import { IntList, IntLists } from '../../../base/collections.js';
import type { ContextSource } from '../../../model/encoder.js';
import type { Evidence } from '../evidence.js';

/** Contexts that are made as they are asked for. A name gets a word id past those of the text. */
export class TermTexts {
  readonly source: ContextSource;
  private readonly names: string[] = [];

  constructor(private readonly evidence: Evidence) {
    const { contexts } = evidence;
    const spoken = (word: number): string => this.names[word - contexts.lexicon.size] ?? contexts.spoken(word);
    this.source = { contexts: { tokens: new IntLists(), entityAt: new IntList(), spoken } };
  }

  /** `name` in place of the entity of each of the evidence's `contexts`, or alone where there are none. */
  add(name: string, contexts: ArrayLike<number> = []): number[] {
    const [stored, made] = [this.evidence.contexts, this.source.contexts];
    const word = stored.lexicon.size + this.names.push(name) - 1;
    const add = (words: ArrayLike<number>, at: number): number => {
      made.entityAt.push(at);
      return made.tokens.add(words);
    };
    if (contexts.length === 0) return [add([word], 0)];
    return Array.from(contexts, (id) => {
      const at = stored.entityAt.at(id);
      return add(stored.tokens.get(id).with(at, word), at);
    });
  }
}
