// Finds terms in text in one pass, in a time that does not depend on how many there are.
// The trie of the terms' tokens is one flat hash table, keyed by 64 bits of hash of the path to each node.
import { isLetterAt, nameKey, SAME_WORD, SIGN, Tokens } from './tokenizer.js';

export interface TermMatch {
  /** In UTF-16 units. */
  start: number;
  end: number;
  /** An index into the matcher's terms. */
  term: number;
}

const [EMPTY, PREFIX] = [0, -1];
const SLOT = 4; // hash, hash, EMPTY or PREFIX or 1 + the first term that ends here, flags
const [HAS_CHILDREN, NEEDS_CHOICE] = [1, 2];
const stepA = (path: number, token: number): number => (Math.imul(path ^ (path >>> 13), 0x5bd1e995) + token + 1) | 0;
const stepB = (path: number, token: number): number => (Math.imul(path ^ (path >>> 16), 0x7feb352d) + token + 1) | 0;

/** The punctuation around a term's words, as in ".NET" and "C++". It must touch the words in the text too. */
interface Edges {
  lead: string;
  trail: string;
}

/** Normalises apostrophes and dashes. It must preserve length, since match offsets are computed from the result. */
const plain = (edge: string): string => edge.replaceAll('’', "'").replace(/[\u2010-\u2013\u2212]/g, '-');

export class TermMatcher {
  private table = new Int32Array(64 * SLOT);
  private nodes = 0;
  /** A one-hash Bloom filter of the nodes, 1/32 of the table's size. It rejects most words within the CPU cache. */
  private filter = new Int32Array(32);
  private readonly edges = new Map<number, Edges>();
  /** The next term with the same tokens, such as "high intensity" after "high-intensity". */
  private readonly nextAlike = new Map<number, number>();

  constructor(
    readonly terms: readonly string[],
    private readonly tokens = new Tokens(),
  ) {
    for (const [term, text] of terms.entries()) this.add(term, text.trim());
  }

  private slotOf(a: number, b: number): number {
    const { table } = this;
    const mask = table.length - 1;
    let slot = ((Math.imul(a ^ (a >>> 15), 0x2c1b3c6d) >>> 2) * SLOT) & mask;
    while (table[slot + 2] !== EMPTY && (table[slot] !== a || table[slot + 1] !== b)) slot = (slot + SLOT) & mask;
    return slot;
  }

  private filterBit(b: number): number {
    return (Math.imul(b ^ (b >>> 15), 0x297a2d39) >>> 3) & (this.filter.length * 32 - 1);
  }

  private place(node: ArrayLike<number>): void {
    this.table.set(node, this.slotOf(node[0], node[1]));
    const bit = this.filterBit(node[1]);
    this.filter[bit >>> 5] |= 1 << bit;
  }

  private nodeFor(a: number, b: number): number {
    if (this.table[this.slotOf(a, b) + 2] === EMPTY) {
      if (++this.nodes * 2 * SLOT > this.table.length) {
        const old = this.table;
        this.table = new Int32Array(old.length * 2);
        this.filter = new Int32Array(this.table.length / 32);
        for (let slot = 0; slot < old.length; slot += SLOT)
          if (old[slot + 2] !== EMPTY) this.place(old.subarray(slot, slot + SLOT));
      }
      this.place([a, b, PREFIX, 0]);
    }
    return this.slotOf(a, b);
  }

