// Training data for linking, from the dictionary itself: some of its names are hidden or mistyped, and then looked up.

import { groupBy, range } from '../base/collections.js';
import { Random } from '../base/random.js';
import type { ChoiceExample } from '../learn/conditional-logit.js';
import type { NameIndex, Query } from './name-index.js';

const QUERIES = 1600;
/**
 * The shares of queries that have a typo, that have their words reordered or joined, and that have no set in the
 * dictionary. The rest are unseen synonyms.
 */
const SHARES = { mistyped: 0.2, reordered: 0.06, unlisted: 0.15 };

/** One letter is dropped, added, replaced, or swapped with the next. */
export function mistyped(name: string, random: Random): string {
  const letters = [...name];
  const [at, other] = [random.below(letters.length), random.pick([...'abcdefghijklmnopqrstuvwxyz'])];
  const typos = [
    letters.toSpliced(at, 1),
    letters.toSpliced(at, 0, other),
    letters.with(at, other),
    letters.toSpliced(at, 2, ...letters.slice(at, at + 2).reverse()),
  ];
  return random.pick(typos).join('');
}

/** `setOf` gives each name's set. Only the `asked` names are hidden, or all where that is not given. */
export function syntheticQueries(
  index: NameIndex,
  setOf: ArrayLike<number>,
  asked = range(setOf.length),
): ChoiceExample[] {
  const random = new Random(1);
  const members = groupBy(range(setOf.length), (name) => setOf[name]);
  const queryOf = (row: number): Query => {
    const [text, set] = [index.names[row], members.get(setOf[row]) as number[]];
    const { bag, words, letters } = index.spelledOf(row);
    const lot = random.next();
    if (lot < SHARES.mistyped && letters.length > 1) {
      const typed = mistyped(text, random);
      // A typo may spell another name of the dictionary. That name is hidden, or it would count as an exact match.
      return { text: typed, hidden: new Set(index.exactly(typed).filter((name) => name !== row)) };
    }
    if (lot < SHARES.mistyped + SHARES.reordered && words.length > 1)
      return { text: random.pick([[...words.slice(1), words[0]].join(' '), words.join('-'), letters]) };
    const isUnlisted = lot > 1 - SHARES.unlisted;
    const twins = set.filter((other) => isUnlisted || index.spelledOf(other).bag === bag);
    return { text, row, hidden: new Set([...twins, ...index.exactly(text)]) };
  };
  const chosen = random.sample(
    asked.filter((name) => (members.get(setOf[name]) as number[]).length > 1),
    QUERIES,
  );
  return Array.from(index.candidates(chosen.map(queryOf)), ({ names, rows }, at) => ({
    rows,
    right: names.map((name) => setOf[name] === setOf[chosen[at]]),
  }));
}
