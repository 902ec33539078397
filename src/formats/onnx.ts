// Writes an ONNX model. The field numbers are those of onnx.proto.

import type { Matrix } from '../base/matrix.js';
import { VERSION } from '../base/package.js';
import { field, floatField, integerField, type Message, message } from '../base/protobuf.js';

/** Operator set 17 is the first with LayerNormalization, and goes with IR version 8. */
const [IR_VERSION, OPERATOR_SET] = [8, 17];
export const ONNX_TYPES = { float: 1, int32: 6, int64: 7 };
const ATTRIBUTE_TYPES = { float: 1, integer: 2, integers: 7 };

/** The name of a tensor in the graph. */
export type Value = string;
type Attributes = Record<string, number | number[] | { float: number }>;
/** A dimension is a size, or the name of one that varies. */
type Shape = (number | string)[];

function attributeOf([name, value]: [string, Attributes[string]]): Message {
  const [type, content] = Array.isArray(value)
    ? [ATTRIBUTE_TYPES.integers, value.map((one) => integerField(8, one))]
    : typeof value === 'number'
      ? [ATTRIBUTE_TYPES.integer, [integerField(3, value)]]
      : [ATTRIBUTE_TYPES.float, [floatField(2, value.float)]];
  return field(5, field(1, name), content, integerField(20, type));
}

function valueInfo(name: string, type: number, shape: Shape): Message {
  const dimensions = shape.map((size) => field(1, typeof size === 'number' ? integerField(1, size) : field(2, size)));
  return message(field(1, name), field(2, field(1, integerField(1, type), field(2, dimensions))));
}

export class OnnxGraph {
  private readonly fields: Message[] = [];
  private values = 0;

  constructor(private readonly name: string) {}

  input(name: string, type: keyof typeof ONNX_TYPES, shape: Shape): Value {
    this.fields.push(field(11, valueInfo(name, ONNX_TYPES[type], shape)));
    return name;
  }

  output(name: string, value: Value, shape: Shape): void {
    this.addNode('Identity', [value], [name], {});
    this.fields.push(field(12, valueInfo(name, ONNX_TYPES.float, shape)));
  }

  private initializer(type: number, shape: number[], values: Float32Array | BigInt64Array): Value {
    const name = `constant_${this.values++}`;
    const bytes = Buffer.from(values.buffer, values.byteOffset, values.byteLength);
    const dimensions = shape.map((size) => integerField(1, size));
    this.fields.push(field(5, dimensions, integerField(2, type), field(8, name), field(9, bytes)));
    return name;
  }

  floats({ height, width, values }: Matrix, shape = [height, width]): Value {
    return this.initializer(ONNX_TYPES.float, shape, values);
  }

  /** An int64 vector, or a scalar. */
  integers(values: number | ArrayLike<number>): Value {
    const list = typeof values === 'number' ? [values] : Array.from(values);
    return this.initializer(
      ONNX_TYPES.int64,
      typeof values === 'number' ? [] : [list.length],
      BigInt64Array.from(list, BigInt),
    );
  }

  private addNode(type: string, inputs: Value[], outputs: Value[], attributes: Attributes): void {
    const [from, to] = [inputs.map((name) => field(1, name)), outputs.map((name) => field(2, name))];
    this.fields.push(field(1, from, to, field(4, type), Object.entries(attributes).map(attributeOf)));
  }

  /** Adds an operator with `count` outputs. A number among the inputs is a float scalar. */
  ops(count: number, type: string, inputs: (Value | number)[], attributes: Attributes = {}): Value[] {
    const named = inputs.map((input) =>
      typeof input === 'number' ? this.initializer(ONNX_TYPES.float, [], Float32Array.of(input)) : input,
    );
    const outputs = Array.from({ length: count }, () => `${type}_${this.values++}`);
    this.addNode(type, named, outputs, attributes);
    return outputs;
  }

  op(type: string, inputs: (Value | number)[], attributes: Attributes = {}): Value {
    return this.ops(1, type, inputs, attributes)[0];
  }

  /** Applies an operator whose second input is a list of integers, such as Reshape, Unsqueeze or ReduceSum. */
  along(type: string, input: Value, list: number[], attributes: Attributes = {}): Value {
    return this.op(type, [input, this.integers(list)], attributes);
  }

  /** Scales the last axis to length 1. `epsilon` is added to the squared length. */
  normalised(vectors: Value, epsilon: number): Value {
    const squares = this.op('ReduceSumSquare', [vectors], { axes: [-1] });
    return this.op('Div', [vectors, this.op('Sqrt', [this.op('Add', [squares, epsilon])])]);
  }

  toModel(): Message {
    return message(
      integerField(1, IR_VERSION),
      field(2, 'SynonymNet'),
      field(3, VERSION),
      field(7, field(2, this.name), this.fields),
      field(8, integerField(2, OPERATOR_SET)),
    );
  }
}
