// Tokenises text in any script, without allocating a string for each token.

const WORD = 0;
export const SIGN = 1;
/** A character of a script without spaces that belongs to the same word as the token before it. */
export const SAME_WORD = 2;

const [UNKNOWN, SPACE, LETTER, MARK, UNSPACED, OTHER] = [0, 1, 2, 3, 4, 5];
const classes = new Uint8Array(0x110000);

/** Hyphens and underscores separate words as spaces do. */
function classify(point: number): number {
  const character = String.fromCodePoint(point);
  if (/[\s\p{Cc}_\-\u2010-\u2013\u200b\u2212]/u.test(character)) return SPACE;
  if (/[\p{M}\p{Cf}]/u.test(character)) return MARK;
  if (!/[\p{L}\p{N}]/u.test(character)) return OTHER;
  return /[\p{scx=Han}\p{scx=Hira}\p{scx=Kana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Mymr}]/u.test(character)
    ? UNSPACED
    : LETTER;
}

function classOf(point: number): number {
  if (classes[point] === UNKNOWN) classes[point] = classify(point);
  return classes[point];
}

/** The lower-case form of each ASCII letter and digit, and 0 for the rest. */
const ASCII_FOLDED = Uint8Array.from({ length: 128 }, (_, code) => (classOf(code) === LETTER ? code | 0x20 : 0));
const isDigit = (code: number): boolean => code >= 48 && code <= 57;
const isApostrophe = (code: number): boolean => code === 39 || code === 0x2019;
const classAt = (text: string, at: number): number =>
  at < text.length ? classOf(text.codePointAt(at) as number) : SPACE;

export function isLetterAt(text: string, at: number): boolean {
  return at >= 0 && classAt(text, at) === LETTER;
}

/** Strips the leading spaces, hyphens and other separators from a token's spelling. */
export function withoutGap(spelling: string): string {
  let start = 0;
  while (start < spelling.length - 1 && classAt(spelling, start) === SPACE) start++;
  return spelling.slice(start);
}

/** Normalises away differences in case, Unicode composition and invisible characters. */
export function fold(text: string): string {
  const lower = text.normalize('NFKC').toLowerCase().toUpperCase().toLowerCase();
  return lower
    .replaceAll('i\u0307', 'i')
    .replaceAll('ς', 'σ')
    .replaceAll('’', "'")
    .replace(/\p{Cf}|\ufe0f/gu, '')
    .normalize('NFC');
}

let segmenter: Intl.Segmenter | undefined;
// The segmenter takes quadratic time on long strings.
const LONGEST_RUN = 2000;
const CLITIC = /(?:s|re|ve|ll|d|m)(?![\p{L}\p{N}])/iuy;

function endOfRun(text: string, start: number, kind: number, limit = text.length): number {
  let at = start;
  while (at < limit && (classAt(text, at) === kind || classAt(text, at) === MARK))
    at += (text.codePointAt(at) as number) > 0xffff ? 2 : 1;
  return at;
}

