// A compiled program has fixed shapes, so batches are padded. This chooses few shapes, with little padding.
import { mapValues, sum } from '../base/collections.js';

/** A batch's dimensions by name, each with its size and its compute cost per unit. Cost 0 means no headroom. */
export type Sizes = Record<string, { size: number; cost: number }>;
export type Shape = Record<string, number>;

/** A known shape is reused for a batch that fits, unless it costs more than this many times a new shape. */
const MAX_WASTE = 1.6;
/** A constant that is added to every shape's cost, so that small batches are padded rather than recompiled. */
const FREE_WORK = 256;
const STEPS_IN_OCTAVE = 32;

export const powerOfTwoFrom = (size: number): number => 2 ** Math.ceil(Math.log2(Math.max(1, size)));

/** Adds a multiple of √size, the usual variation, and rounds up to a grid so that runs share the compile cache. */
function withHeadroom({ size, cost }: Sizes[string]): number {
  if (cost === 0) return size;
  const step = Math.max(1, powerOfTwoFrom(size) / STEPS_IN_OCTAVE / 2);
  return step * Math.ceil((size + (cost < 1 ? 6 : 2.5) * Math.sqrt(size)) / step);
}

/** Each dimension's largest size among some batches. */
export function largestOf(all: Sizes[]): Sizes {
  const largest: Sizes = {};
  for (const [name, dimension] of all.flatMap(Object.entries))
    if (!(largest[name]?.size >= dimension.size)) largest[name] = dimension;
  return largest;
}

export class Shapes {
  private readonly known: Shape[] = [];
  private readonly costs: Record<string, number> = {};

  private workOf(shape: Shape): number {
    return FREE_WORK + sum(Object.entries(shape).map(([name, size]) => size * this.costs[name]));
  }

  /** Returns a known shape that fits, or else a new one that also covers the known shapes of similar cost. */
  fit(sizes: Sizes): Shape {
    for (const [name, { cost }] of Object.entries(sizes)) this.costs[name] = cost;
    const fresh = mapValues(sizes, withHeadroom);
    const near = this.known.filter((shape) => this.workOf(shape) <= MAX_WASTE * this.workOf(fresh));
    const fitting = near.find((shape) => Object.entries(sizes).every(([name, { size }]) => size <= (shape[name] ?? 0)));
    if (fitting) return fitting;
    for (const shape of near.filter((one) => MAX_WASTE * this.workOf(one) >= this.workOf(fresh)))
      for (const [name, size] of Object.entries(shape))
        fresh[name] = size >= (sizes[name]?.size ?? 0) ? size : Math.max(size, fresh[name]);
    this.known.push(fresh);
    this.known.sort((x, y) => this.workOf(x) - this.workOf(y));
    return fresh;
  }
}

export function padded(values: ArrayLike<number>, length: number, filler = 0): Int32Array {
  const result = new Int32Array(length).fill(filler);
  result.set(values);
  return result;
}
