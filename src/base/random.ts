import { codeAt } from './strings.js';

function scramble(value: number): number {
  let x = Math.imul(value ^ (value >>> 16), 0x21f0aaad);
  x = Math.imul(x ^ (x >>> 15), 0x735a2d97);
  return (x ^ (x >>> 15)) >>> 0;
}

/** A well-mixed 32-bit hash of some integers. */
export function hashIntegers(...keys: number[]): number {
  return keys.reduce((hash, key) => scramble(hash + 0x9e3779b9 + scramble(key)), 0);
}

export function hashText(text: string, start = 0, end = text.length): number {
  let hash = 0x811c9dc5;
  for (let i = start; i < end; i++) hash = Math.imul(hash ^ codeAt(text, i), 0x01000193);
  return scramble(hash);
}

/** A random generator seeded by its keys alone, such as (seed, epoch, step), so there is no state to save. */
export class Random {
  private state: number;

  constructor(...keys: number[]) {
    this.state = hashIntegers(...keys);
  }

  /** A generator that gives the same sequence as the native code does from this state. */
  static fromState(state: number): Random {
    const random = new Random();
    random.state = state;
    return random;
  }

  /** Uniform in [0, 1). */
  next(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    return scramble(this.state) / 2 ** 32;
  }

  below(limit: number): number {
    return Math.floor(this.next() * limit);
  }

  pick<T>(items: ArrayLike<T>): T {
    return items[this.below(items.length)];
  }

  /** Shuffles in place. */
  shuffle<List extends { length: number; [index: number]: unknown }>(items: List): List {
    for (let i = items.length - 1; i > 0; i--) {
      const j = this.below(i + 1);
      [items[i], items[j]] = [items[j], items[i]];
    }
    return items;
  }

  /** Up to `count` of the items, without replacement. */
  sample<T>(items: ArrayLike<T>, count: number): T[] {
    return this.shuffle(Array.from(items)).slice(0, count);
  }
}
