// Finds Hearst patterns, which are the tokens between two mentions: "X, also called Y", "X rather than Y".

import { append, firstPlace } from '../../../base/collections.js';
import type { Quote } from '../../../base/strings.js';
import type { Task } from '../../../base/task.js';
import { quoteOf } from '../../../corpus/contexts.js';
import type { TermList } from '../../../corpus/term-list.js';
import { ID_BITS, type TokenFile } from '../../../corpus/token-file.js';
import { pairKey, pairOf } from '../../../rules/pairs.js';
import { lowerCase, withoutGap } from '../../../text/tokenizer.js';

/** The most tokens between two mentions. Longer gaps do not generalise from one pair to another. */
const LONGEST_GAP = 5;
/** A gap with more terms in it is a clause rather than a pattern. */
const MAX_TERMS_IN_GAP = 2;
const MAX_PATTERNS = 32;
/** Tokens that are quoted on each side of the two mentions. */
const QUOTED_REACH = 12;

/** Two mentions in one sentence. The object is reused for the next co-occurrence. */
export interface Cooccurrence {
  key: number;
  /** The sentence's tokens as written, followed by the token positions of the two mentions. */
  spellings: Int32Array;
  first: number;
  last: number;
  /** Each token's term, or -1. The array is reused, so it may be longer than the sentence. */
  terms: number[];
}

const SIEVE_BITS = 26;
const bitOf = (a: number, b: number): number =>
  Math.imul(Math.imul(Math.min(a, b), 0x2c1b3c6d) ^ Math.max(a, b), 0x9e3779b1) >>> (32 - SIEVE_BITS);

/** A Bloom filter with one hash function. Most co-occurrences are of unwanted pairs, and it rejects them cheaply. */
function sieveOf(keys: Iterable<number>): Int32Array {
  const sieve = new Int32Array(2 ** (SIEVE_BITS - 5));
  for (const key of keys) {
    const bit = bitOf(...pairOf(key));
    sieve[bit >>> 5] |= 1 << bit;
  }
  return sieve;
}

export class Cooccurrences {
  /** Each spelling as it appears in a pattern: in lower case, with quotation marks dropped and every number as 0. */
  readonly words: string[];

  private constructor(
    private readonly corpus: TokenFile,
    private readonly written: TokenFile,
    private readonly termOf: Int32Array,
    private readonly task: Task,
  ) {
    this.words = written.tokenTable.words.map((spelling) =>
      lowerCase(withoutGap(spelling))
        .replace(/^["“”„«»'‘’`]$/, '')
        .replace(/^[\d.,]*\d$/, '0')
        .replace(/[\s|]+/g, ' '),
    );
  }

  static async of(corpus: TokenFile, terms: TermList, task: Task): Promise<Cooccurrences> {
    const termOf = new Int32Array(corpus.tokenTable.size).fill(-1);
    for (const [term, token] of terms.tokens().entries()) termOf[corpus.tokenTable.find(token) ?? -1] = term;
    return new Cooccurrences(corpus, (await corpus.openWritten()) as TokenFile, termOf, task);
  }

  /** Visits every co-occurrence or, given `among`, those of these pair keys and a few Bloom filter false positives. */
  each(visit: (cooccurrence: Cooccurrence) => void, among?: Iterable<number>): Promise<void> {
    const sieve = among && sieveOf(among);
    const { termOf } = this;
    const cooccurrence: Cooccurrence = { key: 0, spellings: new Int32Array(0), first: 0, last: 0, terms: [] };
    const { terms } = cooccurrence;
    const inSentence = (tokens: Int32Array, _: boolean, spellings?: Int32Array): void => {
      const { length } = tokens;
      for (let at = 0; at < length; at++) terms[at] = termOf[tokens[at] & ID_BITS];
      terms[length] = -1;
      cooccurrence.spellings = spellings as Int32Array;
      for (let first = 0; first < length; first++) {
        const end = terms[first] < 0 ? 0 : Math.min(length, first + LONGEST_GAP + 2);
        for (
          let last = first + 1, passed = 0;
          last < end && passed <= MAX_TERMS_IN_GAP && terms[last] !== terms[first];
          last++
        ) {
          if (terms[last] < 0) continue;
          passed++;
          const bit = bitOf(terms[first], terms[last]);
          if (sieve && !(sieve[bit >>> 5] & (1 << bit))) continue;
          cooccurrence.key = pairKey(terms[first], terms[last]);
          cooccurrence.first = first;
          cooccurrence.last = last;
          visit(cooccurrence);
        }
      }
    };
    return this.corpus.eachSentence(this.task, 'reading patterns', inSentence, this.written);
  }

  /** Formats a pattern as "gap|after". `after` is the punctuation after the second mention, or "term" or "word". */
  patternOf({ spellings, first, last, terms }: Cooccurrence): string {
    const next = this.words[spellings[last + 1]] ?? '.';
    const after = terms[last + 1] >= 0 ? 'term' : /[\p{L}\p{N}]/u.test(next) ? 'word' : next;
    const gap = Array.from(spellings.subarray(first + 1, last), (id) => this.words[id]).filter(Boolean);
    return `${gap.join(' ')}|${after}`;
  }

  /** Maps each of these pair keys that co-occurs to its first `MAX_PATTERNS` distinct patterns. */
  async patterns(keys: Iterable<number>): Promise<Map<number, string[]>> {
    const wanted = Float64Array.from(keys).sort();
    const isWanted = (key: number): boolean => wanted[firstPlace(wanted, key)] === key;
    const found = new Map<number, string[]>();
    await this.each((cooccurrence) => {
      if (!isWanted(cooccurrence.key) || found.get(cooccurrence.key)?.length === MAX_PATTERNS) return;
      const pattern = this.patternOf(cooccurrence);
      if (!found.get(cooccurrence.key)?.includes(pattern)) append(found, cooccurrence.key, pattern);
    }, wanted);
    return found;
  }

  /** For each pair, quotes the first sentence with the given pattern. The quote's `term` spans both mentions. */
  async quotes(patterns: Map<number, string>): Promise<Map<number, Quote>> {
    const found = new Map<number, Quote>();
    await this.each((cooccurrence) => {
      const { key, spellings, first, last } = cooccurrence;
      if (!patterns.has(key) || found.has(key) || patterns.get(key) !== this.patternOf(cooccurrence)) return;
      const start = Math.max(0, first - QUOTED_REACH);
      const shown = Array.from(
        spellings.subarray(start, last + 1 + QUOTED_REACH),
        (id) => this.written.tokenTable.words[id],
      );
      found.set(key, quoteOf(shown, first - start, last - start));
    }, patterns.keys());
    return found;
  }
}
