import { BACKEND_SETTINGS, SEED_SETTING } from '../backend/settings.js';
import { choice, flag, integer, type SettingsOf, text } from '../base/settings.js';
import { CORPUS_SETTINGS } from '../formats/corpus/document.js';
import { TERMS_SETTINGS } from '../formats/lists/settings.js';
import { LINES_SETTING } from './lines.js';

export const WORD_VECTOR_SETTINGS = {
  dim: integer(200, [1, 4096], 'Size of a vector'),
  window: integer(5, [1, 100], 'Most words on each side that a word predicts'),
  min_count: integer(5, [1, 1e9], 'Rarer words get no vector; terms and entities always do'),
  epochs: integer(undefined, [1, 10000], "Passes of word-vector training; chosen from the corpus's size unless given"),
  negative: integer(5, [1, 100], 'Negative samples for each word'),
  ...SEED_SETTING,
};
export type WordVectorSettings = SettingsOf<typeof WORD_VECTOR_SETTINGS>;

export const CPU_SETTINGS = {
  backend: choice(['auto', 'native', 'wasm'], 'Native kernels, or the portable ones'),
  threads: {
    ...BACKEND_SETTINGS.threads,
    help: 'CPU threads; all cores unless given. With 1, word vectors are repeatable',
  },
};

export const EMBED_SETTINGS = {
  out: text(undefined, 'File to write: word2vec text if it ends in .txt or .vec, else word2vec binary'),
  kind: choice(['skipgram', 'fasttext'], 'Whole words, or words with their subwords'),
  entities: flag(false, 'In annotated text, also write a vector for each entity, as ENTITY/ and its id'),
  ...TERMS_SETTINGS,
  ...WORD_VECTOR_SETTINGS,
  ...CORPUS_SETTINGS,
  ...LINES_SETTING,
  ...CPU_SETTINGS,
};
export type VectorKind = (typeof EMBED_SETTINGS.kind)['default'];
