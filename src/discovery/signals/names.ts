// What can be told from two names alone. It needs no context, so it also serves for terms that the text never had.
import { increment } from '../../base/collections.js';
import { editDistance } from '../../base/edit-distance.js';
import { plainToken } from '../../dataset/entity.js';
import type { Vocabulary } from '../../dataset/vocabulary.js';
import type { Matrix } from '../../model/weights.js';
import { abbreviationFit } from '../../text/abbreviations.js';
import {
  areOpposites,
  commonPrefix,
  commonSuffix,
  remainders,
  sameStem,
  seriesMarks,
  unshared,
} from '../../text/difference.js';
import { wordsOf } from '../../text/tokenizer.js';
import { addScaled, dot, dotOfRows, normalise, rowOf, zeros } from '../../vectors/dense.js';
import { type SparseVector, sparseDot, TfIdf } from '../../vectors/sparse.js';

export interface Name {
  /** Without signs. */
  words: string[];
  text: string;
  letters: string;
  /** The initials of a name of several words; the letters of any other. */
  acronym: string;
  marks: string;
  grams: SparseVector;
  /** Each word's row among the vectors; -1 for one without. */
  rows: number[];
  rarities: number[];
  /** The weighted mean of its words' vectors. */
  meaning: Float32Array;
}

const LONGEST_COMPARED = 60;

