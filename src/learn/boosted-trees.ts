// Prediction with gradient-boosted trees: the log-odds are the sum of one leaf from each tree. LightGBM grows the
// trees.

import { PORTABLE_CPU } from '../backend/cpu.js';
import { IntList } from '../base/collections.js';
import type { Matrix } from '../base/matrix.js';
import { columnIndices } from './features.js';

/** A leaf's value, or a split: [column, threshold, subtree for values up to the threshold, subtree for the rest]. */
export type Tree = number | [number, number, Tree, Tree];

export interface Forest {
  columns: string[];
  trees: Tree[];
}

export function isForest(forest?: Forest): boolean {
  const isTree = (tree: Tree, depth = 0): boolean =>
    Array.isArray(tree)
      ? depth < 64 &&
        forest?.columns[tree[0]] !== undefined &&
        Number.isFinite(tree[1]) &&
        isTree(tree[2], depth + 1) &&
        isTree(tree[3], depth + 1)
      : Number.isFinite(tree);
  return Array.isArray(forest?.columns) && Array.isArray(forest.trees) && forest.trees.every((tree) => isTree(tree));
}

/** Rounds down to a float32, so that comparing a float32 with the result is the same as comparing it with `number`. */
function floatBelow(number: number): number {
  const float = Float32Array.of(number);
  if (float[0] > number) new Int32Array(float.buffer)[0] += number > 0 ? -1 : 1;
  return float[0];
}

/** `columns` are those of the tables that the scorer will be given. */
export function forestScorer(forest: Forest, columns: string[], cpu = PORTABLE_CPU): (table: Matrix) => Float32Array {
  const places = columnIndices(forest.columns, columns);
  const nodes = [...forest.trees];
  const [asked, below, numbers] = [new IntList(), new IntList(), [] as number[]];
  for (const [at, node] of nodes.entries()) {
    asked.push(typeof node === 'number' ? 0 : places[node[0]]);
    numbers.push(typeof node === 'number' ? node : floatBelow(node[1]));
    below.push(typeof node === 'number' ? at : nodes.push(node[2], node[3]) - 2);
  }
  const flat = {
    trees: forest.trees.length,
    columns: asked.view(),
    below: below.view(),
    numbers: Float32Array.from(numbers),
  };
  return (table) => {
    const sums = new Float32Array(table.height);
    cpu.forest({ ...table, ...flat, sums });
    return sums;
  };
}
