import type { Span } from '../base/strings.js';
import { mentionToken } from './entity.js';
import { lowerCase, SIGN, Tokens } from './tokenizer.js';

/** A word, a punctuation mark or symbol, or a whole mention. */
export interface Piece<Mention> {
  /** In lower case. */
  text: string;
  /** Where it ends in the text. */
  end: number;
  mention?: Mention;
  /** Has a capital after its first letter, as abbreviations do. */
  capitals: boolean;
  /** Follows a hyphen without a space. */
  hyphenated: boolean;
}

const LONGEST_SENTENCE = 1000;
const oneOf = (words: string, flags = 'u'): RegExp => new RegExp(`^(?:${words.trim().replace(/\s+/g, '|')})$`, flags);

/** Abbreviations whose full stop never ends a sentence. */
const BEFORE_A_NAME = oneOf(`[Mm]rs? Ms [Dd]r St Mt Prof Gen Sen Rep Gov Lt Col Sgt Capt Maj Adm Rev Hon Messrs Mme Mlle
  Sra? Hr Fr vs cf viz approx ca bzw vgl`);
const BEFORE_A_NUMBER = oneOf(
  'vols? nos? nr pp? figs? eqn?s? refs? ch chap sect? art para tab ed ver jan feb mar apr jun jul aug sept? oct nov dec',
  'iu',
);
/** Initials and abbreviations that may also end a sentence. The next word decides. */
const ANYWHERE = oneOf('\\p{L} al etc inc ltd co corp bros jr dept univ ave blvd figs? suppl', 'iu');
const OPENING_WORD =
  /(?:The|Th[eo]se|This|That|There|They|We|He|She|Its?|Our|In|However|But|When|If|Here|Thus|For|An?)[ ,](?!\p{Lu}\.)/uy;
const CLOSER = /["'”’“»«)\]」』）]/;

/** If token `index` ends a sentence, returns the index after it and after any closing quotes and brackets. */
function endOfSentence({ text, starts, ends, count }: Tokens, index: number): number | undefined {
  const sign = text[starts[index]];
  const isCertain = '。！？।؟'.includes(sign);
  if (!isCertain && !'.!?'.includes(sign)) return undefined;
  let next = index + 1;
  while (next < count && starts[next] === ends[next - 1] && CLOSER.test(text[starts[next]])) next++;
  if (isCertain) return text[ends[index]] === '“' ? index + 1 : next;
  if (next === count || starts[next] === ends[next - 1]) return undefined;
  // Pre-tokenised text has a space before its full stops, and may have no capitals.
  if (text[starts[index] - 1] === ' ') return next;
  const following = text[starts[next]];
  if (/\p{Ll}/u.test(following)) return undefined;
  if (sign !== '.' || index === 0) return next;
  const word = text.slice(starts[index - 1], ends[index - 1]);
  if (BEFORE_A_NAME.test(word) || (/\d/.test(following) && BEFORE_A_NUMBER.test(word))) return undefined;
  OPENING_WORD.lastIndex = starts[next];
  return !ANYWHERE.test(word) || OPENING_WORD.test(text) ? next : undefined;
}

/** Splits a text into sentences. `mentions` must be in order and not overlap; each becomes one piece. */
export function sentencesOf<Mention extends Span>(tokens: Tokens, mentions: Mention[]): Piece<Mention>[][] {
  const { text, starts, ends, kinds, count } = tokens;
  const sentences: Piece<Mention>[][] = [[]];
  for (let index = 0, next = 0, previousEnd = 0, stop = Infinity; index < count; ) {
    const mention = next < mentions.length && mentions[next].start < ends[index] ? mentions[next++] : undefined;
    let after = mention ? index : tokens.endOfWord(index);
    while (mention && after < count && starts[after] < mention.end) after++;
    const start = mention?.start ?? starts[index];
    const end = mention?.end ?? ends[after - 1];
    const written = text.slice(start, end);
    const lower = lowerCase(written);
    if (start - previousEnd > 1 && /\n\s*\n/.test(text.slice(previousEnd, start))) sentences.push([]);
    const sentence = sentences[sentences.length - 1];
    const capitals = lower !== written && /(?<=\S)\p{Lu}/u.test(written);
    sentence.push({
      text: lower,
      end,
      mention,
      capitals,
      hyphenated: start === previousEnd + 1 && text[previousEnd] === '-',
    });
    if (!mention && kinds[index] === SIGN) stop = endOfSentence(tokens, index) ?? stop;
    if (after >= stop || sentence.length >= LONGEST_SENTENCE) {
      sentences.push([]);
      stop = Infinity;
    }
    previousEnd = end;
    index = after;
  }
  return sentences.filter((sentence) => sentence.length > 0);
}

/** The tokens of a sentence, and which of them is the term. */
export interface Sentence {
  words: string[];
  at: number;
}

const tokenizer = new Tokens();

/** For each span its sentence, as the tokens of a context. The spans must be in order and not overlap. */
export function sentencesAround(text: string, spans: Span[]): Sentence[] {
  const found = new Map<object, Sentence>();
  for (const pieces of spans.length > 0 ? sentencesOf(tokenizer.read(text), spans) : []) {
    const words = pieces.map(({ text: word }) => mentionToken(word));
    for (const [at, { mention }] of pieces.entries()) if (mention) found.set(mention, { words, at });
  }
  return spans.map((span) => found.get(span) ?? { words: ['_UNK'], at: 0 });
}

/** Detokenises: gives each token the leading space, if any, that it would have in running text. */
export function spacedWords(words: string[]): string[] {
  return words.map((word, at) =>
    /^([,.;:!?)\]%]$|'\w)/.test(word) || /^[([]$/.test(words[at - 1]) ? word : ` ${word}`,
  );
}
