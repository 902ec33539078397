// Compares two names as strings. This needs no context, so it also works for terms that are not in the text.

import { increment } from '../../base/collections.js';
import { addScaled, dot, dotOfRows, type Matrix, normalise, rowOf, sharedMatrix, zeros } from '../../base/matrix.js';
import { abbreviates, editsBetween } from '../../names/compare.js';
import { compareIdentifiers, differs, type IdentifierDifference } from '../../names/identifiers.js';
import { foldLetters, type Spelling, spell } from '../../names/spelling.js';
import { commonPrefix, sameStem, unshared } from '../../text/difference.js';
import { plainToken } from '../../text/entity.js';
import { nameWords } from '../../text/tokenizer.js';
import { type SparseVector, sparseDot, TfIdf } from '../../vectors/sparse.js';
import type { Vocabulary } from '../../vectors/vocabulary.js';

export interface Name {
  /** The name's words, without punctuation or symbols. */
  words: string[];
  text: string;
  letters: string;
  /** The initials of a multi-word name, or all the letters of a one-word name. */
  acronym: string;
  spelling: Spelling;
  grams: SparseVector;
  /** Each word's row in the word vectors, or -1 if it has no vector. */
  rows: number[];
  rarities: number[];
  /** The weighted mean of its words' vectors. */
  vector: Float32Array;
}

/** A key that a name shares with its acronym and with the acronym's plural. */
export function acronymKey({ acronym }: Name): string {
  return acronym.replace(/(?<=..)s$/, '');
}

const raritiesOf = (name: Name, words: string[]): number[] =>
  words.map((word) => name.rarities[name.words.indexOf(word)]);

export class Names {
  readonly all: Name[];
  /** Each name's `vector`, as a row. */
  readonly nameVectors: Matrix;
  private readonly grams: TfIdf;
  private readonly spread = new Map<string, number>();

  /** `vectors` must have unit length. Pass `nameVectors` if another thread has computed them for the same names. */
  constructor(
    names: string[],
    private readonly vectors: Vocabulary,
    nameVectors?: Matrix,
  ) {
    const words = names.map(nameWords);
    for (const word of words.flat()) increment(this.spread, word);
    this.grams = new TfIdf(words.map((nameTokens) => nameTokens.join(' ')));
    this.nameVectors = nameVectors ?? sharedMatrix(zeros(names.length, vectors.vectors.width));
    this.all = words.map((nameTokens, term) =>
      this.build(names[term], nameTokens, this.grams.vectors[term], rowOf(this.nameVectors, term)),
    );
    if (!nameVectors) for (const name of this.all) this.fillVector(name);
  }

  describe(name: string): Name {
    const words = nameWords(name);
    return this.fillVector(
      this.build(name, words, this.grams.vectorOf(words.join(' ')), new Float32Array(this.nameVectors.width)),
    );
  }

  private fillVector(name: Name): Name {
    for (const [at, row] of name.rows.entries())
      if (row >= 0) addScaled(name.vector, rowOf(this.vectors.vectors, row), name.rarities[at]);
    normalise(name.vector);
    return name;
  }

  private build(name: string, words: string[], grams: SparseVector, vector: Float32Array): Name {
    const letters = foldLetters(words.join('')) || name;
    const acronym = words.length > 1 ? foldLetters(words.map((word) => word[0]).join('')) : letters;
    const rows = words.map((word) => this.vectors.find(plainToken(word)) ?? -1);
    // An IDF-like weight: 1 for a word that occurs in one name, and lower the more names it occurs in.
    const rarities = words.map((word) => 1 / (1 + Math.log(this.spread.get(word) ?? 1) / 2));
    return { words, text: words.join(' '), letters, acronym, spelling: spell(name), grams, rows, rarities, vector };
  }

  compare(first: Name, second: Name): NamePair {
    const inOrder =
      first.text.length < second.text.length || (first.text.length === second.text.length && first.text < second.text);
    return inOrder
      ? new NamePair(first, second, this.vectors.vectors)
      : new NamePair(second, first, this.vectors.vectors);
  }
}

/** The values that several features of two names share, computed once. `a` is the shorter name. */
export class NamePair {
  /** The words of `a`, and of `b`, that share no stem with a word of the other name. */
  readonly onlyA: string[];
  readonly onlyB: string[];
  readonly unsharedRarities: number[];
  readonly sharedWords: number;
  /** Whether the names share a word, and each also has a word that the other lacks. */
  readonly swapped: boolean;
  /** `b` has all the words of `a`, and more. */
  readonly subset: boolean;
  readonly headA: string;
  readonly headB: string;
  readonly sameHead: boolean;
  readonly prefix: number;
  readonly edits: number;
  readonly identifiers: IdentifierDifference;
  /** Whether the names differ only in spaces, accents, or the way a number or a Greek letter is written. */
  readonly sameLetters: boolean;
  /** The letters of `a` without a plural's s. */
  readonly singular: string;
  /** How well `a` abbreviates `b`. */
  readonly fit: number;
  /** The cosine of the names' character n-gram TF-IDF vectors, and the cosine of their mean word vectors. */
  readonly grams: number;
  readonly wordCosine: number;

  constructor(
    readonly a: Name,
    readonly b: Name,
    private readonly vectors: Matrix,
  ) {
    this.onlyA = unshared(a.words, b.words);
    this.onlyB = unshared(b.words, a.words);
    this.unsharedRarities = [...raritiesOf(a, this.onlyA), ...raritiesOf(b, this.onlyB)];
    this.sharedWords = a.words.length - this.onlyA.length;
    this.swapped = this.sharedWords > 0 && this.onlyA.length > 0 && this.onlyB.length > 0;
    this.subset = this.onlyA.length === 0 && this.onlyB.length > 0;
    this.headA = a.words[a.words.length - 1];
    this.headB = b.words[b.words.length - 1];
    this.sameHead = sameStem(this.headA, this.headB);
    this.prefix = commonPrefix(a.letters, b.letters);
    this.identifiers = compareIdentifiers(a.spelling, b.spelling);
    this.sameLetters =
      !differs(this.identifiers) && (a.letters === b.letters || a.spelling.letters === b.spelling.letters);
    this.edits = this.sameLetters ? 0 : Math.max(1, editsBetween(a.letters, b.letters));
    this.singular = a.letters.length > 2 && a.letters.endsWith('s') ? a.letters.slice(0, -1) : a.letters;
    this.fit = abbreviates(a.letters, b.words);
    this.grams = sparseDot(a.grams, b.grams);
    this.wordCosine = dot(a.vector, b.vector);
  }

  /** The cosine between a word of `a` and a word of `b`. */
  wordSimilarity(wordA: string, wordB: string): number {
    const { a, b } = this;
    const [x, y] = [a.rows[a.words.indexOf(wordA)], b.rows[b.words.indexOf(wordB)]];
    return x < 0 || y < 0 ? 0 : dotOfRows(this.vectors, x, y);
  }
}
