// Rules for pairs that the models score as synonyms but that often are not. Such pairs stay candidates, with scores
// capped below the default threshold, unless the user's known sets contain such a pair.

import { pairKey } from '../../rules/pairs.js';
import { commonPrefix, differAsSpellings } from '../../text/difference.js';
import { comparedBases } from '../../text/forms.js';
import { type Lexicon, RELATED } from '../../text/lexicon.js';
import type { NamePair } from '../features/names.js';
import { Definitions } from '../features/signals/definitions.js';
import type { RerankingInputs } from '../features/signals/signal.js';
import { compoundPart } from '../features/signals/variants.js';
import { TermEntries } from '../term-entries.js';

/** A word is not taken for a typo if it has this many mentions, and this share of the other word's count. */
const ESTABLISHED = { count: 5, share: 0.1 };

/** Matches where spelling variants differ by an optional vowel: "colour", "anaemia", "judgement", "aluminium". */
const OPTIONAL_VOWEL = /^(ou.|.[ao]e|.e([^aiou]|[ai])|.i.|(.)\3.)/;

function hasOddVowel(short: string, long: string): boolean {
  const at = commonPrefix(short, long);
  return long.length > short.length && /[aeiou]/.test(long[at]) && !OPTIONAL_VOWEL.test(` ${long} `.slice(at, at + 3));
}

/** Whether the names differ only in the degree of an English adjective, or in its adverb: "easy" and "easier", or "easily". */
function differInDegree({ a, b, sameLetters }: NamePair, lexicon: Lexicon): boolean {
  const adjectivesIn = (word: string): string[] =>
    [word, ...comparedBases(word), word.replace(/ily$/, 'y'), word.replace(/ly$/, '')].filter(
      (base) => (lexicon.shareAs(base, 'adjective') ?? 0) > 0.3,
    );
  const shareAdjective = (x: string, y: string): boolean =>
    adjectivesIn(x).some((base) => adjectivesIn(y).includes(base));
  return (
    !sameLetters &&
    a.words.length === b.words.length &&
    a.words.every((word, at) => word === b.words[at] || shareAdjective(word, b.words[at]))
  );
}

/**
 * Whether the pair is a look-alike, such as "crumble" and "crumple", an adjective in two degrees, or a name and a longer one
 * that starts with it.
 */
export function vetoOf(sources: RerankingInputs): (a: number, b: number) => boolean {
  const { names, evidence, lexicon } = sources;
  const entries = new TermEntries(sources);
  const defined = new Set(new Definitions(sources).pairs().map(([a, b]) => pairKey(a, b)));
  const isEstablished = (term: number, other: number): boolean =>
    evidence.counts[term] >= Math.max(ESTABLISHED.count, ESTABLISHED.share * evidence.counts[other]) ||
    !!lexicon?.hasWord(names.all[term].text);
  const looksAlike = ({ a, b, edits }: NamePair): boolean =>
    edits === 1 &&
    a.words.length === 1 &&
    b.words.length === 1 &&
    a.letters.length > 4 &&
    !b.letters.startsWith(a.letters) &&
    (!differAsSpellings(a.letters, b.letters) || hasOddVowel(a.letters, b.letters));
  return (a, b) => {
    const pair = names.compare(names.all[a], names.all[b]);
    // Names that differ only in single letters are vetoed before `sameLetters` is tested, since that ignores accents.
    if (
      pair.swapped &&
      [...pair.onlyA, ...pair.onlyB].every((word) => /^\p{L}$/u.test(word)) &&
      pair.onlyA.length === pair.onlyB.length
    )
      return true;
    if (pair.sameLetters || defined.has(pairKey(a, b))) return false;
    if (lexicon && differInDegree(pair, lexicon)) return true;
    if (looksAlike(pair)) return isEstablished(a, b) && isEstablished(b, a);
    const isLonger = (pair.subset && !pair.sameHead) || compoundPart(pair, sources) > 0;
    return isLonger && !(lexicon?.curated && RELATED.same(entries.ofTerm(a), entries.ofTerm(b)) > 0);
  };
}
