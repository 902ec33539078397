// Finds the abbreviations that a text defines in brackets, "long form (SF)" and "SF (long form)", in the style of
// Schwartz-Hearst.

import type { Task } from '../base/task.js';
import { definitionIn } from '../text/abbreviations.js';
import { lowerCase, withoutGap } from '../text/tokenizer.js';
import { ID_BITS, type TokenFile } from './token-file.js';

export interface Definition {
  short: string;
  long: string;
  count: number;
  /** The number of these occurrences in which the short form had a capital after its first letter. */
  inCapitals: number;
}

/** A bracket with more tokens than this is treated as a remark, not a definition. */
const LONGEST_BRACKET = 8;
const WORDS_BEFORE = 12;

/** Calls `visit` with the tokens before each bracket, and those in it up to its end, a comma or a semicolon. */
export function eachBracket(
  corpus: TokenFile,
  task: Task,
  visit: (before: Int32Array, inside: Int32Array, spellings: Int32Array[]) => void,
  written?: TokenFile,
): Promise<void> {
  const idsOf = (signs: string): number[] => [...signs].map((sign) => corpus.tokenTable.find(sign) ?? -1);
  const [opening, closing] = [new Set(idsOf('([（')), new Set(idsOf(')]）;,'))];
  return corpus.eachSentence(
    task,
    'reading brackets',
    (sentence, _, spellings) => {
      for (let at = 1; at < sentence.length; at++) {
        if (!opening.has(sentence[at] & ID_BITS)) continue;
        const length = sentence
          .subarray(at + 1, at + 2 + LONGEST_BRACKET)
          .findIndex((token) => closing.has(token & ID_BITS));
        if (length <= 0) continue;
        const parts = (all: Int32Array): [Int32Array, Int32Array] => [
          all.subarray(Math.max(0, at - WORDS_BEFORE), at),
          all.subarray(at + 1, at + 1 + length),
        ];
        visit(...parts(sentence), spellings ? parts(spellings) : []);
      }
    },
    written,
  );
}

/** Joins ids of the `written` token file into the original text, with its whitespace collapsed. */
export function asWritten(written: TokenFile, spellings: ArrayLike<number>): string {
  return withoutGap(Array.from(spellings, (id) => written.tokenTable.words[id]).join('')).replace(/\s+/g, ' ');
}

/** Returns the definitions in lower case. `corpus` has to be scanned with `keepWritten`. */
export async function findDefinitions(corpus: TokenFile, task: Task): Promise<Definition[]> {
  const written = (await corpus.openWritten()) as TokenFile;
  const found = new Map<string, Definition>();
  await eachBracket(
    corpus,
    task,
    (_before, _inside, spellings) => {
      const defined = definitionIn(...(spellings.map((part) => asWritten(written, part)) as [string, string]));
      if (!defined) return;
      const [short, long] = [lowerCase(defined.short), lowerCase(defined.long)];
      const definition = found.get(`${short}\t${long}`) ?? { short, long, count: 0, inCapitals: 0 };
      definition.count++;
      if (/\S\p{Lu}/u.test(defined.short)) definition.inCapitals++;
      found.set(`${short}\t${long}`, definition);
    },
    written,
  );
  return [...found.values()];
}
