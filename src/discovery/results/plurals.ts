// Finds the plural or singular of each name that may appear in a rule.

import type { TermList } from '../../corpus/term-list.js';
import { MIN_REVIEWED_SCORE } from '../../rules/pairs.js';
import { otherNumberOf } from '../../text/forms.js';
import type { Language } from '../../text/language.js';
import { wordNet } from '../../text/wordnet.js';
import type { ScoredPairs } from '../pairs.js';

/** In English the other form is generated, so it need not occur in the text. Other languages use the attested forms. */
export function pluralsOf(
  terms: TermList,
  { a, b, scores }: ScoredPairs,
  language: Language,
  isLeftAlone: (name: string) => boolean,
): Record<string, string[]> {
  const linked = new Set<number>();
  for (const [pair, score] of scores.entries()) if (score >= MIN_REVIEWED_SCORE) linked.add(a[pair]).add(b[pair]);
  const formsOf = (term: number): string[] => {
    const [name, ...forms] = terms.spellingsOf(term).map((spelling) => spelling.toLowerCase());
    if (language.code !== 'eng') return forms;
    const last = /[^ -]*$/.exec(name)?.[0] as string;
    const other = last.length > 3 ? otherNumberOf(last, wordNet()) : undefined;
    return other ? [name.slice(0, -last.length) + other] : forms.filter((form) => form === `${name}s`);
  };
  return Object.fromEntries(
    [...linked]
      .map((term) => [terms.names[term], formsOf(term).filter((form) => !isLeftAlone(form))])
      .filter(([, forms]) => forms.length > 0),
  );
}
