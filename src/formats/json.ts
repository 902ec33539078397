import { InputError, messageOf } from '../base/errors.js';
import { countLineBreaks } from './decoder.js';
import { MAX_NESTING, tooDeep } from './nesting.js';
import { readLines } from './text.js';

const QUOTED_BEFORE = 10;

/** Finds a JSON.parse error's offset from V8's message, which gives a position, an excerpt or an unexpected end. */
function placeOfFault(text: string, message: string): number {
  const [, token, cut, around] = /^Unexpected token '(.)', (\.\.\.)?"(.*)"/s.exec(message) ?? [];
  if (around) return text.indexOf(around) + (cut ? QUOTED_BEFORE : around.indexOf(token));
  return Number(/position (\d+)/.exec(message)?.[1] ?? text.trimEnd().length);
}

/** The index after the string that opens at `start`. A regular expression would overflow the stack on a long one. */
function endOfJsonString(text: string, start: number): number {
  for (let at = text.indexOf('"', start + 1); at >= 0; at = text.indexOf('"', at + 1)) {
    let slashes = 0;
    while (text[at - 1 - slashes] === '\\') slashes++;
    if (slashes % 2 === 0) return at + 1;
  }
  return text.length;
}

/** Yields the strings, brackets, long integers and non-finite numbers, each with the next non-space character. */
export function* jsonTokens(text: string): Generator<{ token: string; index: number; next: string }> {
  const [start, following] = [/["{}[\]]|NaN|-?Infinity|(?<![\w.+-])-?\d{16,}(?![\w.])/g, /\S/g];
  for (let match = start.exec(text); match; match = start.exec(text)) {
    if (match[0] === '"') start.lastIndex = endOfJsonString(text, match.index);
    following.lastIndex = start.lastIndex;
    yield {
      token: text.slice(match.index, start.lastIndex),
      index: match.index,
      next: following.exec(text)?.[0] ?? '',
    };
  }
}

export function replaceInJson(text: string, change: (token: string, next: string) => string): string {
  let [result, done] = ['', 0];
  for (const { token, index, next } of jsonTokens(text)) {
    const changed = change(token, next);
    if (changed !== token) [result, done] = [result + text.slice(done, index) + changed, index + token.length];
  }
  return result + text.slice(done);
}

function checkNesting(text: string, name: string, line: number): void {
  // Fast path: a text with at most MAX_NESTING opening brackets cannot be nested too deeply.
  if (text.length <= MAX_NESTING || text.split(/[[{]/, MAX_NESTING + 2).length <= MAX_NESTING + 1) return;
  let depth = 0;
  for (const { token, index } of jsonTokens(text)) {
    if (token === '}' || token === ']') depth--;
    else if ((token === '{' || token === '[') && ++depth > MAX_NESTING)
      throw tooDeep(`${name}:${line + countLineBreaks(text.slice(0, index))}`);
  }
}

/** `line` is where the text starts in the file. */
export function parseJson(text: string, name: string, line = 1): unknown {
  checkNesting(text, name, line);
  try {
    return JSON.parse(text);
  } catch (error) {
    const at = line + countLineBreaks(text.slice(0, placeOfFault(text, messageOf(error))));
    const reason = messageOf(error).replace(/ is not valid JSON$|( in JSON)? at position.*/, '');
    throw new InputError(`${name}:${at} is not valid JSON`, `Mend it: ${reason.replace(/\s+/g, ' ').slice(0, 120)}`);
  }
}

/** Like `parseJson`, but Python's NaN and Infinity become null, and unsafe integers (long ids) become strings. */
export function parseData(text: string, name: string, line = 1): unknown {
  const mended = (token: string): string => {
    if (/^-?\d/.test(token)) return Number.isSafeInteger(Number(token)) ? token : `"${token}"`;
    return /^[-NI]/.test(token) ? 'null' : token;
  };
  return parseJson(/NaN|Infinity|\d{16}/.test(text) ? replaceInJson(text, mended) : text, name, line);
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export async function readJsonObject(path: string): Promise<Record<string, unknown>> {
  const value = parseJson((await readLines(path)).map((line) => line.text).join('\n'), path);
  if (!isRecord(value)) throw new InputError(`${path} is not a JSON object`, 'Write it as {"name": value, ...}.');
  return value;
}