export function nameWords(name: string): string[] {
  const all = wordsOf(name);
  const words = all.filter((word) => /^[\p{L}\p{N}+#]/u.test(word));
  return words.length > 0 ? words : all.length > 0 ? all : [name];
}

/** Equal for a name and its abbreviation, also in the plural. */
export function acronymKey({ acronym }: Name): string {
  return acronym.replace(/(?<=..)s$/, '');
}

const raritiesOf = (name: Name, words: string[]): number[] =>
  words.map((word) => name.rarities[name.words.indexOf(word)]);

export class Names {
  readonly all: Name[];
  /** Each name's `meaning`. */
  readonly meanings: Matrix;
  private readonly grams: TfIdf;
  private readonly spread = new Map<string, number>();

  /** `vectors` have length 1. */
  constructor(
    names: string[],
    private readonly vectors: Vocabulary,
  ) {
    const words = names.map(nameWords);
    for (const word of words.flat()) increment(this.spread, word);
    this.grams = new TfIdf(words.map((own) => own.join(' ')));
    this.meanings = zeros(names.length, vectors.vectors.width);
    this.all = words.map((own, term) => this.build(own, this.grams.vectors[term], rowOf(this.meanings, term)));
  }

  describe(name: string): Name {
    const words = nameWords(name);
    return this.build(words, this.grams.vectorOf(words.join(' ')), new Float32Array(this.meanings.width));
  }

  /** `meaning` comes as zeros, and is filled in. */
  private build(words: string[], grams: SparseVector, meaning: Float32Array): Name {
    const letters = words.join('');
    const acronym = words.length > 1 ? words.map((word) => word[0]).join('') : letters;
    const rows = words.map((word) => this.vectors.find(plainToken(word)) ?? -1);
    // Near 1 for a word that one name has, and near 0 for one that thousands have.
    const rarities = words.map((word) => 1 / (1 + Math.log(this.spread.get(word) ?? 1) / 2));
    for (const [at, row] of rows.entries())
      if (row >= 0) addScaled(meaning, rowOf(this.vectors.vectors, row), rarities[at]);
    normalise(meaning);
    return {
      words,
      text: words.join(' '),
      letters,
      acronym,
      marks: seriesMarks(words),
      grams,
      rows,
      rarities,
      meaning,
    };
  }

  private wordSimilarity(a: Name, wordA: string, b: Name, wordB: string): number {
    const [x, y] = [a.rows[a.words.indexOf(wordA)], b.rows[b.words.indexOf(wordB)]];
    return x < 0 || y < 0 ? 0 : dotOfRows(this.vectors.vectors, x, y);
  }

  /** The same whichever name comes first. */
  features(first: Name, second: Name): Record<string, number> {
    const inOrder =
      first.text.length < second.text.length || (first.text.length === second.text.length && first.text < second.text);
    const [a, b] = inOrder ? [first, second] : [second, first];
    const [onlyA, onlyB] = [unshared(a.words, b.words), unshared(b.words, a.words)];
    const shared = a.words.length - onlyA.length;
    const rarities = [...raritiesOf(a, onlyA), ...raritiesOf(b, onlyB)];
    const singular = a.letters.length > 2 && a.letters.endsWith('s') ? a.letters.slice(0, -1) : a.letters;
    const fit = Math.max(abbreviationFit(a.letters, b.words), abbreviationFit(singular, b.words));
    const [restA, restB] = remainders(a.letters, b.letters);
    const prefix = commonPrefix(a.letters, b.letters);
    const swapped = shared > 0 && onlyA.length > 0 && onlyB.length > 0;
    const [headA, headB] = [a.words[a.words.length - 1], b.words[b.words.length - 1]];
    const subset = onlyA.length === 0 && onlyB.length > 0;
    const distance = editDistance(restA.slice(0, LONGEST_COMPARED), restB.slice(0, LONGEST_COMPARED));
    return {
      'spelling.grams': sparseDot(a.grams, b.grams),
      'spelling.sameLetters': Number(a.letters === b.letters),
      'spelling.sameStems': Number(rarities.length === 0),
      'spelling.oneLetterMore': Number(
        prefix === a.letters.length && b.letters.length === prefix + 1 && a.marks === b.marks,
      ),
      'spelling.prefix': prefix / b.letters.length,
      'spelling.prefixOfShorter': prefix / a.letters.length,
      'spelling.prefixLength': Math.min(prefix, 8) / 8,
      'spelling.suffix': commonSuffix(a.letters, b.letters) / b.letters.length,
      'spelling.edits': 1 - Math.min(1, distance / b.letters.length),
      'spelling.oneEdit': Number(distance === 1 && a.letters.length > 4),
      'spelling.contained': Number(a.letters.length > 3 && b.letters.includes(a.letters)),
      'spelling.shorter': Math.log(a.letters.length),
      'spelling.longer': Math.log(b.letters.length),
      'spelling.bothSingle': Number(a.words.length === 1 && b.words.length === 1),
      'spelling.bothPhrases': Number(a.words.length > 1 && b.words.length > 1),
      'spelling.sharedWords': shared / (shared + rarities.length),
      'spelling.sameHead': Number(sameStem(headA, headB)),
      'spelling.sameFirst': Number(sameStem(a.words[0], b.words[0])),
      'spelling.extraBefore': Number(subset && sameStem(headA, headB)),
      'spelling.extraAfter': Number(subset && !sameStem(headA, headB)),
      'spelling.extraRarity': subset ? Math.max(...rarities) : 0,
      'spelling.swapped': Number(swapped),
      'spelling.swappedRarity': swapped ? Math.max(...rarities) : 0,
      'spelling.sharedRarity': Math.max(0, ...a.rarities.filter((_, at) => !onlyA.includes(a.words[at]))),
      'spelling.otherNumber': Number(a.marks !== b.marks && a.marks !== '' && b.marks !== ''),
      'spelling.oneNumber': Number((a.marks === '') !== (b.marks === '')),
      'spelling.sameNumber': Number(a.marks === b.marks && a.marks !== ''),
      'spelling.opposites': Number(rarities.length <= 3 && areOpposites(onlyA, onlyB)),
      'abbreviation.possible': Number(fit > 0),
      'abbreviation.fit': fit,
      'abbreviation.letters': fit * Math.min(singular.length, 5),
      'abbreviation.initials': Number(b.words.length > 1 && (b.acronym === a.letters || b.acronym === singular)),
      'abbreviation.ofRest': swapped
        ? Math.max(abbreviationFit(onlyA.join(''), onlyB), abbreviationFit(onlyB.join(''), onlyA))
        : 0,
      'name_words.mean': dot(a.meaning, b.meaning),
      'name_words.swapped': swapped
        ? Math.max(...onlyA.flatMap((x) => onlyB.map((y) => this.wordSimilarity(a, x, b, y))))
        : 0,
      'name_words.heads': this.wordSimilarity(a, headA, b, headB),
    };
  }
}

/** How one name is rewritten into the other, such as "" to "s" or "cancer" to "tumor". Undefined where all of it changes. */
export function rewriteOf(a: Name, b: Name): string | undefined {
  const [onlyA, onlyB] = [
    a.words.filter((word) => !b.words.includes(word)),
    b.words.filter((word) => !a.words.includes(word)),
  ];
  if (onlyA.length > 2 || onlyB.length > 2) return undefined;
  const [x, y] = [onlyA.join(' '), onlyB.join(' ')];
  const stem = commonPrefix(x, y);
  const endings = stem >= 3 && x.length - stem <= 6 && y.length - stem <= 6;
  return (endings ? [`-${x.slice(stem)}`, `-${y.slice(stem)}`] : [x, y]).sort().join('>');
}
