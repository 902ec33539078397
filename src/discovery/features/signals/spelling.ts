// Character n-grams, shared words, affixes, numbers and opposites.

import { differs } from '../../../names/identifiers.js';
import { areOpposites, commonSuffix, sameStem } from '../../../text/difference.js';
import { signal } from './signal.js';

export const spellingSignal = signal({
  name: 'spelling',
  version: 2,
  build: ({ names }) => names.all.map(({ grams }) => grams),
  vectors: (grams) => grams,
  similarity: ({ names }) => names.grams,
  ofNames: {
    grams: ({ grams }) => grams,
    sameLetters: ({ sameLetters }) => sameLetters,
    sameStems: ({ unsharedRarities }) => unsharedRarities.length === 0,
    oneLetterMore: ({ a, b, prefix, identifiers }) =>
      prefix === a.letters.length && b.letters.length === prefix + 1 && !differs(identifiers),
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
    otherNumber: ({ identifiers }) => identifiers.conflict,
    oneNumber: ({ identifiers }) => differs(identifiers) && !identifiers.conflict,
    sameNumber: ({ a, identifiers }) => a.spelling.identifiers.length > 0 && !differs(identifiers),
    opposites: ({ onlyA, onlyB }) => onlyA.length + onlyB.length <= 3 && areOpposites(onlyA, onlyB),
  },
});
