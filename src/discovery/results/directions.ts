// The direction of the rule that each pair makes: both ways, one way, or no rule.

import { groupBy, range } from '../../base/collections.js';
import { MIN_LINK_SCORE, RELATIONS } from '../../rules/pairs.js';
import { lowerCase } from '../../text/tokenizer.js';
import { areAlike, Definitions } from '../features/signals/definitions.js';
import type { RerankingInputs } from '../features/signals/signal.js';
import { A_ADDS_B, B_ADDS_A, BOTH_WAYS, NO_RULE, type ScoredPairs } from '../pairs.js';

/** A short form is ambiguous if more than this share of its definitions give a different long form. */
const RIVAL_SHARE = 0.2;
const RIVAL_SCORE = 0.5;
/** An acronym gets no rule where the word that it spells is this many times as common. */
const SWAMPED = 4;

/**
 * An ambiguous short form gets a one-way rule or none. Search ignores case, so a short form is ambiguous if it is also
 * an ordinary word, or has another long form. The first `found` terms were extracted from the text.
 */
export function directionsOf(
  { a, b, scores, relations }: ScoredPairs,
  sources: RerankingInputs,
  found: number,
): Uint8Array {
  const { terms, names, evidence, language, lexicon } = sources;
  const definitions = new Definitions(sources);
  const ends = (pair: number): [number, number] =>
    names.all[a[pair]].text.length <= names.all[b[pair]].text.length ? [a[pair], b[pair]] : [b[pair], a[pair]];
  const isAbbreviation = (pair: number): boolean => RELATIONS[relations[pair]] === 'abbreviation';
  const likely = groupBy(
    range(a.length)
      .filter((pair) => scores[pair] >= RIVAL_SCORE && isAbbreviation(pair))
      .map(ends),
    ([short]) => short,
  );

  const isSwamped = (term: number): boolean => {
    const word = terms.isExact(term) ? terms.find(lowerCase(terms.names[term])) : undefined;
    return (
      language.stopWords.has(names.all[term].text) || evidence.counts[word ?? -1] > SWAMPED * evidence.counts[term]
    );
  };
  const isAmbiguous = (short: number, long: number): boolean => {
    const [{ text }, other] = [names.all[short], names.all[long]];
    const { alike, all } = definitions.of(short, long);
    const isWord =
      text.length > 2 &&
      !!lexicon?.hasWord(text) &&
      !lexicon.meaningsOf(text).some(({ sense }) => sense.names.some((name) => terms.find(name) === long));
    return (
      (isWord && evidence.capitals[short] < evidence.counts[short] / 2) ||
      all - alike > RIVAL_SHARE * all ||
      (likely.get(short) ?? []).some(([, rival]) => rival !== long && !areAlike(names.all[rival], other))
    );
  };
  return relations.map((_, pair) => {
    if (scores[pair] < MIN_LINK_SCORE) return BOTH_WAYS;
    const [short, long] = ends(pair);
    // A search engine's analyzer gives the same token for "TANG" and "tang", and for "mr." and "mr".
    const areOneToken = names.all[short].text === names.all[long].text && Math.max(short, long) < found;
    if (areOneToken || isSwamped(short) || isSwamped(long)) return NO_RULE;
    if (!terms.isExact(short) && !(isAbbreviation(pair) && isAmbiguous(short, long))) return BOTH_WAYS;
    // If a short form mostly stands for other things, adding it to a search would retrieve those.
    const { alike, all } = definitions.of(short, long);
    if (alike < all / 2) return NO_RULE;
    return long === a[pair] ? A_ADDS_B : B_ADDS_A;
  });
}
