// Finds frequent words, and collocations: n-grams whose words co-occur more often than if they were independent.

import type { Task } from '../../base/task.js';
import type { PartOfSpeech } from '../../text/lexicon.js';
import { HYPHENATED, ID_BITS } from '../token-file.js';
import type { Words } from './words.js';

const LONGEST_PHRASE = 4;
/** The least normalised pointwise mutual information (NPMI), taken at the phrase's weakest split into two. */
const MIN_ASSOCIATION = 0.4;
/** A phrase with this count needs only this lower NPMI, since phrases of common words ("version control") score low. */
const COMMON_PHRASE = { count: 12, association: 0.3 };
/** An n-gram is a fragment if this share of its occurrences is in one longer phrase ("nitric" in "nitric oxide"). */
const FRAGMENT_SHARE = 0.8;
/** Lower NPMI thresholds for a phrase that often stands alone between stop words and punctuation, as in RAKE. */
const STANDING_ALONE = { count: 3, association: 0.22, often: 6, oftenAssociation: 0.15 };
/** A phrase that starts with one of these generic words does not get the `STANDING_ALONE` thresholds. */
const EMPTY_STARTS = new Set(
  `following previous next last first second third different similar various certain specific particular possible good best better
  bad new old existing actual specified given desired basic simple obvious interesting recent important main small large big
  common typical lot kind sort type number example will need`.split(/\s+/),
);
/** The least NPMI for an adverb with a participle, such as "genetically modified", which is a term without a noun. */
const MODIFIER_ASSOCIATION = 0.5;
/** The greatest length and least NPMI of a Chinese phrase. Within them it is taken for an over-segmented word. */
const UNSPACED_WORD = { characters: 4, association: 0.5 };
/** A single Chinese character needs this count to be a term, since rarer ones are mostly pieces of words. */
const MIN_CHARACTER_COUNT = 40;
/** Matches a Chinese negated word, "good" or "bad". A phrase with such a predicate is a clause, not a term. */
const PREDICATE = /^[不没]|^[好差]$/;
const HAN = /\p{sc=Han}/u;
const MAX_COUNTED = 4_000_000;
const LINKING_WORDS = new Set(['of', "'s", 'de', 'du', 'di', 'von', 'van']);

/** An n-gram. Those of each length are numbered from 0, and a unigram's number is its word id. */
interface Gram {
  leads: number[];
  count: number;
  /** Whether a hyphen came before its last word at its first occurrence. */
  hyphenated?: boolean;
  fragment?: boolean;
  /** How often it is a whole run of content words, and how often an English article comes before that run. */
  alone?: number;
  afterArticle?: number;
}

class Grams {
  /** The n-grams, grouped by length: `levels[n - 1]` holds those of n words. */
  readonly levels: Gram[][];
  private readonly numbers: Map<number, number>[] = [];

  constructor(private readonly words: Words) {
    this.levels = [Array.from(words.counts, (count, id) => ({ leads: [id], count }))];
  }

  private numberOf(leads: ArrayLike<number>, start: number, length: number): number | undefined {
    let number: number | undefined = leads[start];
    for (let n = 1; n < length && number !== undefined; n++)
      number = this.numbers[n].get(number * this.words.counts.length + leads[start + n]);
    return number;
  }

  find(leads: number[]): Gram | undefined {
    return this.levels[leads.length - 1]?.[this.numberOf(leads, 0, leads.length) ?? -1];
  }

