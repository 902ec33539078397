// Finds the names of synonym sets in text, in three steps. `find` matches the names. `candidates` gives each match the sets
// that it may stand for; subclasses override it to add and drop matches. `mentions` chooses one set for each candidate.

import { InputError } from '../base/errors.js';
import type { Span } from '../base/strings.js';
import { TermList } from '../corpus/term-list.js';
import { codePointOffsets, withoutOverlaps } from '../formats/corpus/document.js';
import { type Edit, View } from '../formats/corpus/view.js';
import type { Sets } from '../formats/solr.js';
import { type TermMatch, TermMatcher } from '../text/matcher.js';
import type { Tokens } from '../text/tokenizer.js';

export interface Mention {
  /** In Unicode code points. */
  start: number;
  end: number;
  text: string;
  /** The first name of its set; null where no set fits. */
  name: string | null;
  /** Its set's index; null where no set fits. */
  set: number | null;
  /** Its set's id, where the dictionary has ids. */
  id?: string | null;
  /** The probability of that choice. Only a tagger that has a model gives it. */
  probability?: number;
}

/** A possible mention. Unlike a `Mention`'s, its offsets are in UTF-16 code units. */
export interface Candidate extends Span {
  sets: number[];
  /** Its index among the names; absent for a short form that only its document defines. */
  term?: number;
  /** For a short form that its document defines, the mention of the long form. */
  definedBy?: Candidate;
}

export interface Choice {
  set: number | null;
  probability?: number;
  /** True if the span is spelled like a name but means something else in this context. */
  isNoMention?: boolean;
}

/** Chooses a set for each candidate of one document. */
export type Chooser = (text: string, candidates: Candidate[]) => Choice[];

/** Chooses a set for each name that the dictionary does not list. */
export type UnseenLinker = (names: string[]) => Choice[];

/** A longer span is not linked as an unseen name. */
const LONGEST_GUESSED = 200;
const HYPHENATION = /\p{Ll}[-\u00ad\u2010] *(?:\r\n?|\n)[ \f]*(?=\p{Ll})/gu;

export interface IndexOptions {
  ids?: readonly string[];
  /** Extra names to match, each with the index of its set. */
  otherNames?: [name: string, set: number][];
}

