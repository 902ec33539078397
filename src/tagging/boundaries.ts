// Extends a mention over adjacent words that are often inside mentions in the annotated training text.
// For example, "hereditary" and "deficiency" nearly always are, and "patients" never is.
import { increment } from '../base/collections.js';
import type { Span } from '../base/strings.js';
import type { Priors } from '../corpus/priors.js';
import { looseWord } from '../text/loose-tokens.js';
import { nameWords, SIGN, Tokens } from '../text/tokenizer.js';

/** The smallest `shareIn` at which a word before or after a mention is added to it. */
const INSIDE = { before: 0.35, after: 0.5 };
const MAX_ADDED = 4;

export class Boundaries {
  /** Each word's counts as a non-final word of a multi-word mention, as its last word, and outside any mention. */
  private readonly inside = new Map<string, number>();
  private readonly last = new Map<string, number>();
  private readonly outside = new Map<string, number>();
  private readonly tokens = new Tokens();

  constructor({ rows }: Priors) {
    for (const { name, id, count } of rows) {
      const words = nameWords(name).map(looseWord);
      if (!id && words.length === 1) increment(this.outside, words[0], count);
      if (!id || words.length === 1) continue;
      for (const word of words.slice(0, -1)) increment(this.inside, word, count);
      increment(this.last, words[words.length - 1], count);
    }
  }

  private shareIn(counts: Map<string, number>, word: string): number {
    const count = counts.get(word) ?? 0;
    return count / (count + (this.outside.get(word) ?? 0) + 1);
  }

  /** `spans` are in order. */
  widened(text: string, spans: Span[]): Span[] {
    const { count, starts, ends, kinds } = this.tokens.read(text);
    const words = Array.from({ length: count }, (_, at) =>
      kinds[at] === SIGN ? '' : looseWord(text.slice(starts[at], ends[at])),
    );
    const taken = new Uint8Array(text.length);
    for (const { start, end } of spans) taken.fill(1, start, end);
    const isFree = (at: number): boolean => Boolean(words[at]) && !taken[starts[at]];
    const isJoined = (at: number): boolean => /^[ -]?$/.test(text.slice(ends[at - 1], starts[at]));
    const widen = (first: number, last: number): Span => {
      const [from, to] = [first, last];
      const modifies = (at: number): boolean => this.shareIn(this.inside, words[at]) >= INSIDE.before;
      while (from - first < MAX_ADDED && isFree(first - 1) && isJoined(first) && modifies(first - 1)) first--;
      while (
        last - to < MAX_ADDED &&
        isFree(last + 1) &&
        isJoined(last + 1) &&
        this.shareIn(this.last, words[last + 1]) >= INSIDE.after
      )
        last++;
      taken.fill(1, starts[first], ends[last]);
      return { start: starts[first], end: ends[last] };
    };
    let token = 0;
    return spans.map((span) => {
      while (token < count - 1 && ends[token] <= span.start) token++;
      const first = token;
      while (token < count - 1 && starts[token + 1] < span.end) token++;
      const { start, end } = widen(first, token);
      return { start: Math.min(start, span.start), end: Math.max(end, span.end) };
    });
  }
}
