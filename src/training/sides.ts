// Finds contexts for a name that is to be scored, either in a run's dataset or in raw text.
import { groupBy, range } from '../base/collections.js';
import { detached } from '../base/strings.js';
import { reportAndYield, type Task } from '../base/task.js';
import type { Bags } from '../dataset/bags.js';
import type { Document } from '../formats/corpus/document.js';
import type { SavedModel } from '../store/saved-model.js';
import { conceptOf, entityToken, locateEntity, mentionToken, nameOf, spokenName } from '../text/entity.js';
import { TermMatcher } from '../text/matcher.js';
import { sentencesAround } from '../text/sentences.js';
import { nameKey } from '../text/tokenizer.js';
import type { Side } from './predictor.js';

export type SideFinder = (name: string) => Side | undefined;

export const sideOf = (entity: string, sentences: string[][]): Side => ({
  entity,
  cell: sentences.map((words) => words.join(' ')).join('@@'),
});

/** Looks a name up in the dataset. If it is ambiguous and carries no id, the entity with the most contexts wins. */
export function sidesInDataset(bags: Bags): SideFinder {
  const byToken = groupBy(range(bags.size), (bag) => bags.entity(bag));
  const byName = groupBy(range(bags.size), (bag) => nameKey(spokenName(bags.entity(bag))));
  return (name) => {
    const found = byToken.get(entityToken(name)) ?? byName.get(nameKey(spokenName(name)));
    const bag = found?.reduce((best, one) => (bags.contextsOf(one).length > bags.contextsOf(best).length ? one : best));
    return bag === undefined
      ? undefined
      : sideOf(
          bags.entity(bag),
          Array.from(bags.contextsOf(bag), (id) => bags.contexts.words(id).flat()),
        );
  };
}

/** Maps a name to its token in a recurrent model's vocabulary, where a trained name may carry a concept id. */
export function tokenFinder(model?: SavedModel): (name: string) => string {
  const byName = groupBy((model?.vocabulary.tokenTable.words ?? []).filter(conceptOf), nameOf);
  return (name) => {
    const token = mentionToken(name.toLowerCase());
    return byName.get(token)?.[0] ?? token;
  };
}

/** Punctuation that touches a word, or a capital, shows that a text has not been tokenised. */
const isRaw = (text: string): boolean => !text.includes('||') && /\p{Lu}|\p{L}[.,;:!?](\s|$)/u.test(text);

/** Builds a side from the texts that contain the name. A text may be raw, or tokenised as in a context TSV. */
export function sideInTexts(name: string, texts: string[], tokenOf = tokenFinder()): Side {
  const entity = name.includes('||') ? entityToken(name) : tokenOf(name);
  const matcher = new TermMatcher([spokenName(name)]);
  const tokensOf = (text: string): string[][] => {
    const tokens = text.trim().split(/\s+/);
    if (!isRaw(text) && locateEntity(entity, tokens))
      return [tokens.map((token) => (token === nameOf(entity) && !name.includes('||') ? entity : token))];
    return sentencesAround(text, matcher.find(text).slice(0, 1)).map(({ words, at }) => words.with(at, entity));
  };
  return sideOf(entity, texts.flatMap(tokensOf));
}

/** Collects each name's sentences, keyed by `nameKey`. A name that has `most` gets none from later documents. */
export async function sidesInCorpus(
  names: string[],
  documents: AsyncIterable<Document[]>,
  { model, most }: { model: SavedModel; most: number },
  task: Task,
): Promise<Map<string, Side>> {
  const [matcher, sentences] = [new TermMatcher(names), names.map((): string[][] => [])];
  const tokens = names.map(tokenFinder(model));
  let done = 0;
  for await (const some of documents) {
    for (const { text } of some) {
      const matches = matcher.find(text).filter(({ term }) => sentences[term].length < most);
      for (const [at, { words, at: place }] of sentencesAround(text, matches).entries())
        sentences[matches[at].term].push(words.with(place, tokens[matches[at].term]).map(detached));
    }
    done += some.length;
    await reportAndYield(task, { stage: 'finding contexts', done, unit: 'documents' });
  }
  return new Map(
    names.flatMap((name, term) =>
      sentences[term].length > 0 ? [[nameKey(name), sideOf(tokens[term], sentences[term])]] : [],
    ),
  );
}

/** A side whose only context is the name itself, which is enough for a transformer. */
export const bareSide = (name: string): Side => sideInTexts(name, [mentionToken(nameOf(name).toLowerCase())]);
