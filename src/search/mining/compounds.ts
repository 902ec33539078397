// Rules for the compounds of the documents, which people also type as two words: "dish washer" for "dishwasher".

import { range } from '../../base/collections.js';
import type { Rule } from '../../formats/solr.js';
import type { Lexicon } from '../../text/lexicon.js';
import type { Collection } from '../index/collection.js';

const MIN_COUNT = 3;
const SHORTEST_PART = 3;

export function compoundRules(collection: Collection, lexicon?: Lexicon): Rule[] {
  const isPart = (word: string): boolean =>
    collection.countOf(word) >= MIN_COUNT && (lexicon?.curated ? lexicon.meaningsInAnyForm(word).length > 0 : true);
  /** Tells a compound from an accidental split such as "connect" + "ion", by how the documents use the parts. */
  const isMadeOf = (word: string, parts: string[]): boolean => {
    const [together, apart] = [collection.frequencyOf([word]), collection.frequencyOf(parts)];
    if (apart > 0) return apart <= together;
    const head = new Set(collection.postings(collection.stem(parts[1])).documents);
    const shared = collection.postings(collection.stem(word)).documents.filter((document) => head.has(document));
    return shared.length / together > (2 * head.size) / collection.size;
  };
  return collection.words
    .filter((word) => /^\p{L}{6,30}$/u.test(word) && collection.countOf(word) >= MIN_COUNT)
    .flatMap((word) =>
      range(word.length - 2 * SHORTEST_PART + 1)
        .map((at) => [word.slice(0, SHORTEST_PART + at), word.slice(SHORTEST_PART + at)])
        .filter((parts) => parts.every(isPart) && isMadeOf(word, parts) && !collection.isWidenedBy(parts, [word]))
        .map((parts) => ({ from: [parts.join(' ')], to: [parts.join(' '), word] })),
    );
}
