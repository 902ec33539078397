// A TensorFlow.js backend for tracing. Its tensors are symbolic, so running the model's code on it once records a
// graph and computes nothing.
import type { DataType, TensorInfo } from '@tensorflow/tfjs-core';
import { type Tensor, type Tensor2D, tf } from '../tf.js';
import { ARGUMENT, attribute, Graph, type GraphNode, typed } from './graph.js';
import { graphKernels, type KernelAttributes } from './graph-kernels.js';

export type Input = Float32Array | Int32Array;

const NAME = 'tracer';
const FLOAT = typed({ dtype: 'float32' });

/** A resource variable, which TensorFlow finds by its name. */
interface Variable {
  name: string;
  height: number;
  width: number;
}

export class Tracer extends tf.KernelBackend {
  graph = new Graph();
  kernels = graphKernels(false);
  private nodes = new WeakMap<object, GraphNode>();
  private given = new Map<Input, GraphNode>();

  /** Starts a new graph, and returns its argument nodes, one for each input. */
  begin(inputs: Input[], bf16: boolean): GraphNode[] {
    [this.graph, this.kernels, this.nodes] = [new Graph(), graphKernels(bf16), new WeakMap()];
    const nodes = inputs.map((input) =>
      this.graph.add(ARGUMENT, [], {}, input instanceof Int32Array ? 'int32' : 'float32', [input.length]),
    );
    this.given = new Map(inputs.map((input, at) => [input, nodes[at]]));
    return nodes;
  }

  nodeOf({ dataId, shape }: TensorInfo): GraphNode {
    return this.graph.reshape(this.nodes.get(dataId) as GraphNode, shape);
  }

  infoOf(node: GraphNode): TensorInfo {
    const dataId = {};
    this.nodes.set(dataId, node);
    return { dataId, shape: node.shape, dtype: node.type as DataType };
  }

  tensorOf(node: GraphNode): Tensor2D {
    return tf.engine().makeTensorFromTensorInfo(this.infoOf(node)) as Tensor2D;
  }

  /** The node for `values` if it is one of the inputs, or a subarray of one. */
  private argumentFor({ buffer, byteOffset, length }: Input): GraphNode | undefined {
    for (const [input, node] of this.given) {
      const start = (byteOffset - input.byteOffset) / 4;
      if (input.buffer === buffer && start >= 0 && start + length <= input.length)
        return this.graph.slice(node, [start], [length]);
    }
    return undefined;
  }

  /** Accepts only an input or a constant fill, because any other array would be frozen into the graph. */
  override write(values: Input, shape: number[], dtype: DataType): object {
    const argument = this.argumentFor(values);
    if (!argument && !values.every((value) => value === values[0]))
      throw new Error(`a traced ${dtype} tensor of shape [${shape}] is not among the function's arguments`);
    return this.infoOf(argument ?? this.graph.fill(shape, values[0] ?? 0, dtype as 'float32' | 'int32')).dataId;
  }

  private handleOf({ name, height, width }: Variable): GraphNode {
    const attributes = { ...FLOAT, shape: attribute.shape([height, width]), shared_name: attribute.text(name) };
    return this.graph.once(name, () => this.graph.add('VarHandleOp', [], attributes, 'resource'));
  }

  /** Reads the variable's value from before the call, since all writes happen at the end of the function. */
  readVariable(variable: Variable, rows?: Int32Array): Tensor2D {
    const { graph } = this;
    const [handle, { name, height, width }] = [this.handleOf(variable), variable];
    const read = (): GraphNode =>
      rows
        ? graph.add(
            'ResourceGather',
            [handle, this.nodeOf(tf.tensor1d(rows, 'int32'))],
            { ...FLOAT, ...typed({ Tindices: 'int32' }) },
            'float32',
            [rows.length, width],
          )
        : graph.add('ReadVariableOp', [handle], FLOAT, 'float32', [height, width]);
    return this.tensorOf(graph.once(`${name} ${rows ? 'rows' : 'whole'}`, read));
  }

  /** `rows` is padded with repeats of its first entry. These get the first row's values, so any write order works. */
  writeVariable(variable: Variable, values: Tensor, rows?: Int32Array): void {
    const [{ graph }, handle, all] = [this, this.handleOf(variable), this.nodeOf(values)];
    if (!rows) return void graph.add('AssignVariableOp', [handle, all], FLOAT);
    const indices = tf.tensor1d(rows, 'int32');
    const isFirst = this.nodeOf(tf.expandDims(tf.equal(indices, tf.slice(indices, 0, 1)), 1));
    const written = graph.add(
      'SelectV2',
      [isFirst, this.nodeOf(tf.slice(values, 0, 1)), all],
      typed({ T: 'float32' }),
      'float32',
      all.shape,
    );
    graph.add('ResourceScatterUpdate', [handle, this.nodeOf(indices), written], {
      ...FLOAT,
      ...typed({ Tindices: 'int32' }),
    });
  }

  override disposeData = (): boolean => true;
  override incRef(): void {}
  override refCount = (): number => 1;
  override numDataIds = (): number => 0;
  override floatPrecision = (): 32 => 32;
}

let tracer: Tracer | undefined;

export const activeTracer = (): Tracer | undefined => (tf.getBackend() === NAME ? tracer : undefined);

function registered(): Tracer {
  if (tracer) return tracer;
  const made = new Tracer();
  for (const kernelName of Object.keys(made.kernels))
    tf.registerKernel({
      kernelName,
      backendName: NAME,
      kernelFunc({ inputs, attrs }) {
        const nodes = Object.values(inputs ?? {}).map((input) => made.nodeOf(input as TensorInfo));
        const result = made.kernels[kernelName](made.graph, nodes, attrs as unknown as KernelAttributes);
        return Array.isArray(result) ? result.map((node) => made.infoOf(node)) : made.infoOf(result);
      },
    });
  tf.registerBackend(NAME, () => made, -1);
  tracer = made;
  return made;
}

export interface Trace {
  nodes: GraphNode[];
  arguments: GraphNode[];
  result: GraphNode;
}

/** Traces `compute` into a graph. Each tensor that it makes from one of `inputs` becomes an argument. */
export function trace(inputs: Input[], bf16: boolean, compute: () => Tensor): Trace {
  const [backend, before] = [registered(), tf.getBackend()];
  void tf.setBackend(NAME);
  try {
    const given = backend.begin(inputs, bf16);
    let result: GraphNode | undefined;
    tf.tidy(() => {
      result = backend.nodeOf(compute());
    });
    return { nodes: backend.graph.nodes, arguments: given, result: result as GraphNode };
  } finally {
    void tf.setBackend(before);
  }
}
