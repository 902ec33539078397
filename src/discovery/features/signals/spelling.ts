// Character n-grams, shared words, affixes, numbers and opposites.

import { areOpposites, commonSuffix, sameStem } from '../../../text/difference.js';
import { signal } from './signal.js';

export const spellingSignal = signal({
  name: 'spelling',
  version: 1,
  build: ({ names }) => names.all.map(({ grams }) => grams),
  vectors: (grams) => grams,
  similarity: ({ names }) => names.grams,
  ofNames: {
    grams: ({ grams }) => grams,
    sameLetters: ({ a, b }) => a.letters === b.letters,
    sameStems: ({ unsharedRarities }) => unsharedRarities.length === 0,
    oneLetterMore: ({ a, b, prefix }) =>
      prefix === a.letters.length && b.letters.length === prefix + 1 && a.marks === b.marks,
    prefix: ({ b, prefix }) => prefix / b.letters.length,
    prefixOfShorter: ({ a, prefix }) => prefix / a.letters.length,
    prefixLength: ({ prefix }) => Math.min(prefix, 8) / 8,
    suffix: ({ a, b }) => commonSuffix(a.letters, b.letters) / b.letters.length,
    edits: ({ b, edits }) => 1 - Math.min(1, edits / b.letters.length),
    oneEdit: ({ a, edits }) => edits === 1 && a.letters.length > 4,
    contained: ({ a, b }) => a.letters.length > 3 && b.letters.includes(a.letters),
    shorter: ({ a }) => Math.log(a.letters.length),
    longer: ({ b }) => Math.log(b.letters.length),
    bothSingle: ({ a, b }) => a.words.length === 1 && b.words.length === 1,
    bothPhrases: ({ a, b }) => a.words.length > 1 && b.words.length > 1,
    sharedWords: ({ sharedWords, unsharedRarities }) => sharedWords / (sharedWords + unsharedRarities.length),
    sameHead: ({ sameHead }) => sameHead,
    sameFirst: ({ a, b }) => sameStem(a.words[0], b.words[0]),
    extraBefore: ({ subset, sameHead }) => subset && sameHead,
    extraAfter: ({ subset, sameHead }) => subset && !sameHead,
    extraRarity: ({ subset, unsharedRarities }) => subset && Math.max(...unsharedRarities),
    swapped: ({ swapped }) => swapped,
    swappedRarity: ({ swapped, unsharedRarities }) => swapped && Math.max(...unsharedRarities),
    sharedRarity: ({ a, onlyA }) => Math.max(0, ...a.rarities.filter((_, at) => !onlyA.includes(a.words[at]))),
    otherNumber: ({ a, b }) => a.marks !== b.marks && a.marks !== '' && b.marks !== '',
    oneNumber: ({ a, b }) => (a.marks === '') !== (b.marks === ''),
    sameNumber: ({ a, b }) => a.marks === b.marks && a.marks !== '',
    opposites: ({ onlyA, onlyB }) => onlyA.length + onlyB.length <= 3 && areOpposites(onlyA, onlyB),
  },
});
