// A model's tokenizer. For older models, tokenizer.json is built from their WordPiece or BPE vocabulary files.

import { Tokenizer } from '@huggingface/tokenizers';
import { isNew } from '../../base/collections.js';
import { InputError, messageOf } from '../../base/errors.js';
import { isRecord } from '../../formats/json.js';
import type { Json } from '../../formats/versions.js';
import type { Pretrained } from '../../model/sequences.js';
import { jsonOf, type ModelTexts } from './texts.js';

export const WORD_LISTS = ['vocab.txt', 'vocab.json', 'merges.txt'];

const linesOf = (text: string): string[] => text.replace(/\r?\n$/, '').split(/\r?\n/);

function described(vocab: Json, special: string[], parts: Json): string {
  const flags = { single_word: false, lstrip: false, rstrip: false, normalized: false, special: true };
  const added_tokens = special
    .filter((content) => content in vocab)
    .map((content) => ({ id: vocab[content], content, ...flags }));
  return JSON.stringify({ version: '1.0', truncation: null, padding: null, added_tokens, ...parts });
}

function wordPiece(texts: ModelTexts): string {
  const {
    do_lower_case = true,
    strip_accents = null,
    tokenize_chinese_chars = true,
  } = jsonOf(texts, 'tokenizer_config.json');
  const vocab = Object.fromEntries(linesOf(texts.files['vocab.txt']).map((piece, id) => [piece, id]));
  return described(vocab, ['[PAD]', '[UNK]', '[CLS]', '[SEP]', '[MASK]'], {
    normalizer: {
      type: 'BertNormalizer',
      clean_text: true,
      handle_chinese_chars: tokenize_chinese_chars,
      strip_accents,
      lowercase: do_lower_case,
    },
    pre_tokenizer: { type: 'BertPreTokenizer' },
    post_processor: { type: 'BertProcessing', cls: ['[CLS]', vocab['[CLS]']], sep: ['[SEP]', vocab['[SEP]']] },
    decoder: { type: 'WordPiece', prefix: '##', cleanup: true },
    model: {
      type: 'WordPiece',
      unk_token: '[UNK]',
      continuing_subword_prefix: '##',
      max_input_chars_per_word: 100,
      vocab,
    },
  });
}

function bytePairs(texts: ModelTexts): string {
  const vocab = jsonOf(texts, 'vocab.json');
  const bytes = {
    add_prefix_space: jsonOf(texts, 'tokenizer_config.json').add_prefix_space === true,
    trim_offsets: true,
  };
  return described(vocab, ['<s>', '<pad>', '</s>', '<unk>', '<mask>'], {
    normalizer: null,
    pre_tokenizer: { type: 'ByteLevel', ...bytes },
    post_processor: { type: 'RobertaProcessing', cls: ['<s>', vocab['<s>']], sep: ['</s>', vocab['</s>']], ...bytes },
    decoder: { type: 'ByteLevel', ...bytes },
    model: {
      type: 'BPE',
      vocab,
      merges: linesOf(texts.files['merges.txt']).filter((line) => !line.startsWith('#version')),
    },
  });
}

/** Returns the text of tokenizer.json, which is built from the vocabulary files if the model lacks it. */
function plainTokenizer(texts: ModelTexts): string {
  const { files, name } = texts;
  if (files['tokenizer.json']) return files['tokenizer.json'];
  if (files['vocab.txt']) return wordPiece(texts);
  if (files['vocab.json'] && files['merges.txt']) return bytePairs(texts);
  throw new InputError(
    `${name} has no tokenizer.json, vocab.txt or vocab.json`,
    "Python's transformers writes the first: AutoTokenizer.from_pretrained(FOLDER).save_pretrained(FOLDER).",
  );
}

/** The tokens that were added after pretraining, as old and new releases of transformers store them. */
function addedTokens(texts: ModelTexts): Json[] {
  const { added_tokens_decoder: byId } = jsonOf(texts, 'tokenizer_config.json');
  const flags = { single_word: false, lstrip: false, rstrip: false, normalized: true, special: false };
  return [
    ...Object.entries(isRecord(byId) ? byId : {}).map(([id, token]) => ({
      ...flags,
      ...(token as Json),
      id: Number(id),
    })),
    ...Object.entries(jsonOf(texts, 'added_tokens.json')).map(([content, id]) => ({ ...flags, content, id })),
  ];
}

/** The text of tokenizer.json as transformers would use it: tokenizer_config.json overrules it, and may add tokens. */
export function tokenizerFile(texts: ModelTexts): string {
  const text = plainTokenizer(texts);
  const json = jsonOf({ ...texts, files: { 'tokenizer.json': text } }, 'tokenizer.json');
  const config = jsonOf(texts, 'tokenizer_config.json');
  const before = JSON.stringify(json);
  const overrule = (part: unknown, type: string, keys: Record<string, string>): void => {
    if (!isRecord(part) || part.type !== type) return;
    for (const [theirs, ours] of Object.entries(keys)) if (theirs in config) part[ours] = config[theirs];
  };
  overrule(json.normalizer, 'BertNormalizer', {
    do_lower_case: 'lowercase',
    strip_accents: 'strip_accents',
    tokenize_chinese_chars: 'handle_chinese_chars',
  });
  overrule(json.pre_tokenizer, 'ByteLevel', { add_prefix_space: 'add_prefix_space' });
  const added = (json.added_tokens ?? []) as Json[];
  const known = new Set(added.map(({ content }) => content));
  json.added_tokens = [...added, ...addedTokens(texts).filter(({ content }) => isNew(known, content))];
  return JSON.stringify(json) === before ? text : JSON.stringify(json);
}

/** `rows` is the number of rows in the model's token embedding table. */
export function openTokenizer(
  texts: ModelTexts,
  rows: number,
  lowerCase: boolean,
): Pick<Pretrained, 'piecesOf' | 'opening' | 'closing' | 'mask'> {
  const [json, config] = ['tokenizer.json', 'tokenizer_config.json'].map((path) => jsonOf(texts, path));
  const unfit = (problem: string): InputError =>
    new InputError(`the tokenizer of ${texts.name} ${problem}`, "Copy the model's own tokenizer files.");
  let tokenizer: Tokenizer;
  try {
    tokenizer = new Tokenizer(json, config);
  } catch (error) {
    throw unfit(`does not load: ${messageOf(error)}`);
  }
  // Hugging Face's Rust tokenizer lowercases each character alone, so unlike JavaScript it never writes a final sigma.
  const lowers = /"lowercase":true|"Lowercase"/.test(JSON.stringify(json.normalizer ?? null));
  const idsOf = (text: string, add_special_tokens: boolean): number[] => {
    const ids: number[] = tokenizer.encode(lowers ? text.replaceAll('Σ', 'σ') : text, { add_special_tokens }).ids;
    if (!ids.every((id) => id < rows)) throw unfit(`has token ids beyond the model's vocabulary of ${rows}`);
    return ids;
  };
  const [opening, closing, ...more] = idsOf('', true);
  if (closing === undefined || more.length > 0)
    throw unfit('does not put one special token before a text and one after it');
  const special = (pattern: RegExp): number | undefined =>
    ((json.added_tokens ?? []) as { content: string; id: number }[]).find(
      ({ content, id }) => pattern.test(content) && id < rows,
    )?.id;
  const mask = special(/^(\[MASK\]|<mask>)$/) ?? special(/^(\[UNK\]|<unk>)$/) ?? closing;
  return {
    opening,
    closing,
    mask,
    piecesOf: (text) => (text ? idsOf(lowerCase ? text.toLowerCase() : text, false) : []),
  };
}
