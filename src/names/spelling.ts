// Normalises a name for comparison, and extracts its identifiers: numbers, letter labels, signs and model codes.

import { wordsIn } from '../base/strings.js';
import { GREEK_NAMES, greekNameOf, withPlainLetters } from '../text/letters.js';

/** What tells the members of a series apart: "type 2", "vitamin D", "HER2+", and the "KD" of the model "LC-55KD710". */
export interface Identifier {
  kind: 'number' | 'letter' | 'sign' | 'code';
  /** Numbers are normalised by value. Most Greek letters become the first letter of their name, as "b" for "β". */
  value: string;
}

export interface Spelling {
  /** In lower case, without accents and punctuation. Numbers are written by value, and Greek letters by name. */
  words: string[];
  /** The words joined, so that spaces and hyphens do not matter. */
  letters: string;
  identifiers: Identifier[];
  /** The words of 2 to 4 letters that a mixed-case name writes in capitals, such as the "XL" of a size. */
  capitals: string[];
  /** Its decimal numbers as they are written, since "3.1" and "3.10" have one value and may be two versions. */
  decimals: string[];
}

const CARDINALS = wordsIn(`one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen
  sixteen seventeen eighteen nineteen twenty`);
const ORDINALS = wordsIn(`first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth thirteenth
  fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth twentieth`);
const ROMAN_NUMERALS = ['', ...wordsIn('x xx xxx xl l lx lxx lxxx xc')]
  .flatMap((tens) => ['', ...wordsIn('i ii iii iv v vi vii viii ix')].map((ones) => tens + ones))
  .slice(1);
const valuesOf = (words: string[]): [string, string][] => words.map((word, at) => [word, String(at + 1)]);
const NUMBER_WORDS = new Map([...valuesOf(CARDINALS), ...valuesOf(ORDINALS)]);
/** Roman numerals up to 99, except short ones with L or C ("XL", "Li"), which are more often sizes or names. */
const ROMAN = new Map(valuesOf(ROMAN_NUMERALS).filter(([numeral]) => numeral.length > 2 || !/[lc]/.test(numeral)));
const SIGN_WORDS = new Map(Object.entries({ positive: '+', plus: '+', negative: '-', neg: '-', minus: '-' }));

