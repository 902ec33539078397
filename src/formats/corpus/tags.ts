// Tokenises HTML and XML into a flat sequence of tags and text, in linear time at any nesting depth.

import { Tokenizer } from 'htmlparser2';
import { countLineBreaks } from '../decoder.js';
import { MAX_NESTING, tooDeep } from '../nesting.js';

export interface TagHandlers {
  /** `depth` is 1 for an opening tag, -1 for a closing one, and 0 for one that closes itself. */
  tag(name: string, depth: number, start: number, end: number): void;
  /** In CDATA, "&" is literal. */
  text(start: number, end: number, isCdata: boolean): void;
}

export function readTags(raw: string, xmlMode: boolean, handlers: TagHandlers): void {
  let [name, start] = ['', 0];
  const ignore = (): void => {};
  const tokenizer = new Tokenizer(
    { xmlMode, decodeEntities: false, recognizeSelfClosing: true },
    {
      onopentagname(from, to) {
        [name, start] = [raw.slice(from, to).toLowerCase(), from - 1];
      },
      onopentagend: (last) => handlers.tag(name, 1, start, last + 1),
      onselfclosingtag: (last) => handlers.tag(name, 0, start, last + 1),
      onclosetag: (from, to) =>
        handlers.tag(raw.slice(from, to).toLowerCase(), -1, from - 2, raw.indexOf('>', to) + 1 || raw.length),
      ontext: (from, to) => from >= 0 && handlers.text(from, to, false),
      oncdata: (from, to, closing) => handlers.text(from, to - closing, true),
      onattribdata: ignore,
      onattribentity: ignore,
      onattribend: ignore,
      onattribname: ignore,
      oncomment: ignore,
      ondeclaration: ignore,
      onend: ignore,
      onprocessinginstruction: ignore,
      ontextentity: ignore,
    },
  );
  tokenizer.write(raw);
  tokenizer.end();
}

/** Describes an offset in a text, for error messages. */
export type PlaceOf = (at: number) => string;

export const lineIn =
  (raw: string, name: string): PlaceOf =>
  (at) =>
    `${name}:${1 + countLineBreaks(raw.slice(0, at))}`;

export function checkDepth(depth: number, at: number, placeOf: PlaceOf): void {
  if (depth > MAX_NESTING) throw tooDeep(placeOf(at));
}
