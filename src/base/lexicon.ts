import { detached } from './collections.js';
import { hashText } from './random.js';

/** Numbers strings in order of first sight. A Map is slow with slices of a larger text, and holds only 16 million. */
export class Lexicon {
  readonly words: string[] = [];
  /** Open addressing: a hash, then 1 + the word's number; 0 where the slot is free. */
  private slots = new Int32Array(32);

  constructor(words: Iterable<string> = []) {
    for (const word of words) this.add(word);
  }

  get size(): number {
    return this.words.length;
  }

  private slotOf(word: string, hash: number): number {
    const { slots, words } = this;
    const mask = slots.length - 1;
    let slot = (hash << 1) & mask;
    while (slots[slot + 1] !== 0 && !(slots[slot] === hash && same(words[slots[slot + 1] - 1], word)))
      slot = (slot + 2) & mask;
    return slot;
  }

  find(word: string): number | undefined {
    const entry = this.slots[this.slotOf(word, hashText(word) | 0) + 1];
    return entry === 0 ? undefined : entry - 1;
  }

  add(word: string): number {
    const hash = hashText(word) | 0;
    const slot = this.slotOf(word, hash);
    if (this.slots[slot + 1] !== 0) return this.slots[slot + 1] - 1;
    this.slots[slot] = hash;
    this.slots[slot + 1] = this.words.push(detached(word));
    if (4 * this.size > this.slots.length) this.grow();
    return this.size - 1;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Int32Array(2 * old.length);
    for (let at = 0; at < old.length; at += 2) {
      if (old[at + 1] !== 0)
        this.slots.set(old.subarray(at, at + 2), this.slotOf(this.words[old[at + 1] - 1], old[at]));
    }
  }
}

/** `===` leaves compiled code when either string is a slice. */
function same(a: string, b: string): boolean {
  if (a.length !== b.length) return false;
  for (let at = 0; at < a.length; at++) if (a.charCodeAt(at) !== b.charCodeAt(at)) return false;
  return true;
}
