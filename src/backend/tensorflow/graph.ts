// A TensorFlow graph while it is traced: its nodes, in the order in which the model's code asked for them.
import { field, integerField, type Message, message } from '../../base/protobuf.js';

/** TensorFlow's DataType enum. */
export const TYPES = { float32: 1, int32: 3, bool: 10, bfloat16: 14, resource: 20 };
export type ValueType = keyof typeof TYPES;

export interface GraphNode {
  op: string;
  inputs: GraphNode[];
  /** Each value is a serialised AttrValue message. */
  attributes: Record<string, Message>;
  /** The type and shape of the node's single output. An op that writes a variable has no output, and so no type. */
  type?: ValueType;
  shape: number[];
}

/** Pseudo-ops that mark an argument of the function, and the end of a compiled segment. */
export const [ARGUMENT, BOUNDARY] = ['argument', 'boundary'];

const shapeProto = (shape: number[]): Message[] => shape.map((size) => field(2, integerField(1, size)));

export const attribute = {
  text: (value: string): Message => field(2, value),
  integer: (value: number): Message => integerField(3, value),
  flag: (value: boolean): Message => integerField(5, value),
  type: (type: ValueType): Message => integerField(6, TYPES[type]),
  types: (types: ValueType[]): Message =>
    field(
      1,
      types.map((type) => integerField(6, TYPES[type])),
    ),
  shape: (shape: number[]): Message => field(7, shapeProto(shape)),
  function: (name: string): Message => field(10, field(1, name)),
};

/** The type attributes of an op, such as `{ T: 'float32' }`. */
export const typed = (types: Record<string, ValueType | undefined>): Record<string, Message> =>
  Object.fromEntries(Object.entries(types).map(([name, type]) => [name, attribute.type(type as ValueType)]));

export class Graph {
  readonly nodes: GraphNode[] = [];
  private readonly shared = new Map<string, GraphNode>();

  add(
    op: string,
    inputs: GraphNode[],
    attributes: Record<string, Message>,
    type?: ValueType,
    shape: number[] = [],
  ): GraphNode {
    const node = { op, inputs, attributes, type, shape };
    this.nodes.push(node);
    return node;
  }

  /** Memoises nodes: `make` is called only the first time that `key` is seen. */
  once(key: string, make: () => GraphNode): GraphNode {
    if (!this.shared.has(key)) this.shared.set(key, make());
    return this.shared.get(key) as GraphNode;
  }

  constant(values: number | number[], type: 'int32' | 'float32' = 'int32'): GraphNode {
    const shape = Array.isArray(values) ? [values.length] : [];
    return this.once(`${type} [${shape}] ${values}`, () => {
      const { buffer } = (type === 'int32' ? Int32Array : Float32Array).from([values].flat());
      const tensor = message(integerField(1, TYPES[type]), field(2, shapeProto(shape)), field(4, Buffer.from(buffer)));
      return this.add('Const', [], { ...typed({ dtype: type }), value: field(8, tensor) }, type, shape);
    });
  }

  fill(shape: number[], value: number, type: 'int32' | 'float32'): GraphNode {
    const scalar = this.constant(value, type);
    return shape.length === 0
      ? scalar
      : this.add('Fill', [this.constant(shape), scalar], typed({ T: type }), type, shape);
  }

  reshape(x: GraphNode, shape: number[]): GraphNode {
    if (`${x.shape}` === `${shape}`) return x;
    return this.add(
      'Reshape',
      [x.op === 'Reshape' ? x.inputs[0] : x, this.constant(shape)],
      typed({ T: x.type }),
      x.type,
      shape,
    );
  }

  slice(x: GraphNode, begin: number[], size: number[]): GraphNode {
    if (`${x.shape}` === `${size}`) return x;
    return this.add(
      'Slice',
      [x, this.constant(begin), this.constant(size)],
      typed({ T: x.type, Index: 'int32' }),
      x.type,
      size,
    );
  }

  cast(x: GraphNode, type: ValueType): GraphNode {
    return x.type === type ? x : this.add('Cast', [x], typed({ SrcT: x.type, DstT: type }), type, x.shape);
  }
}
