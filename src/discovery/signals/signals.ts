// The ways in which two terms can be near. Each gives candidates, and a similarity for any pair.
import type { CpuKernels } from '../../backend/cpu.js';
import { groupBy, range } from '../../base/collections.js';
import { breathe, type Task } from '../../base/task.js';
import type { Vocabulary } from '../../dataset/vocabulary.js';
import type { Matrix } from '../../model/weights.js';
import { centred, dot, type Neighbours, nearestRows, rowOf, unitRows } from '../../vectors/dense.js';
import { SparseIndex, type SparseVector, sparseDot, TfIdf } from '../../vectors/sparse.js';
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
  /** For the terms from `first` up to `end`. A term is usually its own first neighbour. */
  neighbours(first: number, end: number, k: number, task: Task): Promise<Neighbours>;
}

function denseSignal(rows: Float32Array[], cpu: CpuKernels): Signal {
  return {
    similarity: (a, b) => dot(rows[a], rows[b]),
    neighbours(first, end, k, task) {
      const all = unitRows(rows, rows[0].length);
      const queries = { ...all, height: end - first, values: all.values.subarray(first * all.width, end * all.width) };
      return nearestRows(cpu, queries, all, k, task);
    },
  };
}

function sparseSignal(vectors: SparseVector[]): Signal {
  return {
    similarity: (a, b) => sparseDot(vectors[a], vectors[b]),
    async neighbours(first, end, most, task) {
      const index = new SparseIndex(vectors);
      const k = Math.min(most, vectors.length);
      const [found, scores] = [new Int32Array((end - first) * k), new Float32Array((end - first) * k)];
      for (let done = 0; done < end - first; done++) {
        index.search(
          vectors[first + done],
          found.subarray(done * k, (done + 1) * k),
          scores.subarray(done * k, (done + 1) * k),
        );
        if (done % 2048 === 0)
          await breathe(task, { stage: 'finding neighbours', done, total: end - first, unit: 'terms' });
      }
      return { k, found, scores };
    },
  };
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
export function topicVectors({ contexts, contextsOf, wordCounts }: Evidence, vocabulary: Vocabulary): Matrix {
  const topics = new Topics(contexts, wordCounts, vocabulary);
  return centred(
    unitRows(
      contextsOf.map((own) => topics.ofContexts(own)),
      vocabulary.vectors.width,
    ),
  );
}

export type Signals = Partial<Record<SignalName, Signal>>;

/** `dense` holds the signals that are one vector for each term, at length 1. */
export function buildSignals(
  names: Names,
  expanded: string[],
  evidence: Evidence,
  dense: Partial<Record<SignalName, Matrix>>,
  cpu: CpuKernels,
): Signals {
  const signals: Signals = {
    spelling: sparseSignal(names.all.map(({ grams }) => grams)),
    expanded: sparseSignal(new TfIdf(expanded.map((name) => nameWords(name).join(' '))).vectors),
    name_words: denseSignal(
      names.all.map(({ meaning }) => meaning),
      cpu,
    ),
    passages: sparseSignal(evidence.passages.map(asSparse)),
  };
  for (const [name, matrix] of Object.entries(dense)) {
    signals[name as SignalName] = denseSignal(
      range(matrix.height).map((row) => rowOf(matrix, row)),
      cpu,
    );
  }
  return signals;
}
