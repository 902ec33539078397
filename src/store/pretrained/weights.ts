// Converts weights between the names and layout of Python's transformers and ours.
import { InputError } from '../../base/errors.js';
import { type Matrix, zeros } from '../../base/matrix.js';
import type { StoredTensor, Tensors } from '../../formats/safetensors.js';
import type { Architecture, WeightName } from './architecture.js';

/** Visits each value of the tensor `theirs[index]`, with its offset there and its offset in our matrix. */
function eachCell({ shape, theirs }: WeightName, index: number, visit: (their: number, our: number) => void): void {
  const [outputs, inputs = 1] = shape;
  const width = outputs * theirs.length;
  for (let output = 0; output < outputs; output++)
    for (let input = 0; input < inputs; input++)
      visit(output * inputs + input, input * width + index * outputs + output);
}

const isTable = ({ shape, transposed }: WeightName): boolean => shape.length > 1 && !transposed;

/** A model with a task head prefixes its encoder's names, and the original BERT has LayerNorm's gamma and beta. */
function plainName(name: string): string {
  return name
    .replace(/^(bert|roberta|distilbert|mpnet)\./, '')
    .replace(/\.gamma$/, '.weight')
    .replace(/\.beta$/, '.bias');
}

/** `spare` holds the pooler's weights. They are unused here, but transformers warns if they are missing. */
export function toOurs(
  stored: Tensors,
  { weights }: Architecture,
  path: string,
): { weights: Record<string, Matrix>; spare: Tensors } {
  const tensors = new Map(Object.entries(stored).map(([name, tensor]) => [plainName(name), tensor]));
  const valuesOf = (name: string, shape: number[]): Float32Array => {
    const tensor = tensors.get(name);
    if (tensor?.shape.join() === shape.join() && tensor.values instanceof Float32Array) return tensor.values;
    throw new InputError(
      `${path} has no ${name} of ${shape.join(' × ')} floats, as its config.json asks`,
      'Copy both files from the same model, and not from a quantised one.',
    );
  };
  const matrixOf = (name: WeightName): Matrix => {
    const parts = name.theirs.map((their) => valuesOf(their, name.shape));
    if (isTable(name)) return { height: name.shape[0], width: name.shape[1], values: parts[0] };
    const matrix = zeros(name.shape[1] ?? 1, name.shape[0] * parts.length);
    for (const [index, part] of parts.entries())
      eachCell(name, index, (their, our) => {
        matrix.values[our] = part[their];
      });
    return matrix;
  };
  return {
    weights: Object.fromEntries(weights.map((name) => [name.ours, matrixOf(name)])),
    spare: Object.fromEntries([...tensors].filter(([name]) => name.startsWith('pooler.'))),
  };
}

export function toTheirs(matrices: Record<string, Matrix>, { weights }: Architecture): Tensors {
  const tensorOf = (name: WeightName, index: number): StoredTensor => {
    const ourValues = matrices[name.ours].values;
    if (isTable(name)) return { shape: name.shape, values: ourValues };
    const values = new Float32Array(ourValues.length / name.theirs.length);
    eachCell(name, index, (their, our) => {
      values[their] = ourValues[our];
    });
    return { shape: name.shape, values };
  };
  return Object.fromEntries(
    weights.flatMap((name) => name.theirs.map((their, index) => [their, tensorOf(name, index)])),
  );
}
