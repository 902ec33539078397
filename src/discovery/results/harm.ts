// Removes the directions of a pair's rule that would harm search results.

import { increment } from '../../base/collections.js';
import type { TokenFile } from '../../corpus/token-file.js';
import { MIN_REVIEWED_SCORE, pairKey, type Withheld } from '../../rules/pairs.js';
import { analyse, stemmerOf } from '../../search/index/analysis.js';
import { isOverstemmed } from '../../search/index/overstemming.js';
import type { Protection } from '../../search/mining/protection.js';
import type { Replayer } from '../../search/mining/replay.js';
import type { Language } from '../../text/language.js';
import { A_ADDS_B, B_ADDS_A, BOTH_WAYS, NO_RULE } from '../pairs.js';
import type { DirectedPairs } from './stored.js';

/** Returns a test of whether adding `to` to a search for `from` would mostly match other words with its stem. */
function widening({ tokenTable, counts }: TokenFile, language: Language): (from: string[], to: string[]) => boolean {
  const stem = stemmerOf(language);
  const [ofWord, ofStem] = [new Map<string, number>(), new Map<string, number>()];
  for (const [id, token] of tokenTable.words.entries())
    for (const word of analyse(token.replaceAll('_', ' '))) increment(ofWord, word, counts[id]);
  for (const [word, count] of ofWord) increment(ofStem, stem(word), count);
  const withStem = (word: string): number => ofStem.get(stem(word)) ?? 0;
  return (from, [word, ...more]) => {
    if (!word || more.length > 0) return false;
    return isOverstemmed(
      word,
      withStem(word),
      (form) => ofWord.get(form) ?? 0,
      from.length === 1 ? withStem(from[0]) : 0,
    );
  };
}

/** BM25 scores a phrase as the sum of its words, so a far rarer name outweighs the rest of a query that it is added to. */
const MUCH_RARER = { factor: 4, minCount: 20 };

interface Checks {
  names: string[];
  counts: ArrayLike<number>;
  corpus: TokenFile;
  language: Language;
  protection: Protection;
  /** The pairs that --decisions has accepted, by `pairKey`. */
  accepted: Record<number, unknown>;
  replayer?: Replayer;
}

/** Updates `directions` in place. Returns, by `pairKey`, the reason for each pair that is left with no rule. */
export function withholdHarmful({ a, b, scores, directions }: DirectedPairs, checks: Checks): Record<number, Withheld> {
  const { names, counts, protection, replayer } = checks;
  const widens = widening(checks.corpus, checks.language);
  const withheld: Record<number, Withheld> = {};
  const harms = (from: number, to: number): boolean => {
    const [typed, meant] = [from, to].map((term) => analyse(names[term]));
    const outweighs =
      Math.max(typed.length, meant.length) > 1 &&
      counts[from] > Math.max(MUCH_RARER.minCount, MUCH_RARER.factor * counts[to]);
    return typed.length > 0 && (outweighs || widens(typed, meant) || !!replayer?.hurts(typed, meant));
  };
  for (const [pair, direction] of directions.entries()) {
    // The pairs of the user's own rules need no check. An accepted pair scores 1 too, but keeps its checked direction.
    if (direction === NO_RULE || (scores[pair] === 1 && !(pairKey(a[pair], b[pair]) in checks.accepted))) continue;
    const isProtected = protection.has(names[a[pair]]) || protection.has(names[b[pair]]);
    if (!isProtected && scores[pair] < 2 * MIN_REVIEWED_SCORE) continue;
    const forward = !isProtected && direction !== B_ADDS_A && !harms(a[pair], b[pair]);
    const backward = !isProtected && direction !== A_ADDS_B && !harms(b[pair], a[pair]);
    directions[pair] = forward ? (backward ? BOTH_WAYS : A_ADDS_B) : backward ? B_ADDS_A : NO_RULE;
    if (directions[pair] === NO_RULE) withheld[pairKey(a[pair], b[pair])] = isProtected ? 'protected' : 'harmful';
  }
  return withheld;
}