/** Lower case, without accents. It keeps the marks of scripts in which they are vowels. */
export function foldLetters(text: string): string {
  if (!/[^ -~]/.test(text)) return text.toLowerCase();
  const folded = text
    .replace(/(?<=\d)(?=[¼-¾⅐-⅞])/g, ' ')
    .replace(/[™®©]/g, ' ')
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[\u0300-\u036f]/g, '')
    .replace(/[\u2010-\u2015\u2212]/g, '-')
    .replaceAll('⁄', '/')
    .replace(/[’ʼ`]/g, "'");
  return withPlainLetters(folded);
}

/** Rewrites that normalise the different notations of an identifier, before the name is tokenised. */
const REWRITES: [RegExp, (match: string, ...groups: string[]) => string][] = [
  // The "μ" of "μg" is a unit's prefix. Other Greek letters are labels, unless they make a Greek word.
  [/μ(?=(g|l|m|mol|s)\b)/g, () => 'u'],
  [
    /(?:(?<=[\p{L}\d])-)?(?<![α-ω])([α-ω]{1,2})(?![α-ω])(?:-(?=[\p{L}\d]))?([+-]?)/gu,
    (_, run, sign) => ` ${[...run].map(greekNameOf).join(' ')}${sign} `,
  ],
  [/'s\b/g, () => 's'],
  [/(?<=[+-])ve\b/g, () => ''],
  [/(?<=\b[a-g])[ -]sharp\b/g, () => '#'],
  [/[<>]=/g, (sign) => (sign === '<=' ? '≤' : '≥')],
  [/(?<![\d.,])[1-9]\d{0,2}(?: 000)+(?![\d.,])/g, (number) => number.replaceAll(' ', '')],
  // A mark after a number is a unit, unless it closes a quotation or is the prime of "5'-end".
  [/(?=["”'′])(?:(?<=^[^"“]*\d)(?:["”]|''|′′)|(?<=\d["”][^"“]*\d)["”])/g, () => ' in '],
  [/['′](?=$|\)| ?x ?\d)(?<=^[^'‘]*\d.)/g, () => ' ft '],
  [/(?<![\p{L}\d])\p{L}(?:[.&-]\p{L}(?![\p{L}\d]))+/gu, (initials) => initials.replace(/[.&-]/g, '')],
  [/ & /g, () => ' and '],
  [/(?<=\d)(st|nd|rd|th)\b/g, () => ''],
  [
    /\b(1[89]|20)(\d\d)[-/](\d\d)\b(?![-/]\d)/g,
    (all, century, from, to) => (to > from ? `${century}${from} ${century}${to}` : all),
  ],
  [
    /(?<=\b(?:type|stage|class|factor|grade|phase|group) )(i{1,3}|iv|vi{1,3})([a-d])\b/g,
    (_, numeral, letter) => `${numeral} ${letter}`,
  ],
];

const TOKEN = new RegExp(
  [
    /(?<![\d./])(?:\d+[ -])?\d{1,2}\/(?:[23458]|10|16|32|64)(?![\d/])/, // a fraction
    /\d+(?:\.\d+){2,}/, // a version
    /[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?(?![\d,])/, // groups of thousands
    /(?<![\d,])\d+,\d+(?![\d,]|'?-\p{L})/u, // a decimal comma, unless it lists the positions in a chemical's name
    /\d+(?:\.\d+)?|(?<![\p{L}\d.])\.\d+/u,
    /\p{L}[\p{L}\p{M}]*|\p{N}+/u,
    /(?<=[\p{L}\d+])(?:\+(?![\p{L}\d])|#(?!\d))|(?<=[(\s+])\+(?=\+*(?:\)|$))/u, // the sign of "C++", "C#", "O +" and "(+)"
    /(?<=[\p{L}\d])-(?=$|[/,)]| (?!and |or ))|(?<=[(\s])-(?=\)|$)|(?<=^|[\s(])[+-](?=\.?\d)/u,
    /[<>≤≥$€£¥₹](?= ?\.?\d)|(?<=\d ?)[$€£¥₹]/u, // a comparison or a currency
  ]
    .map(({ source }) => source)
    .join('|'),
  'gu',
);

/** The canonical decimal form of a number. An improper fraction, such as "24/2", is returned as its separate parts. */
function byValue(written: string): string[] {
  const [, whole = '0', above, below] = /^(?:(\d+)[ -])?(\d+)\/(\d+)$/.exec(written) ?? [];
  if (above)
    return +above < +below
      ? [String(Number((+whole + +above / +below).toFixed(6)))]
      : written.split(/\D/).flatMap(byValue);
  if (/\..*\./.test(written)) return [written];
  const decimal = /^[1-9]\d{0,2}(,\d{3})+(\.|$)/.test(written)
    ? written.replaceAll(',', '')
    : written.replace(',', '.');
  return [
    decimal
      .replace(/^0*(?=\d)/, '')
      .replace(/^\./, '0.')
      .replace(/(\.\d*?)0+$/, '$1')
      .replace(/\.$/, ''),
  ];
}

export const signOf = (word: string): string | undefined =>
  /^[+#<>≤≥$€£¥₹-]$/.test(word) ? word : SIGN_WORDS.get(word);

/** The identifier that a word is, if any. `before` and `after` are the characters next to it. */
function identifierOf(word: string, [before, after]: string[]): Identifier | undefined {
  const number = /^\d/.test(word) ? word : (ROMAN.get(word) ?? NUMBER_WORDS.get(word));
  if (number) return { kind: 'number', value: number };
  const sign = signOf(word);
  if (sign) return { kind: 'sign', value: sign };
  if (/^[a-zа-я]$/.test(word) || GREEK_NAMES.includes(word))
    return { kind: 'letter', value: word.length > 3 && !/^(theta|omega)$/.test(word) ? word[0] : word };
  return /^[a-z]{2,4}$/.test(word) && (/\d$/.test(before) || /^-?\d/.test(after))
    ? { kind: 'code', value: word }
    : undefined;
}

export function spell(name: string): Spelling {
  let text = foldLetters(name).trim();
  if (/[^a-z ]| sharp|\b(type|stage|class|factor|grade|phase|group) /.test(text))
    for (const [pattern, rewrite] of REWRITES) text = text.replace(pattern, rewrite);
  const [words, identifiers]: [string[], Identifier[]] = [[], []];
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    const beside = [
      text.slice(Math.max(0, index - 1), index),
      text.slice(index + token.length, index + token.length + 2),
    ];
    for (const word of /^\.?\d/.test(token) ? byValue(token) : [token]) {
      const isVolts = word === 'v' && /^\d/.test(words.at(-1) ?? '');
      const identifier: Identifier | undefined = isVolts ? { kind: 'letter', value: word } : identifierOf(word, beside);
      if (identifier) identifiers.push(identifier);
      // The "X" of "X-linked" and a name that is only "IV" keep their letters.
      const isNumeral =
        ROMAN.has(word) && !isVolts && token !== text && (word.length > 1 || (index > 0 && !beside[1].startsWith('-')));
      words.push(isNumeral || NUMBER_WORDS.has(word) ? (identifier as Identifier).value : word);
    }
  }
  if (words.length === 0) words.push(text);
  const capitals = /\p{Ll}/u.test(name) ? Array.from(name.match(/\b[A-Z]{2,4}\b/g) ?? [], foldLetters) : [];
  return { words, letters: words.join(''), identifiers, capitals, decimals: name.match(/\d+\.\d+/g) ?? [] };
}

/** The name without its identifiers. Names with one skeleton, such as "type 1" and "type 2", are members of a series. */
export function skeletonOf(words: string[]): string {
  return words
    .filter((word) => !identifierOf(word, ['', '']))
    .sort()
    .join(' ');
}
