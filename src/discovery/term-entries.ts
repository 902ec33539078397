import { append, memoised } from '../base/collections.js';
import type { TermList } from '../corpus/term-list.js';
import { Entry, type Lexicon, type LexiconSense, type Meaning } from '../text/lexicon.js';
import { lowerCase } from '../text/tokenizer.js';

// The lexicon's entry for each term.

/** If more terms than this share a sense, each is paired only with the first this many. */
const LARGEST_SENSE = 40;

/** Most terms of a long list are not in the lexicon, and share one empty entry. */
const NO_ENTRY = new Entry([]);

const entryOf = (meanings: Meaning[] = []): Entry => (meanings.length > 0 ? new Entry(meanings) : NO_ENTRY);

export class TermEntries {
  readonly ofWord: (word: string) => Entry;
  readonly ofTerm: (term: number) => Entry;

  constructor({ terms, lexicon }: { terms: TermList; lexicon?: Lexicon }) {
    this.ofWord = memoised((word) => entryOf(lexicon?.meaningsInAnyForm(word)));
    this.ofTerm = memoised((term) => {
      const name = terms.names[term];
      if (terms.isExact(term)) return entryOf(lexicon?.meaningsOf(name).filter(({ spelled }) => spelled === name));
      const listed = terms.spellingsOf(term).find((form) => lexicon?.meaningsOf(form).length);
      return this.ofWord(lowerCase(listed ?? name));
    });
  }

  /** Groups the terms by sense. `sensesOf` picks the senses of a term's entry that count. */
  termsBy(terms: number, sensesOf: (entry: Entry) => LexiconSense[]): Map<LexiconSense, number[]> {
    const groups = new Map<LexiconSense, number[]>();
    for (let term = 0; term < terms; term++)
      for (const sense of new Set(sensesOf(this.ofTerm(term)))) append(groups, sense, term);
    return groups;
  }

  /** The pairs of terms that share one of the senses that `sensesOf` picks. */
  *pairsBy(terms: number, sensesOf: (entry: Entry) => LexiconSense[]): Generator<number[]> {
    for (const group of this.termsBy(terms, sensesOf).values())
      for (const [at, a] of group.entries()) for (const b of group.slice(0, Math.min(at, LARGEST_SENSE))) yield [a, b];
  }
}