  private add(term: number, text: string): void {
    const { count, kinds, starts, ends, hashA, hashB } = this.tokens.read(text);
    if (count === 0) return;
    const termKinds = kinds.subarray(0, count);
    const hasWord = termKinds.some((kind) => kind !== SIGN);
    const first = hasWord ? termKinds.findIndex((kind) => kind !== SIGN) : 0;
    const last = hasWord ? termKinds.findLastIndex((kind) => kind !== SIGN) : count - 1;
    let [a, b, slot] = [0, 0, 0];
    for (let index = first; index <= last; index++) {
      [a, b] = [stepA(a, hashA[index]), stepB(b, hashB[index])];
      slot = this.nodeFor(a, b);
      if (index < last) this.table[slot + 3] |= HAS_CHILDREN;
    }
    const edges = { lead: plain(text.slice(0, starts[first])), trail: plain(text.slice(ends[last])) };
    if (edges.lead || edges.trail) this.edges.set(term, edges);
    const taken = this.table[slot + 2] !== PREFIX;
    if (taken || this.edges.has(term)) this.table[slot + 3] |= NEEDS_CHOICE;
    if (taken) this.nextAlike.set(term, this.table[slot + 2] - 1);
    this.table[slot + 2] = term + 1;
  }

  /** Of terms with the same tokens, prefers the longest match, then the one spelled as in the text, then the first. */
  private choose(latest: number, text: string, start: number, end: number, floor: number): TermMatch | undefined {
    let best: TermMatch | undefined;
    let bestRank = -1;
    for (let term: number | undefined = latest; term !== undefined; term = this.nextAlike.get(term)) {
      const { lead, trail } = this.edges.get(term) ?? { lead: '', trail: '' };
      const match = { start: start - lead.length, end: end + trail.length, term };
      if (
        lead &&
        (match.start < floor || plain(text.slice(match.start, start)) !== lead || isLetterAt(text, match.start - 1))
      )
        continue;
      if (
        trail &&
        (plain(text.slice(end, match.end)) !== trail || (trail.endsWith('-') && isLetterAt(text, match.end)))
      )
        continue;
      const rank =
        2 * (match.end - match.start) +
        Number(nameKey(text.slice(match.start, match.end)) === nameKey(this.terms[term]));
      if (rank >= bestRank) [best, bestRank] = [match, rank];
    }
    return best;
  }

  /** The leftmost longest matches, in order. A term may span up to `lineBreaks` line breaks between two words. */
  findIn({ text, count, kinds, starts, ends, hashA, hashB }: Tokens, lineBreaks = 1): TermMatch[] {
    const { table, filter } = this;
    const matches: TermMatch[] = [];
    for (let first = 0, floor = 0; first < count; first++) {
      if (starts[first] < floor || kinds[first] === SAME_WORD) continue;
      let best: TermMatch | undefined;
      for (let last = first, a = 0, b = 0; last < count; last++) {
        a = stepA(a, hashA[last]);
        b = stepB(b, hashB[last]);
        const bit = this.filterBit(b);
        if ((filter[bit >>> 5] & (1 << bit)) === 0) break;
        const slot = this.slotOf(a, b);
        const term = table[slot + 2] - 1;
        if (term === EMPTY - 1 || (last > first && !bridges(text, ends[last - 1], starts[last], lineBreaks))) break;
        if (term >= 0 && (last + 1 === count || kinds[last + 1] !== SAME_WORD)) {
          if (table[slot + 3] & NEEDS_CHOICE) best = this.choose(term, text, starts[first], ends[last], floor) ?? best;
          else best = { start: starts[first], end: ends[last], term };
        }
        if ((table[slot + 3] & HAS_CHILDREN) === 0) break;
      }
      if (!best) continue;
      matches.push(best);
      floor = best.end;
    }
    return matches;
  }

  find(text: string, lineBreaks = 1): TermMatch[] {
    return this.findIn(this.tokens.read(text), lineBreaks);
  }
}

/** Whether a term may span the gap between two tokens. A tab separates columns, and a blank line paragraphs. */
function bridges(text: string, from: number, to: number, lineBreaks: number): boolean {
  let breaks = 0;
  for (let at = from; at < to; at++) {
    const code = text.charCodeAt(at);
    if (code === 10 || (code === 13 && text.charCodeAt(at + 1) !== 10)) breaks++;
    else if (code === 9 && breaks === 0) return false;
  }
  return breaks <= lineBreaks;
}
