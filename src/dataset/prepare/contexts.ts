// Gives entities their contexts, and writes those as text.

import { groupBy } from '../../base/collections.js';
import { counted } from '../../base/strings.js';
import type { Task } from '../../base/task.js';
import { sampleContexts } from '../../corpus/sample.js';
import type { TokenFile } from '../../corpus/token-file.js';
import { conceptOf, mentionToken } from '../../text/entity.js';
import { withoutGap } from '../../text/tokenizer.js';
import type { ScannedEntities } from './entities.js';
import type { PrepareSettings } from './settings.js';
import { type Entity, groupsOf } from './splits.js';

const REACH = 80;
const USUAL_CONTEXTS = 3;
/** Unless --min_contexts is given, the minimum is lowered until this many synonym sets remain, or until it is 1. */
const ENOUGH_SETS = 30;

function withEnoughContexts(all: Entity[], least: number | undefined, task: Task): Entity[] {
  for (let floor = least ?? USUAL_CONTEXTS; ; floor--) {
    const kept = all.filter(({ contexts }) => contexts.length >= floor);
    if (least === undefined && floor > 1 && groupsOf(kept).filter((group) => group.length > 1).length < ENOUGH_SETS)
      continue;
    task.onNotice?.(
      `${kept.length.toLocaleString('en')} of ${counted(all.length, 'entity', 'entities')} have at least ${counted(floor, 'context')}`,
    );
    return kept;
  }
}

/** Those of the entities that `corpus` mentions often enough, each with a sample of its sentences there. */
export async function entitiesIn(
  corpus: TokenFile,
  all: ScannedEntities['entities'],
  { max_contexts, min_contexts, seed }: PrepareSettings,
  task: Task,
): Promise<Entity[]> {
  const found = all.filter(({ token }) => corpus.countOf(token) > 0);
  const ids = found.map(({ token }) => corpus.tokenTable.find(token) as number);
  const sample = await sampleContexts(corpus, ids, { most: max_contexts, reach: REACH, seed }, task);
  const entities = found.map((entity, index) => ({ ...entity, contexts: sample.of[index], source: sample.contexts }));
  return withEnoughContexts(entities, min_contexts, task);
}

/**
 * An entity's token and its contexts, as a row has them. If the scan kept the spellings, the words have their capitals,
 * and the entity is always in its most frequent spelling.
 */
export function asWritten({ token, contexts, source }: Entity): { token: string; texts: string[] } {
  const { written, entityAt } = source;
  if (!written) return { token, texts: Array.from(contexts, (context) => source.words(context).flat().join(' ')) };
  const sentences = Array.from(contexts, (context) => {
    const words = source.words(context).flat();
    return Array.from(source.spellingIds(context) as Int32Array, (id, at) => {
      const spelling = withoutGap(written.spellings.words[id]);
      return spelling.trim() ? mentionToken(spelling, conceptOf(words[at])) : words[at];
    });
  });
  const spellings = sentences.map((words, at) => words[entityAt.at(contexts[at])]);
  const [[usual]] = [...groupBy(spellings, (spelling) => spelling).values()].sort((x, y) => y.length - x.length);
  return { token: usual, texts: sentences.map((words, at) => words.with(entityAt.at(contexts[at]), usual).join(' ')) };
}
