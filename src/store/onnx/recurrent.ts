// The recurrent encoders as an ONNX graph, from one entity's contexts to their encodings.

import { range } from '../../base/collections.js';
import { dot, type Matrix, matrixOf, rowOf } from '../../base/matrix.js';
import { ONNX_TYPES, OnnxGraph, type Value } from '../../formats/onnx.js';
import type { SavedModel } from '../saved-model.js';

/**
 * The places of our gates in ONNX's order: input, output, forget and cell for an LSTM; update, reset and new for a GRU.
 */
const GATES = { LSTM: [0, 3, 1, 2], GRU: [1, 0, 2] };

/** The encoder clips each word vector to length 1 as it reads it. Here that is done once, beforehand. */
function clipped(embedding: Matrix): Matrix {
  const lengths = range(embedding.height).map((row) => Math.sqrt(dot(rowOf(embedding, row), rowOf(embedding, row))));
  return {
    ...embedding,
    values: embedding.values.map((value, at) => value / Math.max(1, lengths[Math.floor(at / embedding.width)])),
  };
}

/**
 * Reads the first `lengths` of `words`, which is [tokens, contexts, width], and returns the top layer's last states.
 */
function read(
  graph: OnnxGraph,
  { settings, weights }: SavedModel,
  direction: string,
  words: Value,
  lengths: Value,
): Value {
  const cell = settings.model_type === 'gru' ? 'GRU' : 'LSTM';
  const hidden = settings.layer_size;
  const gates = GATES[cell].length * hidden;
  const columnOf = (unit: number): number => GATES[cell][Math.floor(unit / hidden)] * hidden + (unit % hidden);
  const transposed = ({ height, values }: Matrix): Value =>
    graph.floats(
      matrixOf(gates, height, (unit, from) => values[from * gates + columnOf(unit)]),
      [1, gates, height],
    );
  const narrowLengths = graph.op('Cast', [lengths], { to: ONNX_TYPES.int32 });
  let [states, last] = [words, words];
  for (const depth of range(settings.num_rnn)) {
    const [input, recurrent, bias] = ['input', 'recurrent', 'bias'].map(
      (part) => weights[`${direction}.${depth}.${part}`],
    );
    // ONNX has a second bias, on the recurrent side, which is zero here.
    const biases = graph.floats(matrixOf(1, 2 * gates, (_, unit) => (unit < gates ? bias.values[columnOf(unit)] : 0)));
    const outputs = graph.ops(2, cell, [states, transposed(input), transposed(recurrent), biases, narrowLengths], {
      hidden_size: hidden,
      ...(cell === 'GRU' && { linear_before_reset: 1 }),
    });
    [states, last] = [graph.along('Squeeze', outputs[0], [1]), outputs[1]];
  }
  return graph.along('Squeeze', last, [0]);
}

export function recurrentGraph(model: SavedModel): OnnxGraph {
  const { settings, weights } = model;
  const graph = new OnnxGraph('encoder');
  const ids = graph.input('input_ids', 'int64', ['contexts', 'tokens']);
  const [lengths, entityAt] = ['lengths', 'entity_at'].map((name) => graph.input(name, 'int64', ['contexts']));
  const embedding = graph.floats(settings.loss === 'triplet' ? weights.embedding : clipped(weights.embedding));
  const words = graph.op('Gather', [embedding, graph.op('Transpose', [ids])]);
  const reversed = graph.op('ReverseSequence', [words, lengths], { time_axis: 0, batch_axis: 1 });
  const [forward, backward] =
    settings.model_type === 'bilstm'
      ? [lengths, lengths]
      : [graph.op('Add', [entityAt, graph.integers(1)]), graph.op('Sub', [lengths, entityAt])];
  const halves = [read(graph, model, 'forward', words, forward), read(graph, model, 'backward', reversed, backward)];
  graph.output('encodings', graph.op('Concat', halves, { axis: 1 }), ['contexts', 2 * settings.layer_size]);
  return graph;
}
