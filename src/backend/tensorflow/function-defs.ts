// Writes a trace as TensorFlow's FunctionDefs. An outer function holds the ops that XLA should not compile, and calls one
// inner function for each segment between them. An inner function is named by its content, so equal segments, such as the
// parts of a large batch, are compiled once.
import { createHash } from 'node:crypto';
import { entryField, field, integerField, type Message, message } from '../../base/protobuf.js';
import { ARGUMENT, attribute, BOUNDARY, type GraphNode, TYPES, type ValueType } from './graph.js';
import type { Trace } from './tracer.js';

/** The ops that stay in the outer function. There, sparse ops are sure to touch only their rows of a large table. */
const OUTER = new Set([
  ARGUMENT,
  'VarHandleOp',
  'ResourceGather',
  'ResourceScatterUpdate',
  'CollectiveGatherV2',
  'CollectiveReduceV2',
]);
/** These ops are duplicated into every function that uses them, rather than passed as arguments. */
const COPIED = new Set(['Const', 'Fill', 'ReadVariableOp']);

/** A function's nodes refer to each other's outputs by name, which is "output" unless it is listed here. */
const OUTPUT_NAMES = new Map(
  Object.entries({
    z: 'AddV2 Sub Mul RealDiv Maximum Pow Equal Less GreaterEqual',
    y: 'Cast Erf Exp Log Neg Reciprocal Rsqrt Sigmoid Sign Sqrt Square Tanh Transpose',
    activations: 'Relu',
    softmax: 'Softmax',
    sum: 'AddN',
    value: 'ReadVariableOp',
    resource: 'VarHandleOp',
    data: 'CollectiveGatherV2 CollectiveReduceV2',
  }).flatMap(([name, ops]) => ops.split(' ').map((op) => [op, name])),
);

export interface FunctionDef {
  name: string;
  bytes: Message;
}

class FunctionWriter {
  readonly arguments: GraphNode[] = [];
  private readonly references = new Map<GraphNode, string>();
  private readonly nodeDefs: Message[] = [];
  /** The nodes that have to run, whether or not a result needs them. */
  private readonly effects: string[] = [];

  /** A node from outside the function becomes one of its arguments. */
  referenceTo(node: GraphNode): string {
    if (!this.references.has(node)) {
      if (COPIED.has(node.op)) this.add(node);
      else this.references.set(node, `argument_${this.arguments.push(node) - 1}`);
    }
    return this.references.get(node) as string;
  }

  private write(op: string, inputs: string[], attributes: Record<string, Message>): string {
    const name = `n${this.nodeDefs.length}`;
    const entries = Object.entries(attributes).map(([key, value]) => entryField(5, key, value));
    const inputFields = inputs.map((input) => field(3, input));
    this.nodeDefs.push(field(3, field(1, name), field(2, op), inputFields, entries));
    return name;
  }

  add(node: GraphNode): void {
    const references = node.inputs.map((input) => this.referenceTo(input));
    const name = this.write(node.op, references, node.attributes);
    if (node.type) this.references.set(node, `${name}:${OUTPUT_NAMES.get(node.op) ?? 'output'}:0`);
    else this.effects.push(name);
  }

  /** Adds a call with a control dependency on the previous one, so only one segment's intermediates are in memory. */
  call(callee: string, inputs: GraphNode[], outputs: GraphNode[], attributes: Record<string, Message>): void {
    const types = (nodes: GraphNode[]): Message => attribute.types(nodes.map(({ type }) => type as ValueType));
    const after = this.lastCall ? [`^${this.lastCall}`] : [];
    this.lastCall = this.write(
      'StatefulPartitionedCall',
      [...inputs.map((input) => this.referenceTo(input)), ...after],
      { Tin: types(inputs), Tout: types(outputs), f: attribute.function(callee), ...attributes },
    );
    for (const [at, output] of outputs.entries()) this.references.set(output, `${this.lastCall}:output:${at}`);
    this.effects.push(this.lastCall);
  }

  private lastCall?: string;

  finish(results: GraphNode[], attributes: Record<string, Message> = {}): FunctionDef {
    const returned = results.map((node, at) => entryField(4, `result_${at}`, this.referenceTo(node)));
    const argumentDef = (number: number, name: string, { type }: GraphNode): Message =>
      field(number, field(1, name), integerField(3, TYPES[type as ValueType]));
    const signature = message(
      this.arguments.map((node, at) => argumentDef(2, `argument_${at}`, node)),
      results.map((node, at) => argumentDef(3, `result_${at}`, node)),
      integerField(17, true), // is_stateful
      this.effects.map((name) => field(20, name)), // control_output
    );
    const body = message(
      this.nodeDefs,
      returned,
      Object.entries(attributes).map(([key, value]) => entryField(5, key, value)),
      this.effects.map((name) => entryField(6, name, name)), // control_ret
    );
    const shapes = JSON.stringify(this.arguments.map(({ shape }) => shape));
    const name = `synonymnet_${createHash('sha256').update(signature).update(body).update(shapes).digest('hex').slice(0, 20)}`;
    return { name, bytes: message(field(1, field(1, name), signature), body) };
  }
}

/** The nodes that the result or a variable depends on. */
function liveNodes({ nodes, result }: Trace): GraphNode[] {
  const live = new Set([result]);
  for (const node of nodes.toReversed())
    if (!node.type || live.has(node)) for (const one of [node, ...node.inputs]) live.add(one);
  return nodes.filter((node) => live.has(node) && !COPIED.has(node.op) && node.op !== ARGUMENT);
}

/** Splits the nodes into outer nodes and segments, in topological order, with the variable writes last. */
function segmentsOf(nodes: GraphNode[]): (GraphNode | GraphNode[])[] {
  const order: (GraphNode | GraphNode[])[] = [];
  const writes: GraphNode[] = [];
  let open = new Set<GraphNode>();
  const close = (): void => {
    if (open.size > 0) order.push([...open]);
    open = new Set();
  };
  for (const node of nodes) {
    if (node.op === BOUNDARY) close();
    else if (!OUTER.has(node.op)) open.add(node);
    else if (!node.type) writes.push(node);
    else {
      if (node.inputs.some((input) => open.has(input))) close();
      order.push(node);
    }
  }
  close();
  return [...order, ...writes];
}

/** Returns the FunctionDefs of a trace: the inner functions first, and the outer one last. */
export function functionDefsOf(traced: Trace, xla: boolean): FunctionDef[] {
  const order = segmentsOf(liveNodes(traced));
  const homeOf = new Map(order.flatMap((part) => [part].flat().map((node) => [node, part] as const)));
  const neededOutside = new Set([traced.result]);
  for (const [node, home] of homeOf)
    for (const input of node.inputs) if (homeOf.get(input) !== home) neededOutside.add(input);
  const marks = { _noinline: attribute.flag(true), ...(xla && { _XlaMustCompile: attribute.flag(true) }) };
  const [outer, inner] = [new FunctionWriter(), [] as FunctionDef[]];
  for (const node of traced.arguments) outer.referenceTo(node);
  for (const part of order) {
    if (!Array.isArray(part)) {
      outer.add(part);
      continue;
    }
    const [writer, results] = [new FunctionWriter(), part.filter((node) => neededOutside.has(node))];
    for (const node of part) writer.add(node);
    inner.push(writer.finish(results, marks));
    outer.call(inner[inner.length - 1].name, writer.arguments, results, marks);
  }
  return [...inner, outer.finish([traced.result])];
}
