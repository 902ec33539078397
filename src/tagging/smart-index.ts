// Matching that needs no model: an acronym matches only in capitals, a document's own definitions count, and inflections
// and small variants are found.
import { increment, memoised } from '../base/collections.js';
import { withoutOverlaps } from '../formats/corpus/document.js';
import type { Sets } from '../formats/solr.js';
import { abbreviationFit, definitionIn, lettersOf } from '../text/abbreviations.js';
import { LooseTokens, looseWord } from '../text/loose-tokens.js';
import { isLetterAt, nameWords } from '../text/tokenizer.js';
import { type Candidate, type IndexOptions, MentionIndex } from './find-mentions.js';

const LONGEST_ACRONYM = 6;
const MIN_FIT = 0.6;
/** A word is a category name, such as "disease", if it ends at least this number and this share of the names. */
const CATEGORY = { names: 200, share: 0.02 };
/** The text of a bracket that may define a short form, or be its long form. */
const BRACKET = /[([] ?([^()[\];,\n]{2,80}?) ?[)\];,]/g;
const LONGEST_LONG_FORM = 120;

/** These words are never a mention when written in lower case, even if the dictionary lists them that way. */
const FUNCTION_WORDS = new Set(
  `a about all am an and any are as at be been but by can did do does for from had has have he her him his how i if in into is it its
  may me more most my no nor not of off on one or our out over she so some such than that the their them then there these they this
  to too two up us use was we were what when which who why will with yes you`.split(/\s+/),
);

export const hasCapitals = (text: string): boolean => /\p{Lu}.*\p{Lu}|^\P{Ll}*\p{Lu}\P{Ll}*$|\p{Ll}\p{Lu}/u.test(text);
const isShort = (name: string): boolean =>
  name.length <= LONGEST_ACRONYM + 2 && !/\p{L}{2} \p{L}{2}/u.test(name) && lettersOf(name).length <= LONGEST_ACRONYM;

/** Whether a name of a set is an acronym: it is written as one, or is made of the initials of another of the set's names. */
function isAcronym(name: string, set: readonly string[], listHasCase: boolean): boolean {
  if (!isShort(name) || !/^[\p{Lu}\p{Ll}\p{N}\p{P} ]*$/u.test(name) || !/\p{L}/u.test(name)) return false;
  if (FUNCTION_WORDS.has(name)) return true;
  if (listHasCase) return hasCapitals(name) && !set.includes(name.toLowerCase());
  const letters = lettersOf(name.toLowerCase());
  if (FUNCTION_WORDS.has(letters) || !/[aeiouy]/.test(letters) || letters.length < 3) return true;
  return set.some((other) => {
    const words = nameWords(other);
    return (
      words.length > 1 &&
      !words.some((word) => looseWord(word) === looseWord(letters)) &&
      abbreviationFit(letters, words) >= MIN_FIT
    );
  });
}

/** Whether capitals mark a list's acronyms. They do not if it is all in lower case, or all in capitals. */
const showsCase = (names: string[]): boolean =>
  names.some((name) => hasCapitals(name)) && (names.some((name) => /\p{Ll}/u.test(name)) || names.every(isShort));

/** Whether a name spells a function word, as "WAS" does, which case-insensitive matching would find everywhere. */
export const spellsFunctionWord = (name: string): boolean => name.length <= 5 && FUNCTION_WORDS.has(name.toLowerCase());

/** For each short form, the mention of its long form, or undefined if the dictionary does not have the long form. */
type Definitions = Map<string, Candidate | undefined>;

export class SmartIndex extends MentionIndex {
  protected override readonly needsWholeDocument = true;
  private readonly hasCase: boolean;
  private readonly lastWords = new Map<string, number>();

  constructor(sets: Sets, options: IndexOptions = {}) {
    super(sets, options, new LooseTokens());
    this.hasCase = showsCase(sets.flat());
    for (const name of this.names.names) increment(this.lastWords, name.slice(name.lastIndexOf(' ') + 1).toLowerCase());
  }

  protected isAcronymIn(name: string, set: number): boolean {
    return isAcronym(name, this.sets[set], this.hasCase);
  }

  /** The sets in which a name is an ordinary word rather than an acronym. */
  private readonly setsAsWord = memoised((term: number): number[] => {
    const key = this.names.names[term].toLowerCase();
    const spellingIn = (set: number): string =>
      this.sets[set].find((name) => name.toLowerCase() === key) ?? this.names.names[term];
    return this.setsOf[term].filter((set) => !this.isAcronymIn(spellingIn(set), set));
  });

  /** Whether a name would match all over a text, as a stray "1" or the "disease" of a list of diseases would. */
  private readonly isTooGeneral = memoised((term: number): boolean => {
    const name = this.names.names[term].toLowerCase();
    return (
      /^\d\d?$/.test(name) ||
      (this.lastWords.get(name) ?? 0) >= Math.max(CATEGORY.names, CATEGORY.share * this.names.size)
    );
  });

  private setsFor(term: number, written: string): number[] {
    const name = this.names.names[term];
    if (this.isTooGeneral(term)) return [];
    if (!isShort(name)) return this.setsOf[term];
    if (!hasCapitals(written)) return this.setsAsWord(term);
    // Only a lower-case "s" makes a plural of an acronym, so "AIDS" does not match "aid".
    const [typed, listed] = [written, name].map((text) => lettersOf(text).toLowerCase());
    const isSame =
      typed === listed ||
      (written.endsWith('s') && typed === `${listed}s`) ||
      (name.endsWith('s') && `${typed}s` === listed && this.hasCase);
    if (isSame) return this.setsOf[term];
    return listed.length > 3 ? this.setsAsWord(term) : [];
  }

