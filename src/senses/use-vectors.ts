// The vectors of a term's uses.

import { join } from 'node:path';
import { openCpu } from '../backend/cpu.js';
import { range } from '../base/collections.js';
import { addScaled, dot, type Matrix, normalise, rowOf } from '../base/matrix.js';
import { resolveSettings, type SettingsOf } from '../base/settings.js';
import type { Quote } from '../base/strings.js';
import type { Task } from '../base/task.js';
import { Contexts } from '../corpus/contexts.js';
import { scanCorpus } from '../corpus/scan.js';
import { WORD_VECTOR_SETTINGS } from '../corpus/settings.js';
import { Topics } from '../corpus/topics.js';
import { trainWordVectors } from '../corpus/word-vectors.js';
import type { CorpusFile } from '../formats/corpus/read.js';
import type { NameEncoder } from '../linking/encoder.js';
import { wordsOf } from '../text/tokenizer.js';
import { encodeInPassages, encodePassages, encodeTexts, withoutTerm } from '../training/uses.js';
import type { SENSES_SETTINGS } from './settings.js';

/** Two views of one use, each a unit vector. */
export interface UseVectors {
  /** What stands around the term. */
  context: Float32Array;
  /** The term's own states there. */
  term: Float32Array;
}

/** A sum of unit vectors, from which the mean cosines within it and with another sum follow. */
export class UnitSum {
  total = new Float32Array(0);
  count = 0;

  add(vector: Float32Array): void {
    if (this.count++ === 0) this.total = vector.slice();
    else addScaled(this.total, vector, 1);
  }

  /** The mean cosine of two different members. Unlike the squared length of their mean, it has no bias in a small sample. */
  get coherence(): number {
    const { total, count } = this;
    return count < 2 ? 1 : Math.max(1e-3, (dot(total, total) - count) / (count * (count - 1)));
  }

  meanCosineWith(other: UnitSum): number {
    return dot(this.total, other.total) / (this.count * other.count);
  }
}

export interface UseEncoder {
  kind: 'transformer' | 'wordVectors';
  /** `term` is read in place of each use's own form, so that a shift from "nail" to "nailed" is no shift of sense. */
  ofUses(quotes: Quote[], term: string): UseVectors[];
  /** Unit vectors of words or phrases by themselves, to compare with contexts. */
  ofWords(words: string[]): Float32Array[];
}

/** Where unrelated words have a cosine above this, as with e5, the encoder's common direction is removed. */
const ANISOTROPIC = 0.5;

export function byTransformer(encoder: NameEncoder): UseEncoder {
  const { network } = encoder;
  const common = encoder.floor() > ANISOTROPIC ? encoder.commonDirection() : undefined;
  const rowsOf = (matrix: Matrix): Float32Array[] =>
    range(matrix.height).map((row) => {
      const vector = rowOf(matrix, row);
      if (common) addScaled(vector, common, -dot(vector, common));
      return normalise(vector);
    });
  return {
    kind: 'transformer',
    ofUses(quotes, term) {
      const inListedForm = quotes.map((quote) => ({ ...quote, term }));
      const terms = rowsOf(encodeInPassages(network, inListedForm));
      return rowsOf(encodePassages(network, quotes)).map((context, use) => ({ context, term: terms[use] }));
    },
    ofWords: (words) => rowsOf(encodeTexts(network, words)),
  };
}

/** Without a transformer, both views of a use are the topic of the words around it. */
export function byTopics(topics: Topics): UseEncoder {
  const ofTexts = (texts: string[]): Float32Array[] => texts.map((text) => topics.ofWords(wordsOf(text)));
  return {
    kind: 'wordVectors',
    ofUses: (quotes) => ofTexts(quotes.map(withoutTerm)).map((context) => ({ context, term: context })),
    ofWords: ofTexts,
  };
}

/** `byTopics` with skip-gram vectors that are trained on the files. */
export async function byWordVectors(
  files: CorpusFile[],
  scratch: string,
  settings: SettingsOf<typeof SENSES_SETTINGS>,
  task: Task,
): Promise<UseEncoder> {
  const corpus = await scanCorpus(files, join(scratch, 'tokens'), {
    ...settings,
    ...task,
    terms: undefined,
    onNotice: undefined,
  });
  const job = {
    ...resolveSettings(WORD_VECTOR_SETTINGS, { seed: settings.seed, dim: 100, min_count: 2 }),
    threads: settings.threads,
    kind: 'skipgram',
  } as const;
  const vocabulary = await trainWordVectors(corpus, job, await openCpu({ threads: settings.threads }, task), task);
  return byTopics(new Topics(new Contexts(corpus.tokenTable), corpus.counts, vocabulary));
}
