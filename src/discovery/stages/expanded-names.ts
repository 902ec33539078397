import { groupBy } from '../../base/collections.js';
import { nameWords } from '../../text/tokenizer.js';
import type { Evidence } from './evidence.js';

/** Expands the abbreviations in each name to the long form that the text most often defines for them. */
export function expandedNames(names: string[], { definitions }: Evidence): string[] {
  const longForms = new Map(
    [...groupBy(definitions, ({ short }) => nameWords(short).join(' '))].map(([short, all]) => [
      short,
      all.sort((a, b) => b.count - a.count)[0].long,
    ]),
  );
  const lookUp = (text: string): string | undefined =>
    longForms.get(text) ??
    longForms.get(`${text}s`) ??
    (text.length > 2 && text.endsWith('s') ? longForms.get(text.slice(0, -1)) : undefined);
  return names.map((name) => {
    const words = nameWords(name);
    const whole = lookUp(words.join(' '));
    return (
      whole ??
      (words.some((word) => word.length > 2 && longForms.has(word))
        ? words.map((word) => (word.length > 2 && longForms.get(word)) || word).join(' ')
        : name)
    );
  });
}
