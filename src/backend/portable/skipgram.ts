// Skip-gram with negative sampling, in plain loops. It draws the same random numbers as the native kernel.

import { range } from '../../base/collections.js';
import { addScaled } from '../../base/matrix.js';
import { Random } from '../../base/random.js';

export interface SkipGramJob {
  /** Word ids; a negative number ends a sentence. */
  tokens: Int32Array;
  /** Floats in a row: the dimension, padded with zeros to a multiple of 16. */
  width: number;
  /** A word's vector is the mean of its parts: its own row of `inputs`, and those of its subwords. */
  inputs: Float32Array;
  parts: Int32Array;
  partOffsets: Int32Array;
  outputs: Float32Array;
  /** For each word, the probability that an occurrence survives subsampling. */
  keep: Float32Array;
  /** The table that negative samples are drawn from. Each word fills it in proportion to its probability. */
  noise: Int32Array;
  window: number;
  negatives: number;
  /** The learning rate decays linearly from `firstRate` to `lastRate` over the tokens. */
  firstRate: number;
  lastRate: number;
  seed: number;
}

const OUTPUTS_AT_ONCE = 6;
const TOKENS_PER_TASK = 8192;

/** One SGD step over all (input, output) pairs as a minibatch: every gradient uses the values from before the step. */
function predict(inputs: Float32Array[], outputs: { row: Float32Array; label: number }[], rate: number): void {
  const [oldInputs, oldOutputs] = [inputs.map((row) => row.slice()), outputs.map(({ row }) => row.slice())];
  for (const [j, input] of oldInputs.entries()) {
    for (const [k, output] of oldOutputs.entries()) {
      let dot = 0;
      for (let at = 0; at < input.length; at++) dot += input[at] * output[at];
      const error = (outputs[k].label - 1 / (1 + Math.exp(-dot))) * rate;
      addScaled(inputs[j], output, error);
      addScaled(outputs[k].row, input, error);
    }
  }
}

function trainSentence(job: SkipGramJob, words: number[], rate: number, random: Random): void {
  const { width, window } = job;
  const rowOf = (table: Float32Array, row: number): Float32Array => table.subarray(row * width, (row + 1) * width);
  const partsOf = (word: number): Float32Array[] =>
    Array.from(job.parts.subarray(job.partOffsets[word], job.partOffsets[word + 1]), (row) => rowOf(job.inputs, row));
  const targets = words.map((word) => [word, ...range(job.negatives).map(() => random.pick(job.noise))]);
  const [current, start]: Float32Array[][] = [[], []];
  for (let at = -window; at < words.length + window; at++) {
    if (at + window < words.length) {
      const [mean, parts] = [new Float32Array(width), partsOf(words[at + window])];
      for (const part of parts) addScaled(mean, part, 1 / parts.length);
      current.push(mean);
      start.push(mean.slice());
    }
    if (at >= 0 && at < words.length) {
      const reach = 1 + random.below(window);
      const around = [...current.slice(Math.max(0, at - reach), at), ...current.slice(at + 1, at + reach + 1)];
      const outputs = targets[at].map((word, k) => ({ word, row: rowOf(job.outputs, word), label: Number(k === 0) }));
      for (let first = 0; first < outputs.length; first += OUTPUTS_AT_ONCE) {
        predict(
          around,
          outputs.slice(first, first + OUTPUTS_AT_ONCE).filter(({ word, label }) => label || word !== words[at]),
          rate,
        );
      }
    }
    if (at < window) continue;
    addScaled(current[at - window], start[at - window], -1);
    for (const part of partsOf(words[at - window])) addScaled(part, current[at - window], 1);
  }
}

export function portableSkipGram(job: SkipGramJob): void {
  const { tokens } = job;
  for (let begin = 0, at = 0; begin < tokens.length; begin += TOKENS_PER_TASK) {
    const random = Random.fromState(job.seed + Math.imul(begin, 0x85ebca6b));
    const rate = job.firstRate + ((job.lastRate - job.firstRate) * begin) / tokens.length;
    for (; at < Math.min(tokens.length, begin + TOKENS_PER_TASK); at++) {
      const words: number[] = [];
      for (; tokens[at] >= 0; at++) if (random.next() < job.keep[tokens[at]]) words.push(tokens[at]);
      if (words.length > 1) trainSentence(job, words, rate, random);
    }
  }
}