  /** The `sets` whose names contain more than half of the words of an unlisted long form, best first. */
  private setsLike(long: string, sets: number[]): number[] {
    const words = nameWords(long).map(looseWord);
    const likeness = (set: number): number => {
      const known = new Set(this.sets[set].flatMap(nameWords).map(looseWord));
      return words.filter((word) => known.has(word)).length / words.length;
    };
    return sets.filter((set) => likeness(set) > 0.5).sort((x, y) => likeness(y) - likeness(x));
  }

  /** The text's abbreviation definitions, by short form. Long forms linked by `setsLike` are appended to `found`. */
  private definitionsIn(text: string, found: Candidate[]): Definitions {
    const definitions: Definitions = new Map();
    let byStart: Map<number, Candidate> | undefined;
    let byEnd: Map<number, Candidate> | undefined;
    for (const { 0: whole, 1: inside, index } of text.matchAll(BRACKET)) {
      const isInside = !inside.includes(' ') && hasCapitals(inside);
      if (!isInside && !/\p{Lu}\S? ?$/u.test(text.slice(Math.max(0, index - 3), index))) continue;
      byStart ??= new Map(found.map((one) => [one.start, one]));
      byEnd ??= new Map(found.map((one) => [one.end, one]));
      const before = text.slice(Math.max(0, index - LONGEST_LONG_FORM), index).trimEnd();
      const opening = index + whole.indexOf(inside);
      const outerEnd = Math.max(0, index - LONGEST_LONG_FORM) + before.length;
      const short = isInside ? inside : (/[^\s("“]*$/.exec(before)?.[0] as string);
      const [at, end] = isInside ? [opening, outerEnd] : [outerEnd - short.length, opening + inside.length];
      const [matched, listed] = [byEnd.get(end), byStart.get(at)];
      if (short.length < 2 || short.length > 10 || !hasCapitals(short) || definitions.has(short)) continue;
      // A short form may have its initials in another order, as "DM" has for "myotonic dystrophy".
      const words = matched ? nameWords(text.slice(matched.start, end)) : [];
      const initials = words.filter((word) => short.toLowerCase().includes(word[0])).length;
      const isSpelledOut = initials >= Math.max(2, words.length / 2, lettersOf(short).length - 1);
      if (matched && (isSpelledOut || listed?.sets.some((set) => matched.sets.includes(set)))) {
        definitions.set(short, matched);
        continue;
      }
      const defined = definitionIn(before, inside);
      if (defined?.short !== short) continue;
      const start = end - defined.long.length;
      const sets = listed?.end === at + short.length ? this.setsLike(defined.long, listed.sets) : [];
      const isNew = sets.length > 0 && text.startsWith(defined.long, start) && !(matched && matched.start <= start);
      const long = isNew ? { start, end, sets } : matched;
      if (isNew) found.push(long as Candidate);
      definitions.set(short, long);
    }
    return definitions;
  }

  /** Reorders each ambiguous mention's sets, so that those the document also mentions unambiguously come first. */
  private static inOrderOfDocument(candidates: Candidate[]): Candidate[] {
    if (candidates.every(({ sets }) => sets.length === 1)) return candidates;
    const named = new Set(candidates.flatMap(({ sets }) => (sets.length === 1 ? sets : [])));
    const ordered = memoised((sets: number[]) => sets.toSorted((x, y) => Number(named.has(y)) - Number(named.has(x))));
    for (const candidate of candidates) if (candidate.sets.length > 1) candidate.sets = ordered(candidate.sets);
    return candidates;
  }

  /** The mentions of the dictionary's names, before the document's abbreviation definitions are applied. */
  listedIn(text: string, lineBreaks = 1): Candidate[] {
    const found: Candidate[] = [];
    for (const { start, end, term } of this.find(text, lineBreaks)) {
      const sets = this.setsFor(term, text.slice(start, end));
      if (sets.length > 0) found.push({ start, end, term, sets });
    }
    return found;
  }

  override candidates(text: string, lineBreaks = 1): Candidate[] {
    const found = this.listedIn(text, lineBreaks);
    const definitions = this.definitionsIn(text, found);
    if (definitions.size === 0) return SmartIndex.inOrderOfDocument(found);
    const isDefined = ({ start, end }: Candidate): boolean =>
      end - start <= 11 &&
      (definitions.has(text.slice(start, end)) || definitions.has(text.slice(start, end).replace(/s$/, '')));
    const all = found.filter((candidate) => !isDefined(candidate));
    for (const [written, long] of definitions) {
      if (!long) continue;
      const short = written.replace(/(?<=\p{Lu})s$/u, '');
      for (let start = text.indexOf(short); start >= 0; start = text.indexOf(short, start + 1)) {
        const end = start + short.length + Number(text[start + short.length] === 's');
        if (!isLetterAt(text, start - 1) && !isLetterAt(text, end))
          all.push({ start, end, sets: long.sets, term: this.names.find(short), definedBy: long });
      }
    }
    return SmartIndex.inOrderOfDocument(withoutOverlaps(all));
  }
}
