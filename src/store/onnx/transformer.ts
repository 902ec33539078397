// The transformer encoder as an ONNX graph. Its input's first row is an entity's bare name, and the others are its
// contexts.

import { BUCKETS } from '../../backend/distances.js';
import { range } from '../../base/collections.js';
import { ONNX_TYPES, OnnxGraph, type Value } from '../../formats/onnx.js';
import type { BertConfig } from '../../model/bert.js';
import type { SavedModel } from '../saved-model.js';

const MASKED = -1e30;

class BertGraph {
  constructor(
    private readonly graph: OnnxGraph,
    private readonly config: BertConfig,
    private readonly weights: SavedModel['weights'],
  ) {}

  private vector(name: string): Value {
    return this.graph.floats(this.weights[name], [this.weights[name].values.length]);
  }

  private dense(x: Value, name: string): Value {
    const { graph, weights } = this;
    return graph.op('Add', [
      graph.op('MatMul', [x, graph.floats(weights[`${name}.weight`])]),
      this.vector(`${name}.bias`),
    ]);
  }

  private addAndNormalise(x: Value, y: Value, name: string): Value {
    const inputs = [this.graph.op('Add', [x, y]), this.vector(`${name}.weight`), this.vector(`${name}.bias`)];
    return this.graph.op('LayerNormalization', inputs, { epsilon: { float: this.config.epsilon } });
  }

  private gelu(x: Value): Value {
    const { graph } = this;
    const doubled = graph.op('Add', [graph.op('Erf', [graph.op('Div', [x, Math.SQRT2])]), 1]);
    return graph.op('Mul', [graph.op('Mul', [x, doubled]), 0.5]);
  }

  /** What is added to the attention logits: the padding's penalty, and MPNet's relative position bias. */
  private attentionBias(mask: Value, places: Value): Value {
    const { graph, weights } = this;
    const penalty = graph.along('Unsqueeze', graph.op('Mul', [graph.op('Sub', [1, mask]), MASKED]), [1, 2]);
    if (!weights.distances) return penalty;
    const farthest = (BUCKETS.length - 1) / 2;
    const distances = graph.op('Sub', [
      graph.op('Add', [places, graph.integers(farthest)]),
      graph.along('Unsqueeze', places, [1]),
    ]);
    const clamped = graph.op('Clip', [distances, graph.integers(0), graph.integers(2 * farthest)]);
    const biases = graph.op('Gather', [
      graph.floats(weights.distances),
      graph.op('Gather', [graph.integers(BUCKETS), clamped]),
    ]);
    return graph.op('Add', [penalty, graph.op('Transpose', [biases], { perm: [2, 0, 1] })]);
  }

  private attend(qkv: Value, bias: Value): Value {
    const { graph, config } = this;
    const size = config.width / config.heads;
    const [queries, keys, values] = graph.ops(3, 'Split', [qkv], { axis: 2 }).map((part, at) =>
      graph.op('Transpose', [graph.along('Reshape', part, [0, 0, config.heads, size])], {
        perm: at === 1 ? [0, 2, 3, 1] : [0, 2, 1, 3],
      }),
    );
    const logits = graph.op('Add', [graph.op('Div', [graph.op('MatMul', [queries, keys]), Math.sqrt(size)]), bias]);
    const attended = graph.op('MatMul', [graph.op('Softmax', [logits], { axis: -1 }), values]);
    return graph.along('Reshape', graph.op('Transpose', [attended], { perm: [0, 2, 1, 3] }), [0, 0, config.width]);
  }

  /** The last layer's states, as [rows, tokens, width]. */
  statesOf(ids: Value, mask: Value): Value {
    const { graph, config, weights } = this;
    const rowsOf = (name: string, rows: Value): Value => graph.op('Gather', [graph.floats(weights[name]), rows]);
    const length = graph.op('Gather', [graph.op('Shape', [ids]), graph.integers(1)]);
    const places = graph.op('Range', [graph.integers(0), length, graph.integers(1)]);
    let positions = rowsOf('positions', graph.op('Add', [places, graph.integers(config.firstPosition)]));
    if (weights.segments) positions = graph.op('Add', [positions, rowsOf('segments', graph.integers(0))]);
    const bias = this.attentionBias(mask, places);
    return range(config.layers).reduce(
      (x, depth) => {
        const layer = `layer.${depth}`;
        const heard = this.dense(this.attend(this.dense(x, `${layer}.qkv`), bias), `${layer}.out`);
        const y = this.addAndNormalise(x, heard, `${layer}.norm1`);
        return this.addAndNormalise(
          y,
          this.dense(this.gelu(this.dense(y, `${layer}.up`)), `${layer}.down`),
          `${layer}.norm2`,
        );
      },
      this.addAndNormalise(rowsOf('embedding', ids), positions, 'norm'),
    );
  }
}

export function transformerGraph({ settings, weights }: SavedModel, config: BertConfig): OnnxGraph {
  const graph = new OnnxGraph('encoder');
  const [ids, ...masks] = ['input_ids', 'attention_mask', 'pooling_mask'].map((name) =>
    graph.input(name, 'int64', ['rows', 'tokens']),
  );
  const [attended, pooled] = masks.map((mask) => graph.op('Cast', [mask], { to: ONNX_TYPES.float }));
  const states = new BertGraph(graph, config, weights).statesOf(ids, attended);
  const sums = graph.along('Squeeze', graph.op('MatMul', [graph.along('Unsqueeze', pooled, [1]), states]), [1]);
  const vectors = graph.normalised(sums, 1e-12);
  const scaledRows = (first: number, end: number, factor: number): Value =>
    graph.op('Mul', [graph.op('Slice', [vectors, graph.integers([first]), graph.integers([end])]), factor]);
  const { name_share = 0.5 } = settings;
  const encodings = graph.op('Add', [
    scaledRows(0, 1, 2 * name_share),
    scaledRows(1, Number.MAX_SAFE_INTEGER, 2 - 2 * name_share),
  ]);
  graph.output('encodings', encodings, ['contexts', config.width]);
  return graph;
}
