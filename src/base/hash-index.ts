// A multimap from string keys to item numbers, in eight bytes per key. A Map of arrays takes over a hundred.

import { firstPlace, IntList } from './collections.js';
import { hashText } from './random.js';

/** Only a hash of each key is stored, so `find` may give an item of another key. The caller checks where that matters. */
export class HashIndex {
  /** Sorted in ascending order. Each entry packs a key's hash into the high bits and its item into the low bits. */
  private readonly entries: Float64Array;
  private readonly room: number;

  constructor(items: number, keysOf: (item: number) => Iterable<string>) {
    const [hashes, owners] = [new IntList(), new IntList()];
    for (let item = 0; item < items; item++) {
      for (const key of keysOf(item)) {
        hashes.push(hashText(key));
        owners.push(item);
      }
    }
    this.room = 2 ** Math.max(21, Math.ceil(Math.log2(items + 1)));
    this.entries = new Float64Array(hashes.length)
      .map((_, at) => this.startOf(hashes.at(at) >>> 0) + owners.at(at))
      .sort();
  }

  /** The lowest possible entry for a hash. A double has 53 bits, so the hash is truncated if items need over 21. */
  private startOf(hash: number): number {
    return Math.floor(hash / (this.room / 2 ** 21)) * this.room;
  }

  /** Returns up to `most` items whose key has the same hash as `key`, in ascending order. */
  find(key: string, most = Number.POSITIVE_INFINITY): number[] {
    const [start, found] = [this.startOf(hashText(key)), [] as number[]];
    for (let at = firstPlace(this.entries, start); this.entries[at] < start + this.room && found.length < most; at++)
      found.push(this.entries[at] - start);
    return found;
  }
}
