// Finds the other forms of two names, which a verdict on them extends to. After stemming, "4 grams" matches "4 gram", so
// a rule that kept "4 grams" would defeat a rejection of "4 gram".

import { append } from '../base/collections.js';
import { namesOf, type Rule } from '../formats/solr.js';
import { englishBases } from '../text/forms.js';
import { nameKey } from '../text/tokenizer.js';
import type { Link } from './pairs.js';

/**
 * By term, the other terms that are forms of it and more likely than not mean the same, as when `--terms` lists both
 * "sofa" and "sofas". Only scores count: if a "same" could add a form, it would extend a rejection and so remove a pair.
 */
export function listedForms(links: Link[]): Map<number, number[]> {
  const forms = new Map<number, number[]>();
  for (const { a, b } of links.filter(({ relation, score }) => relation === 'form' && score > 0.5)) {
    append(forms, a, b);
    append(forms, b, a);
  }
  return forms;
}

/** A name, and the names that its last word may be an inflection of. */
function withBases(name: string): string[] {
  const last = name.slice(name.lastIndexOf(' ') + 1);
  const bases = [last.replace(/(?<=..)s$/, ''), ...englishBases(last)];
  return [name, ...bases.map((base) => name.slice(0, -last.length) + base)];
}

/** Writes "4g" as "4 g", and "2x4" as "2 x 4". */
const spaced = (name: string): string => name.replace(/(?<=\d)(?=\p{L})|(?<=\p{L})(?=\d)/gu, ' ');

type KeysOf = (name: string) => string[];

/** Name normalisations, from the loosest to the strictest. Two names are forms of each other if they share a key. */
const FOLDINGS: KeysOf[] = [
  (name) => withBases(spaced(nameKey(name))),
  (name) => withBases(nameKey(name)),
  (name) => [nameKey(name)],
];

const areForms = (keysOf: KeysOf, a: string, b: string): boolean => keysOf(a).some((key) => keysOf(b).includes(key));

/** Returns a function that lists, for two names, the pairs of their forms that occur together in one of `rules`. */
export function formPairFinder(rules: Rule[]): (a: string, b: string) => [string, string][] {
  const [loosest] = FOLDINGS;
  const byKey = new Map<string, Rule[]>();
  for (const rule of rules) for (const key of new Set(namesOf(rule).flatMap(loosest))) append(byKey, key, rule);
  const rulesWith = (name: string): Set<Rule> => new Set(loosest(name).flatMap((key) => byKey.get(key) ?? []));
  return (a, b) => {
    // Uses the loosest normalisation that tells the names apart, since a verdict on "4 g" and "4g" is about spacing.
    const keysOf = FOLDINGS.find((folding) => !areForms(folding, a, b));
    if (!keysOf) return [];
    const withB = rulesWith(b);
    return [...rulesWith(a)]
      .filter((rule) => withB.has(rule))
      .flatMap((rule) => {
        const [ofA, ofB] = [a, b].map((name) => namesOf(rule).filter((other) => areForms(keysOf, name, other)));
        return ofA.flatMap((x) => ofB.flatMap((y): [string, string][] => (x === y ? [] : [[x, y]])));
      });
  };
}
