// Trains word vectors on a scanned corpus. Words and entities share one space.

import type { CpuKernels } from '../backend/cpu.js';
import { IntLists, increment, sum } from '../base/collections.js';
import { InputError, SynonymNetError } from '../base/errors.js';
import { addScaled, rowOf, zeros } from '../base/matrix.js';
import { hashIntegers, Random } from '../base/random.js';
import { StringTable } from '../base/string-table.js';
import { reportAndYield, type Task } from '../base/task.js';
import { subwordBuckets } from '../formats/embeddings/fasttext.js';
import { conceptOf, nameOf } from '../text/entity.js';
import { modelWord, Vocabulary } from '../vectors/vocabulary.js';
import type { VectorKind, WordVectorSettings } from './settings.js';
import { ID_BITS, type TokenFile } from './token-file.js';

const SUBWORDS = { shortest: 3, longest: 6, buckets: 2_000_000 };
/** The learning rate decays linearly, as in word2vec. */
const FIRST_RATE = 0.025;
const LAST_RATE = 0.0001;
/** word2vec's subsampling threshold: words that make up more than this share of the text are randomly dropped. */
const SUBSAMPLING = 1e-3;
const NOISE_POWER = 0.75;
/** Subwords are taken from only this many bytes at the start of a word. */
const LONGEST_SPELLING = 200;

/** Small corpora need many epochs, so their number is chosen to train on about `aim` tokens in all. */
export function epochsFor(tokens: number, aim = 24e6): number {
  return Math.max(2, Math.min(40, Math.round(aim / tokens)));
}

function noiseTable(counts: number[]): Int32Array {
  const weights = counts.map((count) => count ** NOISE_POWER);
  const table = new Int32Array(Math.min(1e7, Math.max(1e5, 16 * counts.length)));
  const scale = table.length / sum(weights);
  for (let word = 0, reached = 0; word < counts.length; reached += weights[word++]) {
    table.fill(word, Math.round(reached * scale), Math.round((reached + weights[word]) * scale));
  }
  return table;
}

/**
 * The input rows of each word: its own, and those of its fastText subword buckets. Only buckets in use get a row, and
 * subwords come from the name without its concept id.
 */
function partsOf(words: string[], trained: number, kind: VectorKind): { parts: IntLists; rows: number } {
  const parts = new IntLists();
  const rowOfBucket = new Int32Array(kind === 'fasttext' ? SUBWORDS.buckets : 0);
  let rows = trained;
  for (const [index, word] of words.entries()) {
    const buckets =
      kind === 'fasttext' ? subwordBuckets(Buffer.from(nameOf(word)).subarray(0, LONGEST_SPELLING), SUBWORDS) : [];
    if (index < trained) for (const bucket of buckets) rowOfBucket[bucket] ||= rows++;
    parts.add([...(index < trained ? [index] : []), ...buckets.map((bucket) => rowOfBucket[bucket]).filter(Boolean)]);
  }
  return { parts, rows };
}

export interface VectorJob extends WordVectorSettings {
  kind: VectorKind;
  /** Tokens that get a vector however rare they are. One that never occurs gets it from its subwords, or zeros. */
  always?: ReadonlySet<string>;
}

/** Trains skip-gram with negative sampling, with or without fastText's subwords. Words are sorted by frequency. */
export async function trainWordVectors(
  corpus: TokenFile,
  job: VectorJob,
  cpu: CpuKernels,
  task: Task,
): Promise<Vocabulary> {
  const { always = new Set<string>(), dim, kind } = job;
  const wordOf = (token: string): string => (always.has(token) ? token : modelWord(token));
  const counts = new Map<string, number>();
  for (const [id, token] of corpus.tokenTable.words.entries()) increment(counts, wordOf(token), corpus.counts[id]);
  const kept = [...counts]
    .filter(([word, count]) => count >= job.min_count || always.has(word) || conceptOf(word))
    .sort((a, b) => b[1] - a[1]);
  if (kept.length < 2)
    throw new InputError(`fewer than two words occur ${job.min_count} times`, 'Add text, or lower --min_count.');
  const tokenTable = new StringTable([...kept.map(([word]) => word), ...always]);
  const indexOf = Int32Array.from(corpus.tokenTable.words, (token) => tokenTable.find(wordOf(token)) ?? -1);

  const width = Math.ceil(dim / 16) * 16;
  const { parts, rows } = partsOf(tokenTable.words, kept.length, kind);
  const inputs = cpu.floats(rows * width);
  const random = new Random(job.seed);
  for (let row = 0; row < rows; row++)
    for (let k = 0; k < dim; k++) inputs[row * width + k] = (2 * random.next() - 1) / dim;
  const common = SUBSAMPLING * sum(kept.map(([, count]) => count));
  const model = {
    width,
    inputs,
    outputs: cpu.floats(kept.length * width),
    window: job.window,
    negatives: job.negative,
    parts: parts.values.view(0, parts.offsets.at(kept.length)),
    partOffsets: parts.offsets.view(0, kept.length + 1),
    keep: Float32Array.from(kept, ([, count]) => Math.sqrt(common / count) + common / count),
    noise: noiseTable(kept.map(([, count]) => count)),
  };

  const total = (job.epochs ?? epochsFor(corpus.size)) * corpus.size;
  const rateAt = (done: number): number => FIRST_RATE + ((LAST_RATE - FIRST_RATE) * done) / total;
  for (let done = 0; done < total; ) {
    for await (const block of corpus.blocks()) {
      let length = 0;
      for (let at = 0; at < block.length; at++) {
        const token = block[at];
        if (token < 0 || indexOf[token & ID_BITS] >= 0) block[length++] = token < 0 ? token : indexOf[token & ID_BITS];
      }
      const rates = { firstRate: rateAt(done), lastRate: rateAt(done + block.length) };
      cpu.skipGram({ ...model, ...rates, tokens: block.subarray(0, length), seed: hashIntegers(job.seed, done) });
      done += block.length;
      await reportAndYield(task, { stage: `${kind} vectors`, done, total, unit: 'tokens' });
    }
  }

  const vectors = zeros(tokenTable.size, dim);
  for (let word = 0; word < tokenTable.size; word++) {
    const subwordRows = parts.get(word);
    for (const row of subwordRows)
      addScaled(rowOf(vectors, word), inputs.subarray(row * width, row * width + dim), 1 / subwordRows.length);
  }
  if (!vectors.values.every(Number.isFinite))
    throw new SynonymNetError('the word vectors diverged', 'Lower --window or --negative.');
  return new Vocabulary(tokenTable, vectors);
}
