import { createRequire } from 'node:module';
import { sum } from '../base/collections.js';
import type { StringTable } from '../base/string-table.js';
import { wordsIn } from '../base/strings.js';

// The English list of the stopword package is short, so these function words are added to it.
const MORE_ENGLISH =
  wordsIn(`'s 're 've 'll 'd 'm above according across again against al almost along already although always
  among amongst anything around away behind below beside besides beyond cannot despite does doing done down due eg
  either else enough especially et etc even ever every few further furthermore given having hence herein hers
  herself however ie indeed instead its itself just least less let may merely moreover mostly myself namely nearly
  neither nevertheless no none nor not nothing off often once one onto others otherwise ours ourselves overall own
  per perhaps quite rather regarding respectively several shall she so something sometimes soon theirs themselves
  thereafter thereby therefore therein thereof though throughout thus together toward towards unless until upon us
  anybody anyone anywhere everybody everyone everything nobody somebody someone somewhere please
  thanks thank maybe actually really probably usually basically yes ok okay
  used using versus via vs whatever when whenever whereas whereby wherein whether whom whose why will within
  without yet yours two three four five six seven eight nine ten`);

// The Chinese list is short too. These particles, pronouns, negations and degree adverbs turn a word into a clause.
const MORE_CHINESE =
  wordsIn(`的 了 吧 呢 啊 呀 哦 吗 嘛 啦 着 得 地 过 是 有 不 没 没有 不是 不太 不够 很 太 挺 真 更 最 较 比较 非常 特别 十分 相当 超 蛮 有点 有些 还 还是
  也 就 都 才 又 再 已 已经 会 能 要 可以 我 你 他 她 它 我们 这 那 这个 那个 这么 那么 什么 怎么 个 些 一 一个 一下 一点`);
const MORE_STOP_WORDS: Record<string, string[]> = { eng: MORE_ENGLISH, zho: MORE_CHINESE };

/** Maps the language codes of the stopword package to the module names of @orama/stemmers. */
const STEMMERS: Record<string, string> = {
  ara: 'arabic',
  bul: 'bulgarian',
  dan: 'danish',
  deu: 'german',
  ell: 'greek',
  eng: 'english',
  fin: 'finnish',
  fra: 'french',
  gle: 'irish',
  hin: 'indian',
  hun: 'hungarian',
  hye: 'armenian',
  ind: 'indonesian',
  ita: 'italian',
  lit: 'lithuanian',
  nld: 'dutch',
  nob: 'norwegian',
  por: 'portuguese',
  porBr: 'portuguese',
  ron: 'romanian',
  rus: 'russian',
  spa: 'spanish',
  swe: 'swedish',
  tur: 'turkish',
  ukr: 'ukrainian',
};

export interface Language {
  /** The code of the language with the most stop words in the text, such as "eng"; empty if the text has none. */
  code: string;
  /** The stop words of every language that makes up a sizeable part of the text. */
  stopWords: Set<string>;
  /** Leaves a word as it is in a language without a stemmer. */
  stem(word: string): string;
}

const load = createRequire(import.meta.url);

export function languageOf(countOf: (word: string) => number): Language {
  const lists = Object.entries(load('stopword') as Record<string, unknown>)
    .filter((entry): entry is [string, string[]] => Array.isArray(entry[1]) && !entry[0].startsWith('_'))
    .map(([code, words]) => ({ code, words: [...words, ...(MORE_STOP_WORDS[code] ?? [])] }))
    // English wins ties, because titles and lists may have only one or two stop words.
    .sort((a, b) => Number(b.code === 'eng') - Number(a.code === 'eng'));
  const stopWords = new Set<string>();
  const gain = (words: string[]): number =>
    sum(
      [...new Set(words)]
        .filter((word) => word.length > 1 || word > '\u2e80')
        .map((word) => (stopWords.has(word) ? 0 : countOf(word))),
    );
  const next = (): { code: string; words: string[]; gain: number } =>
    lists.map((list) => ({ ...list, gain: gain(list.words) })).sort((a, b) => b.gain - a.gain)[0];
  const main = next();
  for (let best = main; best.gain > main.gain / 5; best = next()) for (const word of best.words) stopWords.add(word);
  const code = main.gain > 0 ? main.code : '';
  return { code, stopWords, stem: STEMMERS[code] ? load(`@orama/stemmers/${STEMMERS[code]}`).stemmer : (word) => word };
}

/** The language of a text whose tokens are in `table`, with their `counts` by id. */
export const languageOfCounts = (table: StringTable, counts: ArrayLike<number>): Language =>
  languageOf((word) => counts[table.find(word) ?? -1] ?? 0);
