// Whether the shorter name could abbreviate the longer.

import { groupBy, range } from '../../../base/collections.js';
import { abbreviationFit } from '../../../text/abbreviations.js';
import { acronymKey } from '../names.js';
import { signal } from './signal.js';

/** If more names than this share an acronym, no pairs are proposed from it. */
const LARGEST_GROUP = 40;

export const abbreviationSignal = signal({
  name: 'abbreviation',
  version: 1,
  build: ({ names }) => names.all,
  *propose(names) {
    for (const group of groupBy(range(names.length), (term) => acronymKey(names[term])).values()) {
      const short = group.filter((term) => names[term].words.length === 1);
      if (group.length <= LARGEST_GROUP) for (const a of short) for (const b of group) yield [a, b];
    }
  },
  ofNames: {
    possible: ({ fit }) => fit > 0,
    fit: ({ fit }) => fit,
    letters: ({ fit, singular }) => fit * Math.min(singular.length, 5),
    initials: ({ a, b, singular }) => b.words.length > 1 && (b.acronym === a.letters || b.acronym === singular),
    ofRest: ({ swapped, onlyA, onlyB }) =>
      swapped && Math.max(abbreviationFit(onlyA.join(''), onlyB), abbreviationFit(onlyB.join(''), onlyA)),
  },
});
