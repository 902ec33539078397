// A sense inventory, such as WordNet. It lists every sense of a name, but cannot say which one a text means.

import { append, increment, isNew, sum } from '../base/collections.js';
import { comparedBases, englishBases } from './forms.js';
import { nameKey } from './tokenizer.js';

export type PartOfSpeech = 'noun' | 'verb' | 'adjective' | 'adverb';

export interface LexiconSense {
  names: string[];
  /** Absent in a lexicon made from plain synonym sets, where the fields below are empty too. */
  part?: PartOfSpeech;
  /** WordNet's lexicographer file number: a broad class, such as animals or verbs of motion. */
  field: number;
  gloss: string;
  broader: LexiconSense[];
  opposites: LexiconSense[];
  /** Adjectives of nearly the same meaning, and the noun that an adjective pertains to. */
  near: LexiconSense[];
}

/** One sense of one name. */
export interface Meaning {
  sense: LexiconSense;
  /** The name as this sense spells it. */
  spelled: string;
  /** Its estimated share of the name's uses in general text. */
  share: number;
  /** How often the name has this sense in the lexicon's sense-tagged corpus. */
  seen: number;
}

export const lexiconKey = (name: string): string => nameKey(name).replace(/[ _-]+/g, ' ');

/** `rank` is the sense's position among the name's senses, from 1. */
export type Use = Omit<Meaning, 'share'> & { rank: number };

export interface Senses {
  all(): LexiconSense[];
  /** The senses of the name that has this `lexiconKey`. */
  usesOf(key: string): Use[];
}

const NO_MEANINGS: Meaning[] = [];

export class Lexicon {
  /** A cache of the names looked up so far. */
  private readonly meanings = new Map<string, Meaning[]>();

  constructor(
    readonly senses: Senses,
    readonly curated: boolean,
  ) {}

  static ofSets(sets: string[][]): Lexicon {
    const all = sets.map((names) => ({ names, field: 0, gloss: '', broader: [], opposites: [], near: [] }));
    const uses = new Map<string, Use[]>();
    for (const sense of all)
      for (const spelled of sense.names) append(uses, lexiconKey(spelled), { sense, spelled, rank: 1, seen: 0 });
    return new Lexicon({ all: () => all, usesOf: (key) => uses.get(key) ?? [] }, false);
  }

  meaningsOf(name: string): Meaning[] {
    return this.meanings.get(name) ?? this.meaningsByKey(lexiconKey(name));
  }

  private meaningsByKey(key: string): Meaning[] {
    const known = this.meanings.get(key);
    if (known) return known;
    const met = new Set<LexiconSense>();
    const uses = this.senses.usesOf(key).filter(({ sense }) => isNew(met, sense));
    if (uses.length === 0) return NO_MEANINGS;
    const total = sum(uses.map(({ seen, rank }) => seen + 1 / rank));
    const meanings = uses.map(({ sense, spelled, seen, rank }) => ({
      sense,
      spelled,
      seen,
      share: (seen + 1 / rank) / total,
    }));
    this.meanings.set(key, meanings);
    return meanings;
  }

  /** The meanings of the name, or else those of its English base form. */
  meaningsInAnyForm(name: string): Meaning[] {
    const found = [name, ...englishBases(name)].map((form) => this.meaningsOf(form)).find(({ length }) => length > 0);
    return (
      found ??
      comparedBases(name).flatMap((form) => this.meaningsOf(form).filter(({ sense }) => sense.part === 'adjective'))
    );
  }

  /** The share of a word's uses that are of these parts of speech; undefined where the lexicon cannot say. */
  shareAs(word: string, ...parts: PartOfSpeech[]): number | undefined {
    const meanings = this.curated ? this.meaningsOf(word) : [];
    return meanings.length > 0
      ? sum(meanings.map(({ sense, share }) => (parts.includes(sense.part as PartOfSpeech) ? share : 0)))
      : undefined;
  }

  /** Whether it is an ordinary word, and not only a name or an abbreviation. */
  hasWord(word: string): boolean {
    return this.curated && this.meaningsOf(word).some(({ spelled }) => spelled === word);
  }
}

/** A name's senses and their related senses, each weighted by the share of the name's uses that leads to it. */
export class Entry {
  readonly senses = new Map<LexiconSense, Meaning>();
  readonly parents = new Map<LexiconSense, number>();
  readonly ancestors = new Map<LexiconSense, number>();
  readonly opposites = new Map<LexiconSense, number>();
  readonly near = new Map<LexiconSense, number>();
  readonly shares = new Map<LexiconSense, number>();

  constructor(readonly meanings: Meaning[]) {
    for (const meaning of meanings) {
      const { sense, share } = meaning;
      this.senses.set(sense, meaning);
      increment(this.shares, sense, share);
      for (const parent of sense.broader) increment(this.parents, parent, share);
      for (const ancestor of sense.broader.flatMap((parent) => [parent, ...parent.broader]))
        increment(this.ancestors, ancestor, share);
      for (const opposite of sense.opposites) increment(this.opposites, opposite, share);
      for (const other of sense.near) increment(this.near, other, share);
    }
  }
}

function overlap(x: Map<LexiconSense, number>, y: Map<LexiconSense, number>): number {
  let total = 0;
  for (const [sense, share] of x) total += share * (y.get(sense) ?? 0);
  return Math.sqrt(total);
}

/** How strongly two names are in each relation, from 0 to 1, with their senses weighted by frequency. */
export const RELATED = {
  same: (x: Entry, y: Entry): number => overlap(x.shares, y.shares),
  siblings: (x: Entry, y: Entry): number => Math.max(0, overlap(x.parents, y.parents) - overlap(x.shares, y.shares)),
  opposite: (x: Entry, y: Entry): number => Math.max(overlap(x.opposites, y.shares), overlap(y.opposites, x.shares)),
  broader: (x: Entry, y: Entry): number => Math.max(overlap(x.ancestors, y.shares), overlap(y.ancestors, x.shares)),
  near: (x: Entry, y: Entry): number => Math.max(overlap(x.near, y.shares), overlap(y.near, x.shares)),
};