  /** Counts the n-grams that extend a frequent one by a word. Rare ones are pruned when the table is full. */
  async extend(starts: Uint8Array, continues: Uint8Array, task: Task): Promise<void> {
    const { corpus, leadOf, search } = this.words;
    const [length, size] = [this.levels.length + 1, leadOf.length];
    // Each value is twice the count, plus 1 if a hyphen came before the last word at the first occurrence.
    const tallies = new Map<number, number>();
    await corpus.eachSentence(task, `counting phrases of ${length} words`, (sentence) => {
      const leads = sentence.map((token) => leadOf[token & ID_BITS]);
      for (let at = 0, last = length - 1; last < leads.length; at++, last++) {
        const prefix = starts[leads[at]] && continues[leads[last]] ? this.numberOf(leads, at, length - 1) : undefined;
        if (prefix === undefined) continue;
        const key = prefix * size + leads[last];
        tallies.set(key, (tallies.get(key) ?? Number((sentence[last] & HYPHENATED) !== 0)) + 2);
      }
      for (let floor = 1; tallies.size > MAX_COUNTED || (floor > 1 && tallies.size > MAX_COUNTED / 2); floor++) {
        for (const [key, tally] of tallies) if (tally >> 1 <= floor) tallies.delete(key);
      }
    });
    const frequent = [...tallies].filter(([, tally]) => tally >> 1 >= search.least);
    this.numbers[length - 1] = new Map(frequent.map(([key], number) => [key, number]));
    this.levels.push(
      frequent.map(([key, tally]) => ({
        leads: [...this.levels[length - 2][Math.floor(key / size)].leads, key % size],
        count: tally >> 1,
        hyphenated: (tally & 1) === 1,
      })),
    );
  }

  async countStandingAlone(task: Task): Promise<void> {
    const { corpus, leadOf } = this.words;
    const isContent = Uint8Array.from(leadOf, (_, id) => Number(this.words.isContent(id)));
    const ofId = corpus.tokenTable.find('of');
    const articles = new Set(['the', 'a', 'an'].map((word) => corpus.tokenTable.find(word)));
    await corpus.eachSentence(task, 'counting whole phrases', (sentence) => {
      const leads = sentence.map((token) => leadOf[token & ID_BITS]);

      for (let start = 0; start < leads.length; start++) {
        if (!isContent[leads[start]] || isContent[leads[start - 1]]) continue;
        let first = start;
        while (isContent[leads[first]]) first++;
        for (const end of leads[first] === ofId && isContent[leads[first + 1]] ? [first, first + 2] : [first]) {
          const length = end - start;
          if (length < 2 || length > LONGEST_PHRASE || isContent[leads[end]]) continue;
          const gram = this.levels[length - 1][this.numberOf(leads, start, length) ?? -1];
          if (!gram) continue;
          gram.alone = (gram.alone ?? 0) + 1;
          // Inflected endings are not counted: "the function returns" is a clause, but has the lemmas of a noun phrase.
          if (articles.has(leads[start - 1]) && !/(s|ed)$/.test(this.words.text(sentence[end - 1] & ID_BITS)))
            gram.afterArticle = (gram.afterArticle ?? 0) + 1;
        }
      }
    });
  }

  association({ leads, count }: Gram): number {
    const { size } = this.words.corpus;
    const countOf = (part: number[]): number => (this.find(part) ?? this.find(part.slice(1)))?.count ?? count;
    const joints = leads
      .slice(1)
      .map((_, joint) =>
        Math.log((count * size) / (countOf(leads.slice(0, joint + 1)) * countOf(leads.slice(joint + 1)))),
      );
    return Math.min(...joints) / Math.log(size / count);
  }
}

const isInitial = (word: string): boolean => /^[\p{Ll}\p{N}]$/u.test(word);

/** A part-of-speech filter: a name ends in a noun, and has no adverb and no verb other than a participle. */
function couldBeName(words: Words, { leads, hyphenated, afterArticle = 0 }: Gram): boolean {
  const { lexicon } = words.search;
  const last = leads[leads.length - 1];
  if (!words.isContent(last)) return /^\d/.test(words.text(last)) && !!hyphenated;
  if (leads.slice(0, 2).every((id) => isInitial(words.text(id))) && !hyphenated) return false;
  if (!lexicon || (hyphenated && leads.length === 2)) return true;
  // The text may use a word as a noun that seldom is one elsewhere: "a left join", "the template literal".
  if (afterArticle >= STANDING_ALONE.count && words.corpus.countOf(`${words.text(last)}s`) > 1) return true;
  const shareAs = (id: number, ...parts: PartOfSpeech[]): number => lexicon.shareAs(words.plain(id), ...parts) ?? 1;
  const modifies = (id: number): boolean =>
    !words.isContent(id) || /(ed|ing)$/.test(words.text(id)) || shareAs(id, 'noun', 'adjective') >= 0.2;
  return shareAs(last, 'noun') >= 0.1 && !/..[^e]ed$/.test(words.text(last)) && leads.slice(0, -1).every(modifies);
}

