// A streaming (SAX-style) XML parser that enforces MAX_NESTING.

import { Parser } from 'htmlparser2';
import { InputError } from '../base/errors.js';
import { countLineBreaks } from './decoder.js';
import { MAX_NESTING, tooDeep } from './nesting.js';

export interface XmlHandlers {
  open?(tag: string, attributes: Record<string, string>): void;
  text?(text: string): void;
  close?(tag: string): void;
}

/** Yields each piece of text after the handlers have processed it. */
export async function* xmlWithinNesting(
  pieces: AsyncIterable<string>,
  name: string,
  handlers: XmlHandlers = {},
): AsyncGenerator<string> {
  const open: string[] = [];
  let [piece, offset, line] = ['', 0, 1];
  const parser = new Parser(
    {
      onopentag(tag, attributes) {
        if (open.push(tag) > MAX_NESTING)
          throw tooDeep(`${name}:${line + countLineBreaks(piece.slice(0, Math.max(0, parser.startIndex - offset)))}`);
        handlers.open?.(tag, attributes);
      },
      ontext: handlers.text,
      onclosetag(tag) {
        open.pop();
        handlers.close?.(tag);
      },
    },
    { xmlMode: true },
  );
  for await (piece of pieces) {
    parser.write(piece);
    [offset, line] = [offset + piece.length, line + countLineBreaks(piece)];
    yield piece;
  }
  if (open.length > 0)
    throw new InputError(
      `${name}:${line} ends before </${open[0]}>`,
      'If it was cut short, download or export it again.',
    );
}
