// The transformer's input: a name or a context as word pieces.
import { memoised } from '../base/collections.js';
import type { BertConfig } from './bert.js';
import type { ContextSource } from './encoder.js';

/** A pretrained model's configuration, tokeniser and pooling. */
export interface Pretrained {
  config: BertConfig;
  /** The word pieces of a text, without the special tokens `opening` and `closing`, such as [CLS] and [SEP]. */
  piecesOf(text: string): number[];
  opening: number;
  closing: number;
  /** The mask token, or the unknown one where the model has none. */
  mask: number;
  /** Prepended to every text, such as e5's "query: ". */
  prefix: string;
  /** Which states make a whole text's vector. */
  pooling: 'mean' | 'mean without prefix' | 'first';
  /** The maximum sequence length, in word pieces. */
  longest: number;
  /** Whether `piecesOf` lowercases a text before the tokeniser sees it. */
  lowerCase?: boolean;
}

/** One input sequence. Its vector is the mean of the states from `first` up to `end`. */
export interface Sequence {
  pieces: number[];
  first: number;
  end: number;
}

/** A text without a context is pooled in the way that the model was trained with. */
export function asOneSequence(
  { piecesOf, prefix, opening, closing, pooling, longest }: Pretrained,
  text: string,
): Sequence {
  const pieces = [opening, ...piecesOf(prefix + text).slice(0, longest - 2), closing];
  const first = prefix && pooling === 'mean without prefix' ? 1 + piecesOf(prefix.trimEnd()).length : 0;
  return { pieces, first, end: pooling === 'first' ? 1 : pieces.length };
}

/** If the text is too long, the word pieces farthest from the entity are dropped. */
function entityInText(model: Pretrained, before: number[], entity: number[], after: number[]): Sequence {
  const start = [model.opening, ...model.piecesOf(model.prefix.trimEnd())];
  const room = model.longest - start.length - 1;
  const name = entity.slice(0, room);
  const side = Math.floor((room - name.length) / 2);
  const left = [...start, ...before.slice(Math.max(0, before.length - side))];
  const pieces = [...left, ...name, ...after.slice(0, side), model.closing];
  return { pieces, first: left.length, end: left.length + name.length };
}

export type SequencePair = [name: Sequence, text: Sequence];

/** Builds two sequences for each context: the bare name, shared by all its contexts, and the name in its text. */
export function sequencesOf(
  model: Pretrained,
  reach: number,
  { contexts, withoutName, isMasked }: ContextSource,
  ids: number[],
): SequencePair[] {
  const nameOf = memoised((word: number) => asOneSequence(model, contexts.spoken(word)));
  const piecesOf = memoised((word: number) => model.piecesOf(` ${contexts.spoken(word)}`));
  return ids.map((id) => {
    const [words, at] = [contexts.tokens.get(id), contexts.entityAt.at(id)];
    const between = (first: number, end: number): number[] =>
      Array.from(words.subarray(Math.max(0, first), end), piecesOf).flat();
    const [name, entity] = [nameOf(words[at]), piecesOf(words[at])];
    const [before, after] = [between(at - reach + 1, at), between(at + 1, at + reach)];
    if (isMasked?.(id)) {
      const masked = entityInText(model, before, [model.mask], after);
      return [masked, masked];
    }
    const isBare = entity.length === 0 || before.length + after.length === 0;
    const inText = isBare ? name : entityInText(model, before, entity, after);
    return [withoutName ? inText : name, inText];
  });
}
