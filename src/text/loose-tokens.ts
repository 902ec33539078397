// Tokens whose hashes are equal for a word's plural and spelling variants, so that a matcher finds those too.
import { hashText } from '../base/random.js';
import { greekNameOf, withPlainLetters } from './letters.js';
import { fold, SIGN, Tokens } from './tokenizer.js';

const PLURALS: [RegExp, string][] = [
  [/(?<=\p{L}{2})ies$/u, 'y'],
  [/(?<=ss|sh|ch|x|[^aeo]us)es$/, ''],
  [/(?<=\p{L}{3}[oy])s[ei]s$/u, 's'],
  [/(?<=\p{L}{2}[^isu])s$/u, ''],
  // Drops the final "e" of "ache" and "abuse", because the rules above drop it from their plurals.
  [/(?<=ch|[^aeo]us|\p{L}{3}[oy]s)e$/u, ''],
];
const SPELLINGS: [RegExp, string][] = [
  [/[ao]e(?=\p{L}{2})/gu, 'e'],
  [/(?<=\p{L}{3})our$/u, 'or'],
  [/(?<=\p{L}{3}[iy])s(?=(e|ed|er|ing|ation)$)/u, 'z'],
  [/(?<=\p{L}{2}[bt])re$/u, 'er'],
];

/** Normalises away plural endings, British spellings and accents, and replaces a Greek letter by its name. */
export function looseWord(word: string): string {
  const plain = withPlainLetters(greekNameOf(fold(word)).normalize('NFD')).replace(/(?<=[a-z])\p{M}/gu, '');
  const [ending, singular] = PLURALS.find(([pattern]) => pattern.test(plain)) ?? [/$/, ''];
  const stem = plain.replace(ending, singular);
  return stem.length < 5 ? stem : SPELLINGS.reduce((text, [pattern, usual]) => text.replace(pattern, usual), stem);
}

/** The size of a direct-mapped cache. An entry holds a token's two hashes and the two hashes of its `looseWord`. */
const CACHED = 1 << 16;
const cache = new Int32Array(4 * CACHED);
const [APOSTROPHE, CURLY_APOSTROPHE, SLASH] = [39, 0x2019, 47];

/** Hashes each word by its `looseWord`, and drops possessive endings and a slash between two words. */
export class LooseTokens extends Tokens {
  override read(text: string): this {
    const { count, starts, ends, kinds, hashA, hashB } = super.read(text);
    let kept = 0;
    for (let token = 0; token < count; token++) {
      const [start, end] = [starts[token], ends[token]];
      const first = text.charCodeAt(start);
      const follows = token > 0 && ends[token - 1] === start;
      if (follows && (first === APOSTROPHE || first === CURLY_APOSTROPHE) && /^.s?$/i.test(text.slice(start, end)))
        continue;
      if (follows && first === SLASH && token + 1 < count && starts[token + 1] === end) continue;
      let [a, b] = [hashA[token], hashB[token]];
      if (kinds[token] !== SIGN) {
        const entry = 4 * ((b ^ (b >>> 16)) & (CACHED - 1));
        if (cache[entry] !== a || cache[entry + 1] !== b) {
          const word = looseWord(text.slice(start, end));
          cache.set([a, b, hashText(word), hashText(` ${word}`)], entry);
        }
        a = cache[entry + 2];
        b = cache[entry + 3];
      }
      starts[kept] = start;
      ends[kept] = end;
      kinds[kept] = kinds[token];
      hashA[kept] = a;
      hashB[kept++] = b;
    }
    this.count = kept;
    return this;
  }
}
