import { hashText } from './random.js';
import { codeAt, detached } from './strings.js';

/** Interns strings as consecutive ids. A Map is slow with slices of a larger text, and holds only 16 million. */
export class StringTable {
  readonly words: string[] = [];
  /** An open-addressing hash table. Each slot is two integers: the hash, and the word's id + 1 (0 if empty). */
  private slots = new Int32Array(32);

  constructor(words: Iterable<string> = []) {
    for (const word of words) this.add(word);
  }

  get size(): number {
    return this.words.length;
  }

  private slotOf(text: string, start: number, end: number, hash: number): number {
    const { slots, words } = this;
    const mask = slots.length - 1;
    let slot = (hash << 1) & mask;
    while (slots[slot + 1] !== 0 && !(slots[slot] === hash && standsAt(words[slots[slot + 1] - 1], text, start, end)))
      slot = (slot + 2) & mask;
    return slot;
  }

  find(word: string): number | undefined {
    const entry = this.slots[this.slotOf(word, 0, word.length, hashText(word) | 0) + 1];
    return entry === 0 ? undefined : entry - 1;
  }

  /** Adds the substring [start, end) of `text`, and returns its id. A known word allocates no string. */
  add(text: string, start = 0, end = text.length): number {
    const hash = hashText(text, start, end) | 0;
    const slot = this.slotOf(text, start, end, hash);
    if (this.slots[slot + 1] !== 0) return this.slots[slot + 1] - 1;
    this.slots[slot] = hash;
    this.slots[slot + 1] = this.words.push(detached(text.slice(start, end)));
    if (4 * this.size > this.slots.length) this.grow();
    return this.size - 1;
  }

  private grow(): void {
    const old = this.slots;
    const slots = new Int32Array(2 * old.length);
    for (let at = 0; at < old.length; at += 2) {
      if (old[at + 1] === 0) continue;
      let slot = (old[at] << 1) & (slots.length - 1);
      while (slots[slot + 1] !== 0) slot = (slot + 2) & (slots.length - 1);
      slots[slot] = old[at];
      slots[slot + 1] = old[at + 1];
    }
    this.slots = slots;
  }
}

/** Compares character by character, because `===` calls into V8's slow runtime when either string is a slice. */
function standsAt(word: string, text: string, start: number, end: number): boolean {
  if (word.length !== end - start) return false;
  for (let at = 0; at < end - start; at++) if (codeAt(word, at) !== codeAt(text, start + at)) return false;
  return true;
}
