// Finds terms that are too rare to be found by frequency, through patterns in the text or through the lexicon.

import { increment, memoised, range } from '../../base/collections.js';
import type { Task } from '../../base/task.js';
import type { Lexicon, LexiconSense } from '../../text/lexicon.js';
import { HYPHENATED, ID_BITS, type TokenFile } from '../token-file.js';
import type { Words } from './words.js';

/** Hearst-style English patterns that introduce a name. In any language, brackets after a word do the same. */
const NAMING =
  /\b(called|aka|a \. k \. a( \.)?|known as|referred to as|termed|short for|stands for|\( or)( (the|an?|simply|just))?( ["“'‘])?$/;
const LAST_OF_NAMING = new Set(`called aka . a as termed for or the an simply just " “ ' ‘ (`.split(' '));
const LONGEST_NAMED = 4;
const MIN_HYPHENATED = 4;
const MIN_VARIANT_LETTERS = 6;

/** Finds runs of content words that follow a `NAMING` pattern, or that fill a bracket and have at most two words. */
export async function namedInText(words: Words, task: Task): Promise<number[][]> {
  const found = new Map<string, number[]>();
  const mayLead = Uint8Array.from(words.corpus.tokenTable.words, (word) => Number(LAST_OF_NAMING.has(word)));
  await words.corpus.eachSentence(task, 'finding named things', (sentence) => {
    const id = (at: number): number => sentence[at] & ID_BITS;
    for (let start = 2; start < sentence.length; start++) {
      if (!mayLead[id(start - 1)]) continue;
      let end = start;
      while (end < sentence.length && words.isContent(id(end))) end++;
      if (end === start || end - start > LONGEST_NAMED) continue;
      const before = Array.from(sentence.subarray(Math.max(0, start - 8), start), (token) =>
        words.text(token & ID_BITS),
      ).join(' ');
      const fillsBracket =
        before.endsWith('(') && words.isContent(id(start - 2)) && end < sentence.length && words.text(id(end)) === ')';
      const leads = range(end - start).map((at) => words.leadOf[id(start + at)]);
      if (NAMING.test(before) || (fillsBracket && leads.length <= 2)) found.set(leads.join(' '), leads);
    }
  });
  return [...found.values()];
}

/** Finds frequent hyphenated compounds, whatever their parts of speech: "two-dimensional", "64-bit", "sign-in". */
export async function hyphenatedNames(words: Words, task: Task): Promise<number[][]> {
  const counts = new Map<string, number>();
  await words.corpus.eachSentence(task, 'finding hyphenated names', (sentence) => {
    for (let start = 0, end = 1; start < sentence.length; start = end++) {
      while (sentence[end] & HYPHENATED) end++;
      if (end - start < 2 || end - start > LONGEST_NAMED) continue;
      const leads = sentence.subarray(start, end).map((token) => words.leadOf[token & ID_BITS]);
      const areWords = leads.every((id) => /^[\p{L}\p{N}]/u.test(words.text(id)));
      if (areWords && leads.some((id) => words.isContent(id) && words.text(id).length > 2))
        increment(counts, leads.join(' '));
    }
  });
  return [...counts].flatMap(([key, count]) => (count >= MIN_HYPHENATED ? [key.split(' ').map(Number)] : []));
}

/** Finds names that end in + or #, such as "C++", "F#" and "Na+". An expression such as "a+b" does not count. */
export async function signedNames(words: Words, written: TokenFile, task: Task): Promise<number[][]> {
  const counts = new Map<string, number>();
  const spelledAs = (pattern: RegExp): Uint8Array =>
    Uint8Array.from(written.tokenTable.words, (spelling) => Number(pattern.test(spelling)));
  const [isSign, isAttached, isName] = [/^[+#]$/, /^[\p{L}\p{N}(]/u, /^\s*\p{Lu}[\p{L}\p{N}]*$/u].map(spelledAs);
  const visit = (sentence: Int32Array, _: boolean, spellings: Int32Array = sentence): void => {
    for (let start = 0, end = 1; start < sentence.length; start = end++) {
      while (isSign[spellings[end]]) end++;
      if (end === start + 1 || end > start + 3 || isAttached[spellings[end]] || !isName[spellings[start]]) continue;
      const leads = sentence.subarray(start, end).map((token) => words.leadOf[token & ID_BITS]);
      increment(counts, leads.join(' '));
    }
  };
  await words.corpus.eachSentence(task, 'finding names with signs', visit, written);
  return [...counts].flatMap(([key, count]) => (count >= words.search.least ? [key.split(' ').map(Number)] : []));
}

/** Finds words that equal a frequent name written as one word, or differ from it by one inserted or deleted letter. */
export function rarerSpellings(words: Words, frequent: number[][]): number[][] {
  const joined = new Set(frequent.map((leads) => leads.map((id) => words.plain(id)).join('')));
  const shortened = (word: string): string[] =>
    range(word.length - 2).map((at) => word.slice(0, at + 1) + word.slice(at + 2));
  const near = new Set([...joined].filter((word) => word.length > MIN_VARIANT_LETTERS).flatMap(shortened));
  return range(words.counts.length)
    .filter((id) => words.counts[id] >= 2 && words.isContent(id) && words.text(id).length >= MIN_VARIANT_LETTERS)
    .filter(
      (id) =>
        [words.plain(id), ...shortened(words.plain(id))].some((word) => joined.has(word)) || near.has(words.plain(id)),
    )
    .map((id) => [id]);
}

/** For each sense of the lexicon, the names whose words all occur in the text. */
export function lexiconNames(words: Words, lexicon: Lexicon): number[][][] {
  const leadsOf = memoised((name: string) => words.leadsOf(name));
  // A phrasal verb counts as a name only if the lexicon gives it a single sense.
  const isName = (name: string, sense: LexiconSense, leads: number[]): boolean => {
    if (leads.length === 1) return words.isContent(leads[0]) && name.length > 1;
    if (!lexicon.curated) return leads.some((id) => words.isContent(id));
    if (sense.part === 'noun' && /^\p{Lu}/u.test(name) && words.isContent(leads[leads.length - 1])) return true;
    return (
      words.isContent(leads[0]) &&
      (words.isContent(leads[leads.length - 1]) ||
        sense.part === 'noun' ||
        (sense.part === 'verb' && lexicon.meaningsOf(name).length === 1))
    );
  };
  return lexicon.senses
    .all()
    .filter(({ names }) => names.length > 1 || names[0].includes(' '))
    .map((sense) =>
      sense.names.flatMap((name) => {
        const leads = leadsOf(name);
        return leads && isName(name, sense, leads) ? [leads] : [];
      }),
    )
    .filter((names) => names.length > 1 || names[0]?.length > 1);
}
