// Helpers for strings. V8 has several representations of them, and slices of a large text are among the slow ones.

const { charCodeAt } = String.prototype;

/** `text.charCodeAt(at)`, without looking the method up anew for every character. */
export function codeAt(text: string, at: number): number {
  return charCodeAt.call(text, at);
}

/** A copy of a string. Holding on to a slice would keep its whole parent string in memory. */
export function detached(text: string): string {
  return text.length < 13 ? text : ` ${text}`.slice(1);
}

/** Splits a word list that is written in the source code at its white space. */
export const wordsIn = (list: string): string[] => list.trim().split(/\s+/);

/** Formats a count with its noun: "1 row", "1,200 rows". */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count.toLocaleString('en')} ${count === 1 ? noun : plural}`;
}

/** Sorted with numbers by their value, so that "9" comes before "10". */
export const inNaturalOrder = (texts: string[]): string[] =>
  texts.toSorted(new Intl.Collator('en', { numeric: true }).compare);

export interface Span {
  start: number;
  end: number;
}

/** A passage that is split around a term. The three strings concatenate to the original text. */
export interface Quote {
  before: string;
  term: string;
  after: string;
}

export interface Line {
  text: string;
  /** Counted from 1. */
  number: number;
}

/** Collapses white space and control characters into single spaces. */
export const oneLine = (text: string): string => text.replace(/[\s\p{Cc}]+/gu, ' ').trim();

export const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

export const indentedJson = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;
