// Resolves --lexicon to WordNet, a file of synonyms, or nothing.

import { existsSync } from 'node:fs';
import { InputError } from '../base/errors.js';
import type { Task } from '../base/task.js';
import { readSynonyms } from '../formats/lists/synonyms.js';
import { keyOf } from '../store/stages.js';
import type { Language } from '../text/language.js';
import { Lexicon } from '../text/lexicon.js';
import { wordNet } from '../text/wordnet.js';

export interface LexiconChoice {
  source: LexiconSource;
  /** A cache key that changes with the lexicon's content. */
  key: unknown;
  open(language: Language): Lexicon | undefined;
}

/** A keyword of --lexicon, or the sets from a file. */
type LexiconSource = 'none' | 'wordnet' | 'auto' | string[][];

export function lexiconFrom(source: LexiconSource): LexiconChoice {
  if (source === 'none') return { source, key: source, open: () => undefined };
  if (source === 'wordnet') return { source, key: source, open: wordNet };
  if (source === 'auto') return { source, key: source, open: ({ code }) => (code === 'eng' ? wordNet() : undefined) };
  const lexicon = Lexicon.ofSets(source);
  return { source, key: keyOf(source), open: () => lexicon };
}

export async function chooseLexicon(given: string, options: Task & { encoding?: string }): Promise<LexiconChoice> {
  if (given === 'none' || given === 'wordnet' || given === 'auto') return lexiconFrom(given);
  if (!existsSync(given))
    throw new InputError(`--lexicon ${given} is no file`, 'Give auto, wordnet, none, or a file of synonyms.');
  const sets = await readSynonyms(given, options);
  if (!sets.some((set) => set.length > 1))
    throw new InputError(`${given} has no synonyms`, 'Write a set on each line, as "a, b, c".');
  return lexiconFrom(sets);
}
