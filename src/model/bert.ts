// The BERT family's encoder. Sequences are packed without padding, so every row is a real token.

import { activeKernels } from '../backend/backend.js';
import type { Affine } from '../backend/kernels.js';
import { attendInBins, type Bins } from '../backend/portable/transformer.js';
import { takeRows } from '../backend/rows.js';
import { type Tensor2D, tf } from '../backend/tf.js';
import type { Weights } from './encoder.js';

export interface BertConfig {
  width: number;
  layers: number;
  heads: number;
  epsilon: number;
  /** RoBERTa and MPNet count positions from 2. */
  firstPosition: number;
}

export interface PackedTokens {
  /** For each token, its row of `embedding`. */
  pieces: Int32Array;
  /** For each token, its row of `positions`. */
  positions: Int32Array;
  /** Where each sequence starts and the last one ends, or the bins that the sequences lie in. */
  offsets: Int32Array | Bins;
  /** The tokens whose states are asked for. */
  wanted: Int32Array;
  /** No gradient is needed, so the backend may use int8 products. */
  mayQuantise?: boolean;
}

const layer = (weights: Weights, name: string): Affine => [weights[`${name}.weight`], weights[`${name}.bias`]];

export function positionsOf({ firstPosition }: BertConfig, offsets: Int32Array): Int32Array {
  const positions = new Int32Array(offsets[offsets.length - 1]);
  for (let sequence = 1; sequence < offsets.length; sequence++)
    for (let token = offsets[sequence - 1]; token < offsets[sequence]; token++)
      positions[token] = firstPosition + token - offsets[sequence - 1];
  return positions;
}

function embed(config: BertConfig, weights: Weights, { pieces, positions }: PackedTokens): Tensor2D {
  const { addAndNormalise } = activeKernels().transformer;
  // Every token gets the first segment (token type) embedding. DistilBERT and MPNet have none.
  const places = weights.segments
    ? tf.add<Tensor2D>(weights.positions, takeRows(weights.segments, Int32Array.of(0)))
    : weights.positions;
  const words = takeRows(weights.embedding, pieces);
  return addAndNormalise(words, takeRows(places, positions), layer(weights, 'norm'), config.epsilon);
}

function block(config: BertConfig, weights: Weights, depth: number, x: Tensor2D, tokens: PackedTokens): Tensor2D {
  const { dense: exactDense, quantisedDense, addAndNormalise, attend } = activeKernels().transformer;
  const dense = (tokens.mayQuantise && quantisedDense) || exactDense;
  const layerWeights = (name: string): Affine => layer(weights, `layer.${depth}.${name}`);
  // After the last layer's attention, tokens no longer interact, so only the wanted ones are computed further.
  const needed = (states: Tensor2D): Tensor2D =>
    depth === config.layers - 1 ? takeRows(states, tokens.wanted) : states;

  const [qkv, { offsets }] = [dense(x, layerWeights('qkv')), tokens];
  const heard =
    offsets instanceof Int32Array
      ? attend(qkv, offsets, config.heads, weights.distances)
      : attendInBins(qkv, offsets, config.heads, weights.distances); // [tokens, width]
  const y = addAndNormalise(
    needed(x),
    dense(needed(heard), layerWeights('out')),
    layerWeights('norm1'),
    config.epsilon,
  );
  const hidden = dense(y, layerWeights('up'), 'gelu'); // [tokens, 4 * width]
  return addAndNormalise(y, dense(hidden, layerWeights('down')), layerWeights('norm2'), config.epsilon);
}

/** Returns the last layer's states of the tokens in `tokens.wanted`, as [wanted, width]. */
export function bert(config: BertConfig, weights: Weights, tokens: PackedTokens): Tensor2D {
  let x = tf.tidy(() => embed(config, weights, tokens));
  for (let depth = 0; depth < config.layers; depth++) {
    const below = x;
    x = tf.tidy(() => block(config, weights, depth, below, tokens));
    below.dispose();
  }
  return x;
}
