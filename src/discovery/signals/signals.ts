import { groupBy, mapValues } from '../../base/collections.js';
import { breathe, type Task } from '../../base/task.js';
import type { Vocabulary } from '../../dataset/vocabulary.js';
import type { Matrix } from '../../model/weights.js';
import { centred, dotOfRows, rowOf, zeros } from '../../vectors/dense.js';
import { type SparseVector, sparseDot, TfIdf } from '../../vectors/sparse.js';
import { Topics } from '../../vectors/topics.js';
import type { Evidence } from '../evidence.js';
import { type Names, nameWords } from './names.js';

export const SIGNAL_NAMES = [
  'spelling',
  'expanded',
  'name_words',
  'fasttext',
  'skipgram',
  'topic',
  'network',
  'passages',
  'encoder',
  'encoder_expanded',
] as const;
export type SignalName = (typeof SIGNAL_NAMES)[number];

export interface Signal {
  similarity(a: number, b: number): number;
  /** A vector of length 1 for each term. */
  vectors: Matrix | SparseVector[];
}

function denseSignal(vectors: Matrix): Signal {
  return { vectors, similarity: (a, b) => dotOfRows(vectors, a, b) };
}

function sparseSignal(vectors: SparseVector[]): Signal {
  return { vectors, similarity: (a, b) => sparseDot(vectors[a], vectors[b]) };
}

export function asSparse(places: Int32Array): SparseVector {
  return { features: places, weights: new Float32Array(places.length).fill(1 / Math.sqrt(places.length)) };
}

/** Each name with its abbreviations written out as the text most often defines them. */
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

/** The weighted mean of the words around each term. */
export async function topicVectors(
  { contexts, wordCounts }: Evidence,
  contextsOf: Int32Array[],
  vocabulary: Vocabulary,
  task: Task,
): Promise<Matrix> {
  const topics = new Topics(contexts, wordCounts, vocabulary);
  const matrix = zeros(contextsOf.length, vocabulary.vectors.width);
  for (const [done, own] of contextsOf.entries()) {
    rowOf(matrix, done).set(topics.ofContexts(own));
    if (done % 2048 === 0) await breathe(task, { stage: 'finding topics', done, total: matrix.height, unit: 'terms' });
  }
  return centred(matrix);
}

export type Signals = Partial<Record<SignalName, Signal>>;

/** `dense` holds the signals that are learned as one vector for each term. */
export function buildSignals(
  names: Names,
  expanded: string[],
  evidence: Evidence,
  dense: Record<string, Matrix>,
): Signals {
  return {
    spelling: sparseSignal(names.all.map(({ grams }) => grams)),
    expanded: sparseSignal(new TfIdf(expanded.map((name) => nameWords(name).join(' '))).vectors),
    name_words: denseSignal(names.meanings),
    passages: sparseSignal(evidence.passages.map(asSparse)),
    ...mapValues(dense, denseSignal),
  };
}
