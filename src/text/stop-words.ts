import { createRequire } from 'node:module';
import { sum } from '../base/collections.js';

// The library's English list is short. These are the other words that carry grammar and name nothing.
const MORE_ENGLISH = `'s 're 've 'll 'd 'm above according across again against al almost along already although always
  among amongst anything around away behind below beside besides beyond cannot despite does doing done down due eg
  either else enough especially et etc even ever every few further furthermore given having hence herein hers
  herself however ie indeed instead its itself just least less let may merely moreover mostly myself namely nearly
  neither nevertheless no none nor not nothing off often once one onto others otherwise ours ourselves overall own
  per perhaps quite rather regarding respectively several shall she so something sometimes soon theirs themselves
  thereafter thereby therefore therein thereof though throughout thus together toward towards unless until upon us
  used using versus via vs whatever when whenever whereas whereby wherein whether whom whose why will within
  without yet yours two three four five six seven eight nine ten`.split(/\s+/);

/** The stop words of every language that makes up a good part of the text. */
export function stopWordsFor(countOf: (word: string) => number): Set<string> {
  const library: Record<string, unknown> = createRequire(import.meta.url)('stopword');
  const lists = Object.entries(library)
    .filter((entry): entry is [string, string[]] => Array.isArray(entry[1]) && !entry[0].startsWith('_'))
    .map(([language, words]) => (language === 'eng' ? [...words, ...MORE_ENGLISH] : words));
  const chosen = new Set<string>();
  const gain = (words: string[]): number =>
    sum(
      [...new Set(words)]
        .filter((word) => word.length > 1 || word > '\u2e80')
        .map((word) => (chosen.has(word) ? 0 : countOf(word))),
    );
  let first = 0;
  for (;;) {
    const [best] = lists.map((words) => ({ words, gain: gain(words) })).sort((a, b) => b.gain - a.gain);
    first ||= best.gain;
    if (best.gain <= first / 5) return chosen;
    for (const word of best.words) chosen.add(word);
  }
}
