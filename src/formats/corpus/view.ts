// The visible text of some markup, with a mapping from each character back to its offset in the source.

import { firstPlace } from '../../base/collections.js';
import type { Span } from '../../base/strings.js';

export interface Edit extends Span {
  text: string;
}

export function applyEdits(text: string, edits: Edit[]): string {
  let [result, done] = ['', 0];
  for (const { start, end, text: replacement } of edits) {
    result += text.slice(done, start) + replacement;
    done = end;
  }
  return result + text.slice(done);
}

export class View {
  text = '';
  /** For each piece: where it starts in `text`, and where it starts and ends in `raw`. */
  private readonly shownAt: number[] = [];
  private readonly starts: number[] = [];
  private readonly ends: number[] = [];

  constructor(readonly raw: string) {}

  /** Appends a piece. If it is as long as its span of `raw`, offsets within it map one to one. */
  add(shown: string, start: number, end: number): void {
    if (!shown) return;
    this.shownAt.push(this.text.length);
    this.starts.push(start);
    this.ends.push(end);
    this.text += shown;
  }

  /** Appends a span of `raw`, decoding each of the escape `sequences` with `read`. */
  addEscaped(start: number, end: number, sequences: RegExp, read: (sequence: string) => string): this {
    let done = start;
    for (const { 0: sequence, index } of this.raw.slice(start, end).matchAll(sequences)) {
      this.add(this.raw.slice(done, start + index), done, start + index);
      done = start + index + sequence.length;
      this.add(read(sequence), start + index, done);
    }
    this.add(this.raw.slice(done, end), done, end);
    return this;
  }

  private pieceAt(place: number): number {
    return Math.max(0, firstPlace(this.shownAt, place + 1) - 1);
  }

  /** The spans of `raw` that this span of the visible text comes from. Markup lies between them. */
  stretchesOf({ start, end }: Span): Span[] {
    const stretches: Span[] = [];
    for (let piece = this.pieceAt(start); this.shownAt[piece] < end; piece++) {
      const [from, to] = [this.shownAt[piece], this.shownAt[piece + 1] ?? this.text.length];
      const isLiteral = to - from === this.ends[piece] - this.starts[piece];
      const stretch = {
        start: this.starts[piece] + (isLiteral ? Math.max(0, start - from) : 0),
        end: this.ends[piece] - (isLiteral ? Math.max(0, to - end) : 0),
      };
      const last = stretches.at(-1);
      if (last?.end === stretch.start) last.end = stretch.end;
      else if (stretch.start < stretch.end) stretches.push(stretch);
    }
    return stretches;
  }

  rawSpan(span: Span): Span {
    const stretches = this.stretchesOf(span);
    return { start: stretches[0].start, end: stretches[stretches.length - 1].end };
  }

  /** Maps edits of the visible text to edits of `raw`. Markup inside an edited span stays, after the new text. */
  rawEdits(edits: Edit[], escaped: (text: string) => string): Edit[] {
    return edits.flatMap((edit) =>
      this.stretchesOf(edit).map((stretch, at) => ({ ...stretch, text: at === 0 ? escaped(edit.text) : '' })),
    );
  }
}
