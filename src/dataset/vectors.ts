// Loads a dataset's pretrained word vectors, and measures how many entities they cover.

import { InputError, messageOf } from '../base/errors.js';
import type { Task } from '../base/task.js';
import type { VectorOptions } from '../formats/embeddings/collector.js';
import { readVectors } from '../formats/embeddings/read.js';
import { AtomicFile } from '../formats/files.js';
import { nameOf, vectorKeys } from '../text/entity.js';
import { modelWord, SPECIAL_WORDS, Vocabulary } from '../vectors/vocabulary.js';
import type { Bags } from './bags.js';

/** The vectors of `tokens`. Rows that no token needs are never held in memory. */
export async function loadVocabulary(path: string, tokens: string[], options: VectorOptions = {}): Promise<Vocabulary> {
  const keyLists = tokens.map((token) => vectorKeys(modelWord(token)));
  const wanted = new Set<string>();
  for (const keys of keyLists) for (const key of keys) wanted.add(key);
  const { dimension, listed, composed } = await readVectors(path, { ...options, wanted, spelling: nameOf });
  const found = new Map<string, Float32Array>();
  for (const keys of keyLists) {
    const key = keys.find((candidate) => listed.has(candidate)) ?? nameOf(keys[0]);
    const vector = listed.get(key) ?? composed.get(key);
    if (vector) found.set(key, vector);
  }
  if (found.size === 0)
    throw new InputError(`${path} has a vector for no word of the data`, 'Check that it is the right file.');
  return Vocabulary.of(found, dimension);
}

/** Runs `read`, and writes the words that it reports to in_vocab. An unwritable path is an error only if `needed`. */
export async function writingWordList<Result>(
  path: string,
  needed: boolean,
  task: Task,
  read: (onWords: VectorOptions['onWords']) => Promise<Result>,
): Promise<Result> {
  const file = await AtomicFile.create(path).catch((error): undefined => {
    if (needed) throw error;
    task.onNotice?.(`in_vocab is not written: ${messageOf(error).split('\n')[0]} (--vocab_path names another place)`);
  });
  if (!file) return read(undefined);
  try {
    const onWords = (words: string[]): Promise<void> => file.write(words.map((word) => `${word}\n`).join(''));
    const result = await read(onWords);
    await onWords(SPECIAL_WORDS);
    await file.commit();
    return result;
  } finally {
    await file.discard();
  }
}

/** The share of distinct entities that have a vector. */
export function entityCoverage(bags: Bags, vocabulary: Vocabulary): number {
  const entities = new Set(Array.from({ length: bags.size }, (_, bag) => bags.entity(bag)));
  return [...entities].filter((entity) => vocabulary.find(entity) !== undefined).length / entities.size;
}

export function warnOfPoorCoverage(bags: Bags, vocabulary: Vocabulary, source: string, task: Task): void {
  const missing = 1 - entityCoverage(bags, vocabulary);
  if (missing <= 0.1) return;
  task.onNotice?.(
    `warning: ${Math.round(100 * missing)}% of the entities have no vector in ${source}; are these the right vectors for this data?`,
  );
}