/** Whether the text also has the phrase written as one word, or as an acronym. */
function hasOtherName(words: Words, { leads }: Gram): boolean {
  const plainWords = leads.map((id) => words.plain(id));
  const initials = plainWords.map((word) => word[0]).join('');
  return words.corpus.countOf(plainWords.join('')) >= 2 || (leads.length > 2 && words.capitalShare(initials) > 0.5);
}

/** Returns the frequent words and phrases, each as the lead ids of its words (see `Words.leadOf`). */
export async function frequentNames(words: Words, task: Task): Promise<number[][]> {
  const frequent = (test: (id: number) => boolean): Uint8Array =>
    Uint8Array.from(words.counts, (count, id) => Number(count >= words.search.least && test(id)));
  const starts = frequent((id) => words.isContent(id));
  const continues = frequent(
    (id) => words.isContent(id) || LINKING_WORDS.has(words.text(id)) || /^\d{1,3}$/.test(words.text(id)),
  );
  const grams = new Grams(words);
  // N-grams that are too long for a term are still counted, since they show which shorter ones are fragments.
  while (grams.levels.length <= LONGEST_PHRASE) await grams.extend(starts, continues, task);

  await grams.countStandingAlone(task);
  const spelled = ({ leads }: Gram): string => leads.map((id) => words.text(id)).join('');
  const isClause = (gram: Gram): boolean =>
    HAN.test(spelled(gram)) &&
    (spelled(gram).length > UNSPACED_WORD.characters ||
      (gram.alone ?? 0) < gram.count / 5 ||
      new Set(gram.leads).size < gram.leads.length ||
      gram.leads.some((id) => PREDICATE.test(words.text(id))) ||
      grams.association(gram) < UNSPACED_WORD.association);
  const runs = grams.levels.slice(1).flat();
  const bound = runs.filter(
    (gram) =>
      grams.association(gram) >= (gram.count >= COMMON_PHRASE.count ? COMMON_PHRASE.association : MIN_ASSOCIATION),
  );
  for (const gram of bound) {
    const { leads, count } = gram;
    // Single words are marked as fragments only inside a possible name, as "stainless" is in "stainless steel".
    const shortest = couldBeName(words, gram) ? 1 : words.isContent(leads[leads.length - 1]) ? 3 : LONGEST_PHRASE;
    for (let start = 0; start < leads.length; start++) {
      for (let end = start + shortest; end <= leads.length - Number(start === 0); end++) {
        const part = grams.find(leads.slice(start, end));
        if (part && count >= FRAGMENT_SHARE * part.count) part.fragment = true;
      }
    }
  }
  const singles = grams.levels[0].filter(
    ({ count }, id) =>
      starts[id] &&
      !isInitial(words.text(id)) &&
      !(count < MIN_CHARACTER_COUNT && /^\p{sc=Han}$/u.test(words.text(id))) &&
      !/^\d+(st|nd|rd|th)$/.test(words.text(id)),
  );
  const standsAlone = (gram: Gram): boolean =>
    (gram.alone ?? 0) >= STANDING_ALONE.count &&
    ![words.text(gram.leads[0]), words.plain(gram.leads[0])].some((word) => EMPTY_STARTS.has(word)) &&
    grams.association(gram) >=
      STANDING_ALONE[(gram.alone as number) < STANDING_ALONE.often ? 'association' : 'oftenAssociation'];
  const phrases = [...bound, ...runs.filter((gram) => standsAlone(gram) || hasOtherName(words, gram))];
  const modifiers = bound.filter(
    (gram) =>
      gram.leads.length === 2 &&
      /\w{4}ly\w{3,}ed$/.test(spelled(gram)) &&
      words.text(gram.leads[0]).endsWith('ly') &&
      grams.association(gram) >= MODIFIER_ASSOCIATION,
  );
  return [
    ...singles,
    ...modifiers,
    ...phrases.filter((gram) => gram.leads.length <= LONGEST_PHRASE && couldBeName(words, gram) && !isClause(gram)),
  ]
    .filter(({ fragment }) => !fragment)
    .map(({ leads }) => leads);
}
