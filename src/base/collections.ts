/** 0, 1, ... count - 1. */
export function range(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index);
}

/** Like `range`, but stored outside the JavaScript heap. */
export function indices(count: number): Int32Array {
  const all = new Int32Array(count);
  for (let index = 0; index < count; index++) all[index] = index;
  return all;
}

export function sum(values: Iterable<number>): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

export function mean(values: number[]): number {
  return sum(values) / values.length;
}

export function* chunks<T>(items: readonly T[], size: number): Generator<T[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}

export function append<K, V>(groups: Map<K, V[]>, key: K, value: V): void {
  const group = groups.get(key);
  if (group) group.push(value);
  else groups.set(key, [value]);
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) append(groups, keyOf(item), item);
  return groups;
}

export function increment<K>(counts: Map<K, number>, key: K, by = 1): void {
  counts.set(key, (counts.get(key) ?? 0) + by);
}

export function mapValues<K extends string, A, B>(record: Record<K, A>, change: (value: A, key: K) => B): Record<K, B> {
  const entries = Object.entries(record) as [K, A][];
  return Object.fromEntries(entries.map(([key, value]) => [key, change(value, key)])) as Record<K, B>;
}

/** Caches `make`, so that it is called only once for each key. */
export function memoised<K, V>(make: (key: K) => V): (key: K) => V {
  const made = new Map<K, V>();
  return (key) => {
    if (!made.has(key)) made.set(key, make(key));
    return made.get(key) as V;
  };
}

/** A growing list of 32-bit integers, outside the JavaScript heap. */
export class IntList {
  length: number;

  constructor(private data: Int32Array = new Int32Array(0)) {
    this.length = data.length;
  }

  push(value: number): void {
    if (this.length === this.data.length) {
      const grown = new Int32Array(Math.max(64, Math.ceil(this.length * 1.5)));
      grown.set(this.data);
      this.data = grown;
    }
    this.data[this.length++] = value;
  }

  at(index: number): number {
    return this.data[index];
  }

  set(index: number, value: number): void {
    this.data[index] = value;
  }

  view(start = 0, end = this.length): Int32Array {
    return this.data.subarray(start, end);
  }
}

/** Lists of integers, stored as one flat array with offsets. */
export class IntLists {
  readonly values: IntList;
  readonly offsets: IntList;

  constructor(values?: Int32Array, offsets: Int32Array = Int32Array.of(0)) {
    this.values = new IntList(values);
    this.offsets = new IntList(offsets);
  }

  get size(): number {
    return this.offsets.length - 1;
  }

  add(list: ArrayLike<number>): number {
    for (let i = 0; i < list.length; i++) this.values.push(list[i]);
    this.offsets.push(this.values.length);
    return this.size - 1;
  }

  get(index: number): Int32Array {
    return this.values.view(this.offsets.at(index), this.offsets.at(index + 1));
  }
}

/** The connected components of a graph, by union-find, in order of first appearance. */
export function connectedGroups<T>(links: Iterable<readonly T[]>): T[][] {
  const parents = new Map<T, T>();
  const rootOf = (item: T): T => {
    if (!parents.has(item)) parents.set(item, item);
    let at = item;
    while (parents.get(at) !== at) {
      const grandparent = parents.get(parents.get(at) as T) as T;
      parents.set(at, grandparent);
      at = grandparent;
    }
    return at;
  };
  for (const link of links) for (const item of link) parents.set(rootOf(item), rootOf(link[0]));
  return [...groupBy([...parents.keys()], rootOf).values()];
}

/** Adds an item, and returns whether it was absent. */
export function isNew<T>(seen: Set<T>, item: T): boolean {
  return seen.size < seen.add(item).size;
}

/** Binary search: the first index in an ascending array whose value is at least `value`. */
export function firstPlace(sorted: ArrayLike<number>, value: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Concatenates typed arrays of the same type. */
export function concatenated<Values extends Int32Array | Float32Array | Int8Array | Uint8Array>(
  parts: Values[],
): Values {
  const all = new (parts[0].constructor as new (length: number) => Values)(sum(parts.map(({ length }) => length)));
  let at = 0;
  for (const part of parts) {
    all.set(part, at);
    at += part.length;
  }
  return all;
}

/** Gathers the given rows of `values`, each of `width` numbers. */
export function rowsAt<Values extends Int32Array | Float32Array | Uint8Array>(
  values: Values,
  rows: ArrayLike<number>,
  width = 1,
): Values {
  const chosen = new (values.constructor as new (length: number) => Values)(rows.length * width);
  for (let at = 0; at < rows.length; at++)
    for (let k = 0; k < width; k++) chosen[at * width + k] = values[rows[at] * width + k];
  return chosen;
}

/** The indices below `count` for which `passes` is true, in ascending order. */
export function indicesWhere(count: number, passes: (index: number) => boolean): Int32Array {
  const found = new IntList();
  for (let index = 0; index < count; index++) if (passes(index)) found.push(index);
  return found.view().slice();
}

/** The same values in a SharedArrayBuffer, so that other threads can read them without a copy. */
export function shared<Values extends Int32Array | Float32Array | Int8Array | Uint8Array>(values: Values): Values {
  if (values.buffer instanceof SharedArrayBuffer) return values;
  const Kind = (values instanceof Uint8Array ? Uint8Array : values.constructor) as new (
    buffer: SharedArrayBuffer,
  ) => Values;
  const copy = new Kind(new SharedArrayBuffer(values.byteLength));
  copy.set(values);
  return copy;
}
