// Classifies the relation between two names: spelling variant, inflected form, abbreviation or synonym.

import type { Relation } from '../../rules/pairs.js';
import { abbreviationFit, longFormLength } from '../../text/abbreviations.js';
import { areForms } from '../../text/forms.js';
import type { NamePair } from './names.js';
import type { RerankingInputs } from './signals/signal.js';

export function relationOf(
  pair: NamePair,
  { language, lexicon }: Pick<RerankingInputs, 'language' | 'lexicon'>,
): Relation {
  const { a, b, edits, fit, swapped, onlyA, onlyB } = pair;
  if (pair.sameLetters) return 'spelling';
  if (areForms(language, a.words, b.words)) return 'form';
  if (edits <= Math.min(2, a.letters.length / 4)) return 'spelling';
  const clipped = b.words.length === 1 && b.letters.includes(a.letters);
  const isShort = a.letters.length <= 10 && !pair.subset && !swapped;
  if (isShort && (clipped || (fit > 0 && (b.words.length > 1 || !lexicon?.hasWord(a.text) || a.letters.length <= 3))))
    return 'abbreviation';
  if (isShort && b.words.length > 1 && !lexicon?.hasWord(a.text) && longFormLength(b.words, a.letters) > 0)
    return 'abbreviation';
  return swapped && Math.max(abbreviationFit(onlyA.join(''), onlyB), abbreviationFit(onlyB.join(''), onlyA)) > 0.6
    ? 'abbreviation'
    : 'synonym';
}
