// Candidate corrections of query words: respellings, splits, joins and synonyms that occur in the documents.

import { append, range } from '../../base/collections.js';
import { deletionsOf, typoCost } from '../../names/compare.js';
import { GramIndex } from '../../names/gram-index.js';
import { foldLetters } from '../../names/spelling.js';
import type { Lexicon } from '../../text/lexicon.js';
import { analyse } from '../index/analysis.js';
import type { Collection } from '../index/collection.js';

const MAX_EDITS = 4;
const ACCENT_COST = 0.2;
const NEAREST_SPELLINGS = 60;
const MAX_RESPELLINGS = 5;
const LONGEST_WORD = 30;
/** A correction has to be this many times as common in the documents as what was typed. */
const LACKING = 3;
/** Senses that account for a smaller share of a word's uses contribute no synonyms. */
const MIN_SHARE = 0.15;

/** The largest typing distance to a correction. It grows with length, since short words have many near neighbours. */
const reachOf = ({ length }: string): number => (length < 4 ? 0.4 : length < 6 ? 1.3 : length < 8 ? 1.9 : 2.6);

export class QueryCorrector {
  private readonly words: string[];
  private readonly index: GramIndex;
  /** SymSpell's index of words by their one-letter deletions. It finds near spellings that share few n-grams. */
  private readonly byDeletion = new Map<string, string[]>();

  constructor(
    private readonly collection: Collection,
    private readonly lexicon?: Lexicon,
  ) {
    this.words = collection.words.filter(
      (word) => /^\p{L}+$/u.test(word) && word.length > 2 && word.length <= LONGEST_WORD,
    );
    this.index = new GramIndex(this.words);
    for (const word of this.words)
      if (word.length < 8) for (const rest of deletionsOf(word)) append(this.byDeletion, rest, word);
  }

  /**
   * Whether the documents or the lexicon have the word. A real word is never respelled.
   * "celling" does not count as a form of "cell", because only verbs take "-ing".
   */
  isRealWord(word: string): boolean {
    const { collection, lexicon } = this;
    const meanings = lexicon?.meaningsInAnyForm(word) ?? [];
    return (
      collection.countOf(word) > 0 ||
      (collection.frequencyOf([word]) > 0 && (word.endsWith('s') || !lexicon?.curated)) ||
      meanings.some(
        ({ sense, spelled }) => sense.part === 'verb' || spelled.toLowerCase() === word || word.endsWith('s'),
      )
    );
  }

  private respellings(word: string): string[][] {
    if (!/^\p{L}+$/u.test(word) || this.isRealWord(word)) return [];
    const near = [
      ...this.index.search(word, NEAREST_SPELLINGS).map((at) => this.words[at]),
      ...deletionsOf(word).flatMap((rest) => this.byDeletion.get(rest) ?? []),
    ];
    return [...new Set(near)]
      .map((other) => ({
        other,
        distance: foldLetters(word) === foldLetters(other) ? ACCENT_COST : typoCost(word, other, MAX_EDITS),
      }))
      .filter(({ distance }) => distance <= reachOf(word))
      .sort((x, y) => x.distance - y.distance || this.collection.countOf(y.other) - this.collection.countOf(x.other))
      .slice(0, MAX_RESPELLINGS)
      .map(({ other }) => [other]);
  }

  private synonyms(typed: string[]): string[][] {
    const stems = typed.map(this.collection.stem);
    return (
      (typed.every(({ length }) => length > 1) ? (this.lexicon?.meaningsInAnyForm(typed.join(' ')) ?? []) : [])
        .filter(({ share, sense }) => share >= MIN_SHARE && sense.part !== 'verb' && sense.part !== 'adverb')
        .flatMap(({ sense }) => sense.names.map(analyse))
        // Drops synonyms made only of the typed stems, such as "park" for "parking lot".
        .filter((words) => !words.every((word) => stems.includes(this.collection.stem(word))))
    );
  }

  private splits(word: string): string[][] {
    const pieces = word.match(/[\d.,]+|\D+/g) as string[];
    if (pieces.length > 1) return [pieces];
    return /\d/.test(word) ? [] : range(word.length - 1).map((at) => [word.slice(0, at + 1), word.slice(at + 1)]);
  }

  corrections(typed: string[]): string[][] {
    const [{ collection }, [word]] = [this, typed];
    if (word.length > LONGEST_WORD) return [];
    const spellings = typed.length > 1 ? [[typed.join('')]] : [...this.splits(word), ...this.respellings(word)];
    return [...spellings, ...this.synonyms(typed)].filter(
      (words) =>
        words.every((one) => collection.countOf(one) > 0) &&
        collection.frequencyOf(words) > LACKING * collection.frequencyOf(typed),
    );
  }
}
