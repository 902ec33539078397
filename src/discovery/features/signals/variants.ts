// Whether one name is the other inflected, mistyped, reordered or cut short.

import { groupBy, increment, memoised, range } from '../../../base/collections.js';
import { typoCost } from '../../../names/compare.js';
import { abbreviationFit } from '../../../text/abbreviations.js';
import { commonSuffix, differAsSpellings, remainders } from '../../../text/difference.js';
import { areForms } from '../../../text/forms.js';
import { budgetFor } from '../../budget.js';
import type { Name, NamePair } from '../names.js';
import { oncePerPair, type RerankingInputs, rerankingSignal, shorterFirst } from './signal.js';

const LONGEST_SHORT_FORM = 7;
/** How many of a short word's possible long forms are proposed. Those with the closest contexts are chosen. */
const LONG_FORMS_PROPOSED = 3;

function isSubsequence(short: string, long: string): boolean {
  let found = 0;
  for (let at = 0; at < long.length && found < short.length; at++) if (long[at] === short[found]) found++;
  return found === short.length;
}

/** For each short word, the names that it could abbreviate and their context similarity to it, highest first. */
function longForms({ names: { all }, closeness }: RerankingInputs): Map<number, [long: number, closeness: number][]> {
  const found = new Map<number, [number, number][]>();
  if (!budgetFor(all.length).searchesLongForms) return found;
  for (const group of groupBy(range(all.length), (term) => all[term].letters[0]).values()) {
    for (const short of group.filter(
      (term) => all[term].words.length === 1 && all[term].letters.length <= LONGEST_SHORT_FORM,
    )) {
      const { letters } = all[short];
      const fits = (long: Name): boolean =>
        long.letters.length > letters.length + 1 &&
        isSubsequence(letters, long.letters) &&
        !long.words.includes(letters) &&
        abbreviationFit(letters, long.words) > 0.55;
      const scored = group
        .filter(
          (long) =>
            fits(all[long]) ||
            (all[long].words.length === 1 && long !== short && all[long].letters.startsWith(letters)),
        )
        .map((long): [number, number] => [long, closeness(short, long)]);
      found.set(short, scored.sort((x, y) => y[1] - x[1]).slice(0, LONG_FORMS_PROPOSED));
    }
  }
  return found;
}

/** For each short prefix, the total count of the one-word terms that extend it. */
function prefixCounts({ names: { all }, evidence: { counts } }: RerankingInputs): Map<string, number> {
  const totals = new Map<string, number>();
  for (const [term, { words, letters }] of all.entries())
    for (let length = 2; words.length === 1 && length < Math.min(letters.length, LONGEST_SHORT_FORM + 2); length++)
      increment(totals, letters.slice(0, length), counts[term]);
  return totals;
}

const consonants = (text: string): string => text.replace(/[aeiouy]/g, '').replace(/(.)\1/g, '$1');
const digits = (text: string): string => text.replace(/\D/g, '');
const signs = (name: string): string => name.replace(/[\p{L}\p{N}\s_.'-]/gu, '');

/** 1 if the longer word is the shorter plus another term ("rückgabe|wert"), -1 if that term comes first, else 0. */
export function compoundPart({ a, b }: NamePair, { terms }: Pick<RerankingInputs, 'terms'>): number {
  if (b.words.length > 1 || a.text.length < 4) return 0;
  const isTerm = (rest: string): boolean =>
    [rest, rest.replace(/^s|s$/, '')].some((word) => word.length > 3 && terms.find(word) !== undefined);
  if (b.text.startsWith(a.text)) return Number(isTerm(b.text.slice(a.text.length)));
  return b.text.endsWith(a.text) && isTerm(b.text.slice(0, -a.text.length)) ? -1 : 0;
}

export const variantsSignal = rerankingSignal({
  name: 'variants',
  build: (sources) => ({
    sources,
    longForms: longForms(sources),
    prefixCounts: prefixCounts(sources),
    rests: oncePerPair(({ names: { a, b } }) => remainders(a.letters, b.letters)),
    /** The sorted stems of a name's words, without stop words. */
    content: memoised(({ words }: Name) =>
      words
        .filter((word) => !sources.language.stopWords.has(word) || word.length === 1)
        .map(sources.language.stem)
        .sort()
        .join(' '),
    ),
  }),
  propose: ({ longForms: all }) =>
    [...all].flatMap(([short, longFormsOfShort]) => longFormsOfShort.map(([long]) => [short, long])),
  features: {
    /** This long form's margin in context similarity over the best other one, or -1 if it cannot be a long form. */
    aheadOfLongForms(pair, { longForms: all, sources }) {
      const [short, long] = shorterFirst(pair, sources.names);
      if (pair.names.fit === 0 && pair.names.prefix < pair.names.a.letters.length) return -1;
      return sources.closeness(short, long) - (all.get(short)?.find(([other]) => other !== long)?.[1] ?? 0);
    },
    /** Where the shorter name is a prefix of the longer: the longer's share of the mentions of all its completions. */
    ofCompletions(pair, { prefixCounts: totals, sources }) {
      const { a, b, prefix } = pair.names;
      const total = prefix === a.letters.length && b.words.length === 1 ? totals.get(a.letters) : 0;
      return total ? sources.evidence.counts[shorterFirst(pair, sources.names)[1]] / total : 0;
    },
  },
  contextFree: {
    forms: ({ names: { a, b } }, { sources }) => areForms(sources.language, a.words, b.words),
    plural: ({ names: { a, b } }) => b.letters === `${a.letters}s` || b.letters === `${a.letters}es`,
    sameContent: ({ names: { a, b } }, { content }) => content(a) === content(b),
    edits: ({ names }) => Math.min(names.edits, 6),
    typing: ({ names: { a, b, edits } }) => (edits === 0 ? 0 : Math.min(4, typoCost(a.letters, b.letters))),
    sameConsonants: ({ names: { a, b } }) => consonants(a.letters) === consonants(b.letters),
    sameDigits: ({ names: { a, b } }) => digits(a.letters) === digits(b.letters),
    hasDigits: ({ names: { a, b } }) => /\d/.test(a.letters + b.letters),
    asSpellings: ({ names: { a, b, edits } }) => edits <= 2 && differAsSpellings(a.letters, b.letters),
    compound: ({ names }, { sources }) => compoundPart(names, sources),
    sameSigns: ({ a, b }, { sources: { terms } }) => signs(terms.names[a]) === signs(terms.names[b]),
    sameStart: ({ names }) => Math.min(names.prefix, 4),
    sameEnd: ({ names: { a, b } }) => Math.min(commonSuffix(a.letters, b.letters), 4),
    restOfShorter: (pair, { rests }) => rests(pair)[0].length,
    restOfLonger: (pair, { rests }) => rests(pair)[1].length,
    wordsOfShorter: ({ names }) => names.a.words.length,
    wordsOfLonger: ({ names }) => names.b.words.length,
    shortestOwnWord: ({ names: { onlyA, onlyB } }) => Math.min(12, ...[...onlyA, ...onlyB].map(({ length }) => length)),
    shorterIsStopWord: ({ names }, { sources }) => sources.language.stopWords.has(names.a.text),
  },
});
