// Character n-gram similarity of the names after their abbreviations are expanded.

import { nameWords } from '../../../text/tokenizer.js';
import { TfIdf } from '../../../vectors/sparse.js';
import { expandedNames } from '../../stages/expanded-names.js';
import { signal } from './signal.js';

export const expandedSignal = signal({
  name: 'expanded',
  version: 1,
  build: ({ terms, evidence }) =>
    new TfIdf(expandedNames(terms.names, evidence).map((name) => nameWords(name).join(' '))).vectors,
  vectors: (grams) => grams,
});
