// Groups a corpus's words by lemma, and tells acronyms from ordinary words.

import { range } from '../../base/collections.js';
import { plainToken } from '../../text/entity.js';
import { englishBases, formKeys } from '../../text/forms.js';
import type { Language } from '../../text/language.js';
import type { Lexicon } from '../../text/lexicon.js';
import { lowerCase, withoutGap, wordsOf } from '../../text/tokenizer.js';
import type { TokenFile } from '../token-file.js';

export interface TermSearch {
  /** How often a word or phrase has to occur, unless a pattern, a definition or the lexicon proposes it. */
  least: number;
  language: Language;
  lexicon?: Lexicon;
}

/** A word with at least this share of its occurrences in capitals is always treated as an acronym. */
const NEARLY_ALWAYS = 0.8;

/** Matches segmenter entries that are a word plus a degree adverb, pronoun or particle, such as 很好 and 好的. */
const CHINESE_CLAUSE = /^(很|不太|不是|也|都|我|你|又|还[有要不]).|.[了吧呢啊]$|(?<!目)的$|..[是在]$/u;

export class Words {
  /** For each word id, its "lead": the id of the most frequent form of the same word, which serves as its lemma. */
  readonly leadOf: Int32Array;
  /** The total count of all forms of each word, indexed by its lead id. */
  readonly counts: Int32Array;
  /** How often each word is written all in capitals, indexed by word id. */
  private readonly inCapitals: Int32Array;
  private readonly leads = new Map<string, number>();
  private readonly keyOf: (word: string) => string;

  constructor(
    readonly corpus: TokenFile,
    written: TokenFile,
    readonly search: TermSearch,
  ) {
    const { tokenTable, counts } = corpus;
    const { language } = search;
    this.inCapitals = new Int32Array(tokenTable.size);
    const acronymPlurals = new Set<string>();
    for (const [id, spelling] of written.tokenTable.words.entries()) {
      const word = withoutGap(spelling);
      if (/^\p{Lu}{2,}$/u.test(word)) this.inCapitals[tokenTable.find(lowerCase(word)) ?? -1] += written.counts[id];
      if (/^\p{Lu}{2,}s$/u.test(word) && 2 * written.counts[id] > corpus.countOf(lowerCase(word)))
        acronymPlurals.add(lowerCase(word));
    }
    const formKey = formKeys(
      language,
      (word) => corpus.countOf(word) > 0 && !language.stopWords.has(word),
      search.lexicon,
    );
    this.keyOf = (word) => {
      if (language.stopWords.has(word)) return ` ${word}`;
      if (acronymPlurals.has(word)) return word.slice(0, -1);
      return this.capitalShare(word) > 0.5 ? word : formKey(word);
    };
    this.leadOf = new Int32Array(tokenTable.size);
    this.counts = new Int32Array(tokenTable.size);
    for (const id of range(tokenTable.size).sort((a, b) => counts[b] - counts[a])) {
      const key = this.keyOf(tokenTable.words[id]);
      if (!this.leads.has(key)) this.leads.set(key, id);
      this.leadOf[id] = this.leads.get(key) as number;
      this.counts[this.leadOf[id]] += counts[id];
    }
  }

  text(id: number): string {
    return this.corpus.tokenTable.words[id];
  }

  /** Returns the lead ids of a name's words, or undefined if one of them occurs in the text in no form. */
  leadsOf(name: string): number[] | undefined {
    const leads = wordsOf(name).map(
      (word) => this.leadOf[this.corpus.tokenTable.find(plainToken(word)) ?? -1] ?? this.leads.get(this.keyOf(word)),
    );
    return leads.length === 0 || leads.includes(undefined as never) ? undefined : leads;
  }

  /** The word's lemma in English, and the word itself in other languages. */
  plain(id: number): string {
    return this.search.language.code === 'eng' ? this.keyOf(this.text(id)).trim() : this.text(id);
  }

  isContent(id: number): boolean {
    const word = this.text(id);
    return (
      /^[\p{L}\p{N}]/u.test(word) &&
      /\p{L}/u.test(word) &&
      !this.search.language.stopWords.has(word) &&
      !word.endsWith("'t") &&
      !CHINESE_CLAUSE.test(word)
    );
  }

  capitalShare(word: string): number {
    const id = this.corpus.tokenTable.find(word);
    return id === undefined ? 0 : this.inCapitals[id] / this.corpus.counts[id];
  }

  /** Whether the word occurs in the text both as an acronym in capitals and as an ordinary word. */
  isHomograph(word: string): boolean {
    const { language, lexicon, least } = this.search;
    const share = this.capitalShare(word);
    if (share === 0) return false;
    if (language.stopWords.has(word)) return true;
    const asWord = lexicon?.curated
      ? word.length > 2 && [word, ...englishBases(word)].some((base) => lexicon.hasWord(base))
      : share < 0.5 && this.corpus.countOf(word) >= least;
    return asWord && share < NEARLY_ALWAYS;
  }
}
