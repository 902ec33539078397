// Lays text out as a browser does: white space collapses, and a blank line separates blocks.

import { decodeHTML } from 'entities/decode';
import { View } from './view.js';

const BLOCK_GAP = '\n\n';
/** The optional "amp;" parts match text that was escaped more than once. */
export const ENTITY = /&(?:amp;){0,3}#?\w{1,32};/;
const LETTER = /[\p{L}\p{N}]/u;
const WORDS = /\S+(?: \S+){0,200}/g;
const ENTITIES = new RegExp(`${ENTITY.source}|&(?:amp|nbsp|lt|gt|quot)\\b`, 'g');

export const decodeEntity = (entity: string): string =>
  decodeHTML(entity.replace(/^&(amp;)+(?=.)/, '&')).replace(/\s/g, ' ');

export class Page {
  readonly view: View;
  /** The separator to write before the next word, and the span of raw white space that it replaces. */
  private gap?: { shown: string; start: number; end: number };

  private endsInLetter = false;
  private partsWords = false;

  /** With `keepsParagraphs`, a blank line also separates blocks, as in forum posts. */
  constructor(
    raw: string,
    private readonly keepsParagraphs = false,
  ) {
    this.view = new View(raw);
  }

  space(start: number, end = start): void {
    if (this.keepsParagraphs && /\n[^\S\n]*\n/.test(this.view.raw.slice(start, end))) this.endBlock(start);
    else if (!this.gap || (this.gap.shown === ' ' && this.gap.start === this.gap.end))
      this.gap = { shown: ' ', start, end };
  }

  /** Puts a space here only if two words would otherwise run together. */
  partWords(): void {
    this.partsWords = this.endsInLetter;
  }

  endBlock(at: number): void {
    this.gap = { shown: BLOCK_GAP, start: at, end: at };
  }

  write(start: number, end: number, isCdata: boolean): void {
    const { view } = this;
    let done = start;
    for (const { 0: words, index } of view.raw.slice(start, end).matchAll(WORDS)) {
      if (start + index > done) this.space(done, start + index);
      else if (this.partsWords && LETTER.test(words[0])) this.space(start);
      [this.partsWords, this.endsInLetter] = [false, LETTER.test(words[words.length - 1])];
      if (this.gap && view.text.length > 0) view.add(this.gap.shown, this.gap.start, this.gap.end);
      this.gap = undefined;
      done = start + index + words.length;
      if (isCdata || !words.includes('&')) view.add(words, start + index, done);
      else view.addEscaped(start + index, done, ENTITIES, decodeEntity);
    }
    if (done < end) this.space(done, end);
  }
}
