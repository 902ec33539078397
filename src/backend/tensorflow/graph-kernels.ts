// For each TensorFlow.js kernel that the model and its gradients use, the TensorFlow nodes that compute it.
import { range, sum } from '../../base/collections.js';
import { wordsIn } from '../../base/strings.js';
import { tf } from '../tf.js';
import { attribute, type Graph, type GraphNode, typed } from './graph.js';

/** The attributes that TensorFlow.js gives these kernels. */
export interface KernelAttributes {
  axis: number;
  reductionIndices?: number;
  keepDims: boolean;
  shape: number[];
  dim: number;
  perm?: number[];
  begin: number | number[];
  size: number | number[];
  numOrSizeSplits: number | number[];
  numSegments: number;
  value: number;
  stop: number;
  dtype?: 'float32' | 'int32';
  transposeA: boolean;
  transposeB: boolean;
  /** Set by `plainProduct`, for a product whose factors may be rounded to bfloat16. */
  inLayer?: boolean;
}

type GraphKernel = (graph: Graph, inputs: GraphNode[], attributes: KernelAttributes) => GraphNode | GraphNode[];

const broadcast = (a: number[], b: number[]): number[] => tf.backend_util.assertAndGetBroadcastShape(a, b);

function binary(op: string, type?: 'bool'): GraphKernel {
  return (graph, [a, b]) => graph.add(op, [a, b], typed({ T: a.type }), type ?? a.type, broadcast(a.shape, b.shape));
}

function unary(op: string): GraphKernel {
  return (graph, [x]) => graph.add(op, [x], typed({ T: x.type }), x.type, x.shape);
}

function reduction(op: string): GraphKernel {
  return (graph, [x], { axis, reductionIndices = axis, keepDims }) => {
    const axes = tf.util.parseAxisParam(reductionIndices, x.shape);
    const shape = x.shape.flatMap((size, at) => (axes.includes(at) ? (keepDims ? [1] : []) : [size]));
    const attributes = { ...typed({ T: x.type }), keep_dims: attribute.flag(Boolean(keepDims)) };
    return graph.add(op, [x, graph.constant(axes)], attributes, x.type, shape);
  };
}

function product(bf16: boolean): GraphKernel {
  return (graph, [a, b], { transposeA, transposeB, inLayer }) => {
    const rows = a.shape[a.shape.length - (transposeA ? 1 : 2)];
    const columns = b.shape[b.shape.length - (transposeB ? 2 : 1)];
    const batch = broadcast(a.shape.slice(0, -2), b.shape.slice(0, -2));
    const type = bf16 && inLayer ? 'bfloat16' : 'float32';
    const factors = [a, b].map((factor) => graph.cast(factor, type));
    const attributes = { ...typed({ T: type }), adj_x: attribute.flag(transposeA), adj_y: attribute.flag(transposeB) };
    return graph.cast(graph.add('BatchMatMulV2', factors, attributes, type, [...batch, rows, columns]), 'float32');
  };
}

const split: GraphKernel = (graph, [x], { numOrSizeSplits, axis: given }) => {
  const [axis] = tf.util.parseAxisParam(given, x.shape);
  const sizes = Array.isArray(numOrSizeSplits)
    ? numOrSizeSplits
    : range(numOrSizeSplits).map(() => x.shape[axis] / numOrSizeSplits);
  return sizes.map((size, at) =>
    graph.slice(x, x.shape.map(() => 0).with(axis, sum(sizes.slice(0, at))), x.shape.with(axis, size)),
  );
};

const concat: GraphKernel = (graph, parts, { axis: given }) => {
  const [{ type, shape }] = parts;
  const [axis] = tf.util.parseAxisParam(given, shape);
  const attributes = { ...typed({ T: type }), N: attribute.integer(parts.length) };
  return graph.add(
    'ConcatV2',
    [...parts, graph.constant(axis)],
    attributes,
    type,
    shape.with(axis, sum(parts.map((part) => part.shape[axis]))),
  );
};

const UNARY = wordsIn('Erf Exp Log Neg Reciprocal Relu Rsqrt Sigmoid Sign Softmax Sqrt Square Tanh');

export function graphKernels(bf16: boolean): Record<string, GraphKernel> {
  return {
    ...Object.fromEntries(UNARY.map((op) => [op, unary(op)])),
    ...Object.fromEntries(['Sub', 'RealDiv', 'Maximum', 'Pow'].map((op) => [op, binary(op)])),
    ...Object.fromEntries(['Equal', 'Less', 'GreaterEqual'].map((op) => [op, binary(op, 'bool')])),
    ...Object.fromEntries(['Sum', 'Mean', 'Max'].map((op) => [op, reduction(op)])),
    Add: binary('AddV2'),
    Multiply: binary('Mul'),
    BatchMatMul: product(bf16),
    SplitV: split,
    Concat: concat,
    AddN: (graph, terms) =>
      graph.add(
        'AddN',
        terms,
        { ...typed({ T: terms[0].type }), N: attribute.integer(terms.length) },
        terms[0].type,
        terms[0].shape,
      ),
    Step: (graph, [x]) =>
      graph.cast(
        graph.add('Less', [graph.constant(0, 'float32'), x], typed({ T: 'float32' }), 'bool', x.shape),
        'float32',
      ),
    Identity: (_graph, [x]) => x,
    Cast: (graph, [x], { dtype = 'float32' }) => graph.cast(x, dtype),
    Fill: (graph, _inputs, { shape, value, dtype = 'float32' }) => graph.fill(shape, value, dtype),
    ZerosLike: (graph, [x]) => graph.fill(x.shape, 0, 'float32'),
    Range: (graph, _inputs, { stop, dtype }) => graph.constant(range(stop), dtype),
    Reshape: (graph, [x], { shape }) =>
      graph.reshape(x, tf.util.inferFromImplicitShape(shape, tf.util.sizeFromShape(x.shape))),
    ExpandDims: (graph, [x], { dim }) => graph.reshape(x, x.shape.toSpliced(dim, 0, 1)),
    Transpose: (graph, [x], { perm = range(x.shape.length).reverse() }) =>
      graph.add(
        'Transpose',
        [x, graph.constant(perm)],
        typed({ T: x.type }),
        x.type,
        perm.map((axis) => x.shape[axis]),
      ),
    Slice: (graph, [x], { begin, size }) =>
      graph.slice(
        x,
        x.shape.map((_, axis) => [begin].flat()[axis] ?? 0),
        x.shape.map((whole, axis) => [size].flat()[axis] ?? whole),
      ),
    GatherV2: (graph, [x, rows]) =>
      graph.add(
        'GatherV2',
        [x, rows, graph.constant(0)],
        typed({ Tparams: x.type, Tindices: 'int32', Taxis: 'int32' }),
        x.type,
        [...rows.shape, ...x.shape.slice(1)],
      ),
    UnsortedSegmentSum: (graph, [x, segments], { numSegments }) =>
      graph.add(
        'UnsortedSegmentSum',
        [x, segments, graph.constant(numSegments)],
        typed({ T: x.type, Tindices: 'int32' }),
        x.type,
        x.shape.with(0, numSegments),
      ),
  };
}
