// One vector for each of many entities. All encoding, here and elsewhere, goes through `Encodings`.

import { chunks } from '../base/collections.js';
import { type Matrix, rowOf, zeros } from '../base/matrix.js';
import type { Task } from '../base/task.js';
import type { ContextSource } from '../model/encoder.js';
import { Encodings } from '../model/encodings.js';
import type { ContextIds, Network } from '../model/network.js';

/** The contexts of only this many entities are in memory at a time. */
const ENTITIES_AT_ONCE = 1024;

/** Some entities, each as the ids of its contexts in `source`. */
export interface Entities {
  source: ContextSource;
  contexts: ContextIds[];
}

/** Each name as an entity whose only context is the name itself. */
export function bareNames(names: string[]): Entities {
  const tokens = { get: (name: number): Int32Array => Int32Array.of(name) };
  const source = { contexts: { tokens, entityAt: { at: () => 0 }, spoken: (name: number): string => names[name] } };
  return { source, contexts: names.map((_, name) => [name]) };
}

/** A row for each entity: the mean of its contexts' encodings, scaled to length 1. */
export function meanEncodings(network: Network, { source, contexts }: Entities): Matrix {
  const encodings = Encodings.now(network, source, contexts);
  const means = zeros(contexts.length, network.encoder.width);
  for (const [row, ids] of contexts.entries()) rowOf(means, row).set(encodings.meanOf(ids));
  return means;
}

/** Like `meanEncodings`, in chunks for a long list. It reports progress under the name `stage`, and can be aborted. */
export async function encodeAll<Item>(
  network: Network,
  items: Item[],
  entitiesOf: (part: Item[]) => Entities,
  stage: string,
  task: Task,
): Promise<Matrix> {
  const means = zeros(items.length, network.encoder.width);
  let done = 0;
  for (const part of chunks(items, ENTITIES_AT_ONCE)) {
    const { source, contexts } = entitiesOf(part);
    const encodings = await Encodings.of(network, source, contexts, { signal: task.signal });
    for (const ids of contexts) rowOf(means, done++).set(encodings.meanOf(ids));
    task.onProgress?.({ stage, done, total: items.length, unit: 'names' });
  }
  return means;
}

export const encodeNames = (network: Network, names: string[], task: Task): Promise<Matrix> =>
  encodeAll(network, names, bareNames, 'encoding names', task);
