// The matching layer as an ONNX graph, for one pair of entities. model/matching.ts has the equations.

import { OnnxGraph, type Value } from '../../formats/onnx.js';
import type { PlattScaling } from '../../learn/logistic.js';
import type { SavedModel } from '../saved-model.js';

const largest = (graph: OnnxGraph, values: Value, axes: number[]): Value => graph.op('ReduceMax', [values], { axes });

function softmaxWithLeak(graph: OnnxGraph, logits: Value, axis: number, leak?: Value | number): Value {
  if (leak === undefined) return graph.op('Softmax', [logits], { axis });
  const top = graph.op('Max', [largest(graph, logits, [axis]), leak]);
  const [powers, leaked] = [logits, leak].map((values) => graph.op('Exp', [graph.op('Sub', [values, top])]));
  return graph.op('Div', [powers, graph.op('Add', [graph.along('ReduceSum', powers, [axis]), leaked])]);
}

/** The weights of the left contexts, as [P, 1], and of the right ones, as [1, Q]. Each side's sum to 1. */
function contextWeights(graph: OnnxGraph, { settings, weights }: SavedModel, match: Value): Value[] {
  const learned = settings.learn_leak && graph.op('Add', [largest(graph, match, [0, 1]), weights.leak.values[0]]);
  const leak = settings.leaky ? learned || 0 : undefined;
  const sharesOf = (axis: number): Value => {
    if (settings.matching === 'paper') return largest(graph, softmaxWithLeak(graph, match, axis, leak), [1 - axis]);
    const best = largest(graph, match, [1 - axis]);
    if (settings.matching === 'reference') return softmaxWithLeak(graph, best, axis, leak);
    return graph.op('Add', [graph.op('Mul', [best, 0]), 1]);
  };
  return [0, 1].map((axis) => {
    const shares = sharesOf(axis);
    return graph.op('Div', [shares, graph.op('Max', [graph.along('ReduceSum', shares, [axis]), 1e-30])]);
  });
}

export function matchingGraph(model: SavedModel, width: number, { slope, intercept }: PlattScaling): OnnxGraph {
  const graph = new OnnxGraph('matching');
  const [h, g] = ['left', 'right'].map((side) => graph.input(side, 'float', [`${side}_contexts`, width]));
  const products = (x: Value, y: Value): Value => graph.op('MatMul', [x, graph.op('Transpose', [y])]);
  const cosines = (x: Value, y: Value): Value => products(graph.normalised(x, 1e-12), graph.normalised(y, 1e-12));
  const { bilinear } = model.weights;
  const [a, b] = contextWeights(
    graph,
    model,
    products(bilinear ? graph.op('MatMul', [h, graph.floats(bilinear)]) : h, g),
  );
  const pooled = cosines(graph.op('MatMul', [graph.op('Transpose', [a]), h]), graph.op('MatMul', [b, g]));
  const { best_match = 0 } = model.settings;
  const best = largest(graph, cosines(h, g), [0, 1]);
  const mixed = graph.op('Add', [graph.op('Mul', [pooled, 1 - best_match]), graph.op('Mul', [best, best_match])]);
  const score = graph.op('Squeeze', [mixed]);
  graph.output('score', score, []);
  graph.output('probability', graph.op('Sigmoid', [graph.op('Add', [graph.op('Mul', [score, slope]), intercept])]), []);
  return graph;
}