/** An emoji sequence, which is one token: a flag, a keycap, or pictographs with their skin tones and joiners. */
const EMOJI =
  /\p{RI}{2}|[#*]\ufe0f?\u20e3|\p{ExtPict}(?:\p{EMod}|\p{M}|[\u{e0020}-\u{e007f}]|\u200d\p{ExtPict}){0,32}/uy;

function endOfEmoji(text: string, start: number): number | undefined {
  EMOJI.lastIndex = start;
  return EMOJI.test(text) ? EMOJI.lastIndex : undefined;
}

/** Direction marks and similar invisible characters are not part of a word. Joiners are: they shape its last letter. */
const BESIDE_A_WORD = /[\u00ad\u061c\u200e\u200f\u202a-\u202e\u2060-\u2069\ufeff]/;

/** Whether the punctuation at `at` is inside a word, as in "3.5", "1,000" and "don't". */
function joinsWord(text: string, at: number): boolean {
  const [sign, next] = [text.charCodeAt(at), text.charCodeAt(at + 1)];
  if (sign === 46 || sign === 44) return isDigit(next) && isDigit(text.charCodeAt(at - 1));
  return isApostrophe(sign) && (next | 0x20) === 116 && !isLetterAt(text, at + 2);
}

/** The tokens of one text. An instance is reused for the next text, so that its arrays are not allocated again. */
export class Tokens {
  text = '';
  count = 0;
  /** In UTF-16 units. */
  starts = new Int32Array(256);
  ends = new Int32Array(256);
  kinds = new Int32Array(256);
  /** Two independent hashes of the folded token. */
  hashA = new Int32Array(256);
  hashB = new Int32Array(256);

  read(text: string): this {
    this.text = text;
    this.count = 0;
    for (let at = 0; at < text.length; ) {
      const code = text.charCodeAt(at);
      if (code === 32) at++;
      else if (code < 128 && ASCII_FOLDED[code] !== 0) at = this.readAsciiWord(at);
      else at = this.readOther(at);
    }
    return this;
  }

  private readAsciiWord(start: number): number {
    const { text } = this;
    let a = 0;
    let b = 0;
    let at = start;
    for (; at < text.length; at++) {
      const code = text.charCodeAt(at);
      const folded = code < 128 ? ASCII_FOLDED[code] : 0;
      if (folded === 0) {
        if (code !== 32 && (joinsWord(text, at) || (code >= 128 && endOfRun(text, at, LETTER) > at)))
          return this.readWord(start);
        break;
      }
      a = Math.imul(a + folded, 0x2c1b3c6d) ^ (a >>> 15);
      b = Math.imul(b ^ folded, 0x01000193) + 1;
    }
    this.push(start, at, WORD, a, b);
    return at;
  }

  private readWord(start: number): number {
    let end = endOfRun(this.text, start, LETTER);
    while (end < this.text.length && joinsWord(this.text, end)) end = endOfRun(this.text, end + 1, LETTER);
    return this.pushFolded(start, end, WORD);
  }

  private readOther(start: number): number {
    const { text } = this;
    const point = text.codePointAt(start) as number;
    const kind = classOf(point);
    const next = start + (point > 0xffff ? 2 : 1);
    if (kind === LETTER) return this.readWord(start);
    if (kind === UNSPACED) return this.readUnspaced(start);
    if (kind !== OTHER) return next;
    if (isApostrophe(point) && isLetterAt(text, start - 1)) {
      CLITIC.lastIndex = next;
      if (CLITIC.test(text)) return this.pushFolded(start, CLITIC.lastIndex, WORD);
    }
    const emoji = point >= 128 || text.charCodeAt(next) >= 128 ? endOfEmoji(text, start) : undefined;
    if (emoji) return this.pushFolded(start, emoji, SIGN);
    if (point >= 128) return this.pushFolded(start, endOfRun(text, next, MARK), SIGN);
    this.push(start, next, SIGN, Math.imul(point, 0x2c1b3c6d), Math.imul(point, 0x01000193) + 1);
    return next;
  }

  /** One token per character, since a term may be segmented differently alone than within a sentence. */
  private readUnspaced(start: number): number {
    const end = endOfRun(this.text, start, UNSPACED, Math.min(this.text.length, start + LONGEST_RUN));
    segmenter ??= new Intl.Segmenter('und', { granularity: 'word' });
    for (const { index, segment } of segmenter.segment(this.text.slice(start, end))) {
      for (const character of segment.matchAll(/.\p{M}*/gsu)) {
        const at = start + index + character.index;
        this.pushFolded(at, at + character[0].length, character.index === 0 ? WORD : SAME_WORD);
      }
    }
    return end;
  }

  private pushFolded(start: number, end: number, kind: number): number {
    const folded = fold(this.text.slice(start, end));
    let a = 0;
    let b = 0;
    for (let at = 0; at < folded.length; at++) {
      a = Math.imul(a + folded.charCodeAt(at), 0x2c1b3c6d) ^ (a >>> 15);
      b = Math.imul(b ^ folded.charCodeAt(at), 0x01000193) + 1;
    }
    let visibleEnd = end;
    while (visibleEnd > start + 1 && BESIDE_A_WORD.test(this.text[visibleEnd - 1])) visibleEnd--;
    this.push(start, visibleEnd, kind, a, b);
    return end;
  }

  private push(start: number, end: number, kind: number, a: number, b: number): void {
    const index = this.count++;
    if (index === this.starts.length) this.grow();
    this.starts[index] = start;
    this.ends[index] = end;
    this.kinds[index] = kind;
    this.hashA[index] = a;
    this.hashB[index] = b;
  }

  private grow(): void {
    for (const name of ['starts', 'ends', 'kinds', 'hashA', 'hashB'] as const) {
      const grown = new Int32Array(2 * this[name].length);
      grown.set(this[name]);
      this[name] = grown;
    }
  }

  /** The index after the word that starts with token `index`. */
  endOfWord(index: number): number {
    let next = index + 1;
    while (next < this.count && this.kinds[next] === SAME_WORD) next++;
    return next;
  }
}

export function lowerCase(text: string): string {
  const lower = text.toLowerCase();
  return /[^ -~]/.test(lower)
    ? lower
        .replaceAll('i\u0307', 'i')
        .replaceAll('’', "'")
        .replace(/[\u00ad\ufeff]/g, '')
        .normalize('NFC')
    : lower;
}

const shared = new Tokens();

/** The words and punctuation of a short text, in lower case. */
export function wordsOf(text: string): string[] {
  const tokens = shared.read(text);
  const words: string[] = [];
  for (let index = 0; index < tokens.count; index = tokens.endOfWord(index)) {
    words.push(lowerCase(text.slice(tokens.starts[index], tokens.ends[tokens.endOfWord(index) - 1])));
  }
  return words;
}

/** A key that is equal for names that differ only in case, Unicode form or the amount of white space. */
export function nameKey(name: string): string {
  return (/[^ -~]/.test(name) ? fold(name) : name.toLowerCase()).replace(/\s+/g, ' ').trim();
}

/** A key for a list of names that ignores their order and compares them by `nameKey`. */
export const keyOfNames = (names: string[]): string => names.map(nameKey).sort().join('\t');

export function nameWords(name: string): string[] {
  const all = wordsOf(name);
  const words = all.filter((word) => /^[\p{L}\p{N}+#]/u.test(word));
  return words.length > 0 ? words : all.length > 0 ? all : [name];
}
