// Makes self-supervised training queries from a dictionary, by hiding its names or perturbing them as people do.
// A name that is hidden with its whole set is a negative example: the right answer is "none of the candidates".

import { indices, range } from '../base/collections.js';
import { Random } from '../base/random.js';
import type { ChoiceExample } from '../learn/conditional-logit.js';
import { skeletonOf, spell } from '../names/spelling.js';
import { GENERIC_WORDS } from './features.js';
import type { NameIndex, Query } from './name-index.js';

const QUERIES = 2400;
/** The share of queries whose set is hidden. */
const UNLISTED = 0.25;
/** Among the other queries that have synonyms, the share that hides only the name, so that a synonym must match. */
const BY_SYNONYM = 0.7;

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

/** A random variant of a name. The word edits spare its identifiers and its rarest word, which identify it. */
function variantOf(index: NameIndex, name: number, random: Random): string {
  const [text, { words, identifiers }] = [index.names[name], index.nameAt(name)];
  const isPlain = (word: string): boolean => skeletonOf([word]) !== '';
  const byRarity = range(words.length)
    .filter((at) => isPlain(words[at]))
    .sort((x, y) => index.countOf(words[x]) - index.countOf(words[y]));
  const spare = byRarity.slice(1);
  const anyWord = (): string => {
    const others = index
      .nameAt(random.below(index.names.length))
      .words.filter((word) => isPlain(word) && !words.includes(word));
    return others.length > 0 ? random.sample(others, 2).sort((x, y) => index.countOf(y) - index.countOf(x))[0] : 'the';
  };
  const at = spare[Math.max(random.below(spare.length), random.below(spare.length))];
  const typo = (): string[] => {
    const typed = mistyped(text, random);
    return [spell(typed).identifiers.length === identifiers.length ? typed : text];
  };
  const ofAnyName = [
    typo,
    typo,
    () => [...words, ...random.sample([...GENERIC_WORDS], 1 + random.below(3))],
    () => words.toSpliced(random.pick([0, words.length, words.length]), 0, anyWord()),
    () => [...words, random.pick([`(${anyWord()})`, `${anyWord()} ${anyWord()}`])],
  ];
  const ofLongName = [
    () => [...words.slice(1), words[0]],
    () => (identifiers.length > 0 ? words : [words.join(random.pick(['', '-']))]),
    () => words.toSpliced(at, 1),
    () => words.filter((_, place) => !spare.includes(place) || place < Math.max(1, at)),
    () => words.with(at, words[at].slice(0, 2 + random.below(3))),
    () => words.with(at, `${words[at]}s`),
    () => (words.length > 3 ? words.with(at, anyWord()) : words.toSpliced(at, 1)),
  ];
  return random
    .pick(spare.length > 0 ? [...ofAnyName, ...ofLongName] : ofAnyName)()
    .join(' ');
}

/** Builds training examples from a sample of the `asked` names, or of all names by default. */
export function syntheticQueries(index: NameIndex, asked?: number[]): ChoiceExample[] {
  const [{ setOf, names }, random] = [index, new Random(1)];
  const membersOf = (name: number): number[] => {
    let [first, end] = [name, name];
    while (setOf[first - 1] === setOf[name]) first--;
    while (setOf[end] === setOf[name]) end++;
    return range(end - first).map((at) => first + at);
  };
  const queryOf = (row: number): Query => {
    const [text, members] = [names[row], membersOf(row)];
    const isUnlisted = random.next() < UNLISTED;
    if (isUnlisted || (members.length > 1 && random.next() < BY_SYNONYM)) {
      const twins = members.filter((other) => isUnlisted || index.nameAt(other).bag === index.nameAt(row).bag);
      const hidden = new Set([...twins, ...index.exactly(text)]);
      if (!isUnlisted || random.next() < 0.5) return { text, row, hidden };
      const variant = variantOf(index, row, random);
      return { text: variant, hidden: new Set([...hidden, ...index.exactly(variant)]) };
    }
    const variant = variantOf(index, row, random);
    // Hides other names that equal the variant, because an exact match is linked without the model.
    return { text: variant, hidden: new Set(index.exactly(variant).filter((name) => name !== row)) };
  };
  const chosen = Array.from(
    random.shuffle(asked ? Int32Array.from(asked) : indices(names.length)).subarray(0, QUERIES),
  );
  return Array.from(index.candidates(chosen.map(queryOf)), ({ names: found, rows }, at) => ({
    rows,
    right: found.map((name) => setOf[name] === setOf[chosen[at]]),
  }));
}
