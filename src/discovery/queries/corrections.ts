// Candidate corrections of query words: respellings, splits, joins and synonyms that occur in the documents.

import { append, range } from '../../base/collections.js';
import type { TokenFile } from '../../corpus/token-file.js';
import { deletionsOf, typoCost } from '../../names/compare.js';
import { GramIndex } from '../../names/gram-index.js';
import { compareIdentifiers } from '../../names/identifiers.js';
import { foldLetters, spell } from '../../names/spelling.js';
import { abbreviationFit } from '../../text/abbreviations.js';
import { sameStem } from '../../text/difference.js';
import type { Lexicon } from '../../text/lexicon.js';
import { lowerCase, wordsOf } from '../../text/tokenizer.js';
import type { Relation } from '../pairs.js';

export interface Correction {
  words: string[];
  relation: Relation;
  /** How unlikely it is that somebody who meant these words typed the other, as a negative log-probability. */
  cost: number;
}

// Costs are in nats: a cost of 1 makes a correction e times less likely.
const COST_OF_TYPO = 4.5;
const COST_OF_SPACE = 2;
const COST_OF_SYNONYM = 1.5;
/** A word of the lexicon was most likely meant as it is. */
const COST_OF_REAL_WORD = 5.5;
/** A word that occurs at most this often in the documents may be a typo there too. */
export const STRAY = 2;
const MOST_EDITS = 4;
const ACCENT_COST = 0.2;
const NEAREST_SPELLINGS = 60;
const LONGEST_WORD = 30;
/** A sense that makes up less of a word's uses is not what was meant. */
const LEAST_SHARE = 0.15;

/** The largest typing distance from a word to its correction. In a short word, one typo already gives many others. */
const reachOf = ({ length }: string): number => (length < 4 ? 0.4 : length < 6 ? 1.3 : length < 8 ? 1.9 : 2.6);

export class QueryCorrector {
  private readonly words: string[];
  private readonly index: GramIndex;
  /** SymSpell's index of words by their one-letter deletions. It finds near spellings that share few n-grams. */
  private readonly byDeletion = new Map<string, string[]>();

  constructor(
    private readonly corpus: TokenFile,
    private readonly lexicon?: Lexicon,
  ) {
    this.words = corpus.lexicon.words.filter(
      (word) => /^\p{L}+$/u.test(word) && word.length > 2 && word.length <= LONGEST_WORD,
    );
    this.index = new GramIndex(this.words);
    for (const word of this.words)
      if (word.length < 8) for (const rest of deletionsOf(word)) append(this.byDeletion, rest, word);
  }

  /** "celling" is not a real word, although "cell" is, because only a verb has such a form. */
  private isRealWord(word: string): boolean {
    const meanings = this.lexicon?.curated ? this.lexicon.meaningsInAnyForm(word) : [];
    return meanings.some(
      ({ sense, spelled }) => sense.part === 'verb' || lowerCase(spelled) === word || word.endsWith('s'),
    );
  }

  private respellings(word: string): Correction[] {
    if (!/^\p{L}+$/u.test(word)) return [];
    const near = [
      ...this.index.search(word, NEAREST_SPELLINGS).map((at) => this.words[at]),
      ...deletionsOf(word).flatMap((rest) => this.byDeletion.get(rest) ?? []),
    ];
    const isReal = this.isRealWord(word);
    return [...new Set(near)].flatMap((other): Correction[] => {
      const distance = foldLetters(word) === foldLetters(other) ? ACCENT_COST : typoCost(word, other, MOST_EDITS);
      return distance > reachOf(word)
        ? []
        : [{ words: [other], relation: 'spelling', cost: COST_OF_TYPO * distance + (isReal ? COST_OF_REAL_WORD : 0) }];
    });
  }

  private synonyms(name: string): Correction[] {
    return (this.lexicon?.meaningsInAnyForm(name) ?? [])
      .filter(({ share, sense }) => share >= LEAST_SHARE && sense.part !== 'verb' && sense.part !== 'adverb')
      .flatMap(({ sense, share }) =>
        sense.names.map((other): Correction => {
          const words = wordsOf(other);
          const otherShare = this.lexicon?.meaningsOf(other).find((meaning) => meaning.sense === sense)?.share ?? 1;
          const isShort = abbreviationFit(words.join(''), wordsOf(name)) > 0;
          return {
            words,
            relation: isShort ? 'abbreviation' : 'synonym',
            cost: COST_OF_SYNONYM - 2 * Math.log(share) - (isShort ? 0 : 2 * Math.log(otherShare)),
          };
        }),
      );
  }

  /** "60inch" is "60 inch", or whatever the documents call inches. */
  private splits(word: string): Correction[] {
    const pieces = word.match(/[\d.,]+|\D+/g) as string[];
    const cuts =
      pieces.length > 1
        ? [pieces]
        : /\d/.test(word)
          ? []
          : range(word.length - 1).map((at) => [word.slice(0, at + 1), word.slice(at + 1)]);
    const short = (pieces.length > 1 ? this.synonyms(pieces[pieces.length - 1]) : []).filter(
      ({ relation }) => relation === 'abbreviation',
    );
    return [
      ...cuts.map((words): Correction => ({ words, relation: 'spelling', cost: COST_OF_SPACE })),
      ...short.map(
        ({ words, cost }): Correction => ({
          words: [...pieces.slice(0, -1), ...words],
          relation: 'abbreviation',
          cost,
        }),
      ),
    ];
  }

  /**
   * Gives only corrections whose words occur in the documents. `hasStem` says that some form of the typed word does.
   */
  corrections(typed: string[], hasStem: boolean): Correction[] {
    const [word] = typed;
    const joined: Correction = { words: [typed.join('')], relation: 'spelling', cost: COST_OF_SPACE };
    if (word.length > LONGEST_WORD) return [];
    const isAbsent =
      this.corpus.countOf(word) <= STRAY &&
      !(hasStem && (word.endsWith('s') || this.isRealWord(word) || !this.lexicon?.curated));
    const spellings = typed.length > 1 ? [joined] : [...this.splits(word), ...(isAbsent ? this.respellings(word) : [])];
    // The lexicon has "park" for "parking lot", but a search for that finds it already.
    const isPart = ({ words }: Correction): boolean =>
      words.every((one) => typed.some((other) => typed.length > 1 && sameStem(one, other)));
    const synonyms = typed.every(({ length }) => length > 1)
      ? this.synonyms(typed.join(' ')).filter((correction) => !isPart(correction))
      : [];
    return [...spellings, ...synonyms].filter(
      ({ words }) =>
        words.every((one) => this.corpus.countOf(one) > 0) &&
        !compareIdentifiers(spell(typed.join(' ')), spell(words.join(' '))).conflict,
    );
  }
}