/** Whether a span is only part of a longer name, as "5 mg" is in "1/5 mg", and "C" is in "C#" and "C++". */
function isPartOfName(text: string, { start, end }: Span): boolean {
  if (text[start - 1] === '/' && /^\d\/\d$/.test(text.slice(start - 2, start + 1))) return true;
  return end - start === 1 && /^\p{L}(#|\+\+)/u.test(text.slice(start, end + 2));
}

/** The names of synonym sets, to be found in text. */
export class MentionIndex {
  readonly names = new TermList();
  /** For each name, the sets that have it. */
  readonly setsOf: number[][] = [];
  readonly matcher: TermMatcher;
  /** Names that stand only on the right of "=>". They are found, and never rewritten. */
  private readonly targets = new Set<number>();

  readonly ids?: readonly string[];
  /** Whether a match depends on the rest of its document. */
  protected readonly needsWholeDocument: boolean = false;

  constructor(
    readonly sets: Sets,
    { ids, otherNames = [] }: IndexOptions = {},
    tokens?: Tokens,
  ) {
    this.ids = ids;
    for (const [index, set] of sets.entries()) {
      for (const [at, name] of set.entries()) {
        const term = this.names.add(name);
        this.setsOf[term] ??= [];
        if (this.setsOf[term].at(-1) !== index && !(at === 0 && set.oneWay)) this.setsOf[term].push(index);
      }
    }
    for (const [index, set] of sets.entries()) {
      const term = set.oneWay ? this.names.add(set[0]) : undefined;
      if (term === undefined || this.setsOf[term].length > 0) continue;
      this.setsOf[term].push(index);
      this.targets.add(term);
    }
    for (const [name, set] of otherNames) {
      const term = this.names.add(name);
      this.setsOf[term] ??= [];
      if (!this.setsOf[term].includes(set)) this.setsOf[term].push(set);
    }
    this.matcher = new TermMatcher(this.names.names, tokens);
  }

  /** The matches in a text, also of names in which a word is hyphenated at a line's end. */
  find(text: string, lineBreaks = 1): TermMatch[] {
    const matches = this.matcher.find(text, lineBreaks).filter((match) => !isPartOfName(text, match));
    if (lineBreaks === 0 || text.search(HYPHENATION) < 0) return matches;
    const joined = new View(text).addEscaped(0, text.length, HYPHENATION, (split) => split[0]);
    const across = this.matcher.find(joined.text, lineBreaks).map((match) => ({ ...match, ...joined.rawSpan(match) }));
    return withoutOverlaps([...matches, ...across]);
  }

  candidates(text: string, lineBreaks = 1): Candidate[] {
    return this.find(text, lineBreaks).map(({ start, end, term }) => ({ start, end, term, sets: this.setsOf[term] }));
  }

  /** The replacements that `tag --replace` makes in a text. */
  edits(text: string, isDocumentPerLine: boolean, choose?: Chooser): Edit[] {
    const documents =
      isDocumentPerLine && (choose || this.needsWholeDocument)
        ? [...text.matchAll(/[^\r\n]+/g)]
        : [{ 0: text, index: 0 }];
    return documents.flatMap(({ 0: document, index }) => {
      const candidates = this.candidates(document, isDocumentPerLine ? 0 : 1);
      const choices = choose?.(document, candidates);
      const edits: Edit[] = [];
      for (const [at, { start, end, term = -1, sets }] of candidates.entries()) {
        const set = choices ? choices[at].set : sets[0];
        if (set !== null && !this.targets.has(term))
          edits.push({ start: index + start, end: index + end, text: this.sets[set][0] });
      }
      return edits;
    });
  }

  /** Finds and links the mentions in a text. Given `spans`, in code points, it links those instead. */
  mentions(text: string, choose?: Chooser, spans?: Span[], linkUnseen?: UnseenLinker): Mention[] {
    const { toPoints, toUnits } = codePointOffsets(text);
    const given = spans?.map((span): Candidate => {
      const [start, end] = [toUnits(span.start), toUnits(span.end)];
      if (!(start >= 0 && start < end && end <= text.length))
        throw new InputError(`the span from ${span.start} to ${span.end} is not within the text`);
      const written = text.slice(start, end).trim();
      const [whole] = this.candidates(written).filter((found) => found.end - found.start === written.length);
      return { start, end, sets: whole?.sets ?? [] };
    });
    const found = this.candidates(text);
    // The other mentions of a document help to disambiguate the given ones.
    const taken = new Uint8Array(given ? text.length : 0);
    for (const { start, end } of given ?? []) taken.fill(1, start, end);
    const others = given
      ? found.filter(({ start, end, sets }) => sets.length === 1 && !taken.subarray(start, end).includes(1))
      : [];
    const candidates = given ?? found;
    const choices: Choice[] =
      choose?.(text, [...candidates, ...others]) ?? candidates.map(({ sets }) => ({ set: sets[0] ?? null }));
    const unseen = candidates.filter(({ start, end, sets }) => sets.length === 0 && end - start <= LONGEST_GUESSED);
    const guesses =
      unseen.length > 0 ? linkUnseen?.(unseen.map(({ start, end }) => text.slice(start, end))) : undefined;
    const guessed = new Map(guesses?.map((choice, at) => [unseen[at], choice]));
    return candidates.flatMap(({ start, end }, at) => {
      const { set, isNoMention, ...certainty } = guessed.get(candidates[at]) ?? choices[at];
      if (isNoMention && !given) return [];
      return {
        start: toPoints(start),
        end: toPoints(end),
        text: text.slice(start, end),
        name: set === null ? null : this.sets[set][0],
        set,
        ...(this.ids && { id: set === null ? null : this.ids[set] }),
        ...certainty,
      };
    });
  }
}
