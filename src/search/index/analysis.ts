// Tokenises text as Lucene's standard analyzer does: by the word boundaries of UAX #29, and in lower case.

import type { Language } from '../../text/language.js';

const ALONE = '[\\p{sc=Han}\\p{sc=Hiragana}\\p{Extended_Pictographic}]';
const KATAKANA = '[\\p{sc=Katakana}ー]';
const LETTER = `[[\\p{L}\\p{Nl}]--${ALONE}--${KATAKANA}]`;
const WITHIN_WORD = `(?:[${LETTER}\\p{Nd}\\p{Pc}\\p{M}\\p{Cf}]|(?<=${LETTER}\\p{M}*)[:.'‘’·](?=${LETTER})|(?<=\\p{Nd})[.,;'‘’](?=\\p{Nd}))`;
const TOKEN = new RegExp(`\\p{Pc}*[${LETTER}\\p{Nd}]${WITHIN_WORD}*|${KATAKANA}+|${ALONE}`, 'gv');

export const analyse = (text: string): string[] => text.toLowerCase().match(TOKEN) ?? [];

/** A name as the synonym filter sees it. */
export const analysedName = (name: string): string => analyse(name).join(' ');

/** For English this is Lucene's possessive filter and Porter's stemmer. */
export function stemmerOf({ code, stem }: Language): (word: string) => string {
  return code === 'eng' ? (word) => stem(word.replace(/['’]s$/, '')) : stem;
}
