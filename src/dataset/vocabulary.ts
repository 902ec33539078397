import { InputError, messageOf } from '../base/errors.js';
import { Lexicon } from '../base/lexicon.js';
import type { Task } from '../base/task.js';
import type { VectorOptions } from '../formats/embeddings/collector.js';
import { readVectors } from '../formats/embeddings/read.js';
import { AtomicFile } from '../formats/files.js';
import type { Matrix } from '../model/weights.js';
import type { Bags } from './contexts.js';
import { nameOf, vectorKeys } from './entity.js';

const SPECIAL_WORDS = ['_PAD', '_UNK'];

/** All numbers are one word to the model. */
export function modelWord(token: string): string {
  return /^\p{Nd}+$/u.test(token) ? '0' : token;
}

/** Words and their vectors. A model's vocabulary has only the words that its data uses, then _PAD and _UNK. */
export class Vocabulary {
  constructor(
    readonly lexicon: Lexicon,
    readonly vectors: Matrix,
  ) {}

  static of(vectors: Map<string, Float32Array>, width: number): Vocabulary {
    const lexicon = new Lexicon([...vectors.keys(), ...SPECIAL_WORDS]);
    const values = new Float32Array(lexicon.size * width);
    for (const [row, vector] of [...vectors.values()].entries()) values.set(vector, row * width);
    return new Vocabulary(lexicon, { height: lexicon.size, width, values });
  }

  find(token: string): number | undefined {
    const exact = this.lexicon.find(token);
    if (exact !== undefined) return exact;
    for (const key of vectorKeys(modelWord(token))) {
      const row = this.lexicon.find(key);
      if (row !== undefined) return row;
    }
    return undefined;
  }

  vector(token: string): Float32Array | undefined {
    const row = this.find(token);
    const { values, width } = this.vectors;
    return row === undefined ? undefined : values.subarray(row * width, (row + 1) * width);
  }

  /** The row of each token; that of _UNK for one without a vector. */
  rowsOf(tokens: string[]): Int32Array {
    const unknown = this.lexicon.find('_UNK') as number;
    return Int32Array.from(tokens, (token) => this.find(token) ?? unknown);
  }

  /** With the words of `other` that this one lacks. */
  extendedBy(other: Vocabulary): Vocabulary {
    const { width, values: own } = this.vectors;
    const added = other.lexicon.words.filter((word) => this.lexicon.find(word) === undefined);
    if (added.length === 0) return this;
    const values = new Float32Array(own.length + added.length * width);
    values.set(own);
    for (const [index, word] of added.entries())
      values.set(other.vector(word) as Float32Array, own.length + index * width);
    return new Vocabulary(new Lexicon([...this.lexicon.words, ...added]), {
      height: values.length / width,
      width,
      values,
    });
  }
}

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

/** Runs `read`, and writes the words that it reports as in_vocab. Unless `needed`, a place that is read-only is no error. */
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
