// Term extraction for a text without a term list. Each term comes with the surface forms that occur in the text.

import { isNew } from '../../base/collections.js';
import type { Task } from '../../base/task.js';
import { abbreviationFit, lettersOf } from '../../text/abbreviations.js';
import type { Language } from '../../text/language.js';
import { lowerCase, nameKey, wordsOf } from '../../text/tokenizer.js';
import { asWritten, type Definition, findDefinitions } from '../definitions.js';
import { PhraseTrie } from '../phrase-trie.js';
import type { Term } from '../term-list.js';
import { ID_BITS, type TokenFile } from '../token-file.js';
import { hyphenatedNames, lexiconNames, namedInText, rarerSpellings, signedNames } from './by-pattern.js';
import { frequentNames } from './phrases.js';
import { type TermSearch, Words } from './words.js';

/** A name of the lexicon is a term if the text has it this often, and also has another name of the same sense. */
const MIN_LEXICON_COUNT = 2;

interface Name {
  /** The name's surface forms, keyed by their word ids, each with its first spelling and its count. */
  forms: Map<string, { spelled: string; count: number }>;
  count: number;
}

function countForms(names: PhraseTrie<Name>, { corpus, leadOf }: Words, written: TokenFile, task: Task): Promise<void> {
  const count = (sentence: Int32Array, _: boolean, spellings?: Int32Array): void => {
    const ids = sentence.map((token) => token & ID_BITS);
    const spelledAt = (start: number, end: number): string =>
      lowerCase(asWritten(written, spellings?.subarray(start, end) ?? []));
    names.eachIn(
      ids.map((id) => leadOf[id]),
      (name, start, end) => {
        const key = end === start + 1 ? String(ids[start]) : ids.subarray(start, end).join(' ');
        const form = name.forms.get(key) ?? { spelled: spelledAt(start, end), count: 0 };
        // A search engine keeps "time_zone" as one token, so the name is spelled as in prose if the text ever does that.
        if (end > start + 1 && form.spelled.includes('_')) form.spelled = spelledAt(start, end);
        if (form.count++ === 0) name.forms.set(key, form);
        name.count++;
      },
    );
  };
  return corpus.eachSentence(task, 'counting forms', count, written);
}

/** Rejects a definition whose letters match only by accident, as in "steeped in slacked [sic]". */
export function isSound({ short, long, inCapitals }: Definition, { stopWords }: Language): boolean {
  const longWords = wordsOf(long);
  if (inCapitals > 0 && longWords.map((word) => word[0]).join('') === lettersOf(short)) return true;
  if (stopWords.has(longWords[0]) || stopWords.has(longWords[longWords.length - 1])) return false;
  // At least half of the long form's initials must be in the short form. This rejects "ensure that one field (ESN)".
  const giving = longWords.filter((word) => lettersOf(short).includes(word[0]));
  if (longWords.length > 2 && 2 * giving.length < longWords.length) return false;
  return (
    inCapitals > 0 ||
    (!stopWords.has(short) && (longWords.length === 1 || abbreviationFit(lettersOf(short), longWords) >= 0.7))
  );
}

/** A term is named by its shortest form that is not rare, which is nearly always the singular or the base verb. */
function termOf({ forms, count }: Name): Term {
  const all = [...forms.values()].sort((a, b) => b.count - a.count);
  const isShorter = ({ spelled, count: spellingCount }: (typeof all)[number]): boolean =>
    spelled.length < all[0].spelled.length && spellingCount >= count / 10;
  const lead = all.filter(isShorter).sort((a, b) => a.spelled.length - b.spelled.length)[0] ?? all[0];
  return { name: lead.spelled, forms: all.filter((form) => form !== lead).map(({ spelled }) => spelled) };
}

/** Returns the terms, most frequent first. `corpus` has to be scanned without terms, and with `keepWritten`. */
export async function findTerms(corpus: TokenFile, search: TermSearch, task: Task): Promise<Term[]> {
  const written = (await corpus.openWritten()) as TokenFile;
  const words = new Words(corpus, written, search);
  const trie = new PhraseTrie<Name>();
  const add = (leads: number[]): Name => trie.add(leads, { forms: new Map(), count: 0 });

  const definitions = (await findDefinitions(corpus, task)).filter((one) => isSound(one, search.language));
  const homographs = new Set(
    definitions.filter(({ short, inCapitals }) => inCapitals > 0 && words.isHomograph(short)).map(({ short }) => short),
  );
  const defined = definitions.flatMap(({ short, long }) =>
    homographs.has(short) || search.language.stopWords.has(short) ? [long] : [short, long],
  );
  const frequent = await frequentNames(words, task);
  const named = (await namedInText(words, task)).filter((leads) => leads.length > 1 || words.text(leads[0]).length > 1);
  const chosen = new Set(
    [
      ...frequent,
      ...(await hyphenatedNames(words, task)),
      ...(await signedNames(words, written, task)),
      ...rarerSpellings(words, frequent),
      ...defined.map((name) => words.leadsOf(name) ?? []),
    ].map(add),
  );
  const [mentioned, senses] = [named.map(add), search.lexicon ? lexiconNames(words, search.lexicon) : []];
  const listed = senses.map((names) => names.map(add));
  const listedPhrases = senses
    .flat()
    .filter((leads) => leads.length > 1 && search.lexicon?.curated)
    .map(add);
  await countForms(trie, words, written, task);

  for (const name of mentioned) if (name.count >= 2) chosen.add(name);
  for (const name of listedPhrases) if (name.count >= search.least) chosen.add(name);
  for (const names of listed) {
    const present = new Set(names.filter(({ count }) => count >= MIN_LEXICON_COUNT));
    if (present.size > 1) for (const name of present) chosen.add(name);
  }
  const terms = [...chosen]
    .filter(({ count }) => count > 0)
    .sort((a, b) => b.count - a.count)
    .map(termOf);
  const acronyms = [...homographs].map((word) => ({ name: word.toUpperCase(), exact: true }));
  const seen = new Set<string>();
  return [...terms.filter(({ name }) => isNew(seen, nameKey(name))), ...acronyms];
}
