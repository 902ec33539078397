import { IntList } from '../base/collections.js';
import { hashIntegers } from '../base/random.js';
import { StringTable } from '../base/string-table.js';
import type { Task } from '../base/task.js';
import { Contexts } from './contexts.js';
import { ID_BITS, type TokenFile } from './token-file.js';

export interface Sample {
  contexts: Contexts;
  /** The contexts of each entity, in a random order. */
  of: Int32Array[];
}

export interface SampleSettings {
  most: number;
  /** Tokens are kept if they are less than this far from the entity. */
  reach: number;
  seed: number;
}

/**
 * Samples up to `most` sentences for each word id in `entities` (-1 for one that never occurs). This is bottom-k
 * sampling by hash: it is uniform over the corpus, drops duplicates, and needs no more memory than the result.
 */
export async function sampleContexts(
  corpus: TokenFile,
  entities: ArrayLike<number>,
  { most, reach, seed }: SampleSettings,
  task: Task,
): Promise<Sample> {
  const entityOf = new Int32Array(corpus.tokenTable.size).fill(-1);
  const starts = new Int32Array(entities.length + 1);
  for (let entity = 0; entity < entities.length; entity++) {
    if (entities[entity] >= 0) entityOf[entities[entity]] = entity;
    starts[entity + 1] = starts[entity] + Math.min(most, corpus.counts[entities[entity]] ?? 0);
  }
  const lowest = new Float64Array(starts[entities.length]).fill(Number.POSITIVE_INFINITY);

  const eachMention = (
    stage: string,
    visit: (entity: number, hash: number, sentence: Int32Array, at: number, spellings?: Int32Array) => void,
    written?: TokenFile,
  ): Promise<void> =>
    corpus.eachSentence(
      task,
      stage,
      (sentence, _, spellings) => {
        let content = hashIntegers(seed);
        for (const token of sentence) content = Math.imul(content ^ (content >>> 15), 0x2c1b3c6d) + (token & ID_BITS);
        for (let at = 0; at < sentence.length; at++) {
          const entity = entityOf[sentence[at] & ID_BITS];
          if (entity < 0) continue;
          const mixed = Math.imul(content ^ Math.imul(entity, 0x9e3779b1), 0x21f0aaad);
          const hash = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97) >>> 0;
          if (hash <= lowest[starts[entity + 1] - 1]) visit(entity, hash, sentence, at, spellings);
        }
      },
      written,
    );

  await eachMention('choosing contexts', (entity, hash) => {
    const hashes = lowest.subarray(starts[entity], starts[entity + 1]);
    const place = hashes.findIndex((other) => other >= hash);
    if (hashes[place] === hash) return;
    hashes.copyWithin(place + 1, place);
    hashes[place] = hash;
  });

  const asWritten = await corpus.openWritten();
  const written = asWritten && { spellings: new StringTable(), ids: new IntList() };
  const contexts = new Contexts(corpus.tokenTable, undefined, undefined, written);
  const keptAs = new Int32Array(asWritten?.tokenTable.size ?? 0).fill(-1);
  const chosen = new Int32Array(lowest.length).fill(-1);
  await eachMention(
    'collecting contexts',
    (entity, hash, sentence, at, spellings) => {
      const slot = lowest.indexOf(hash, starts[entity]);
      if (chosen[slot] >= 0) return;
      const first = Math.max(0, at - reach + 1);
      const window = sentence.subarray(first, at + reach).map((token) => token & ID_BITS);
      chosen[slot] = contexts.add(window, at - first);
      if (!written || !spellings) return;
      for (let place = first; place < Math.min(spellings.length, at + reach); place++) {
        const id = spellings[place];
        if (keptAs[id] < 0) keptAs[id] = written.spellings.add(asWritten.tokenTable.words[id]);
        written.ids.push(keptAs[id]);
      }
    },
    asWritten,
  );
  return {
    contexts,
    of: Array.from(entities, (_, entity) =>
      chosen.subarray(starts[entity], starts[entity + 1]).filter((context) => context >= 0),
    ),
  };
}
