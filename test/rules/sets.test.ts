import { expect, test } from 'vitest';
import { contrasts } from '../../src/names/identifiers.js';
import { makeSets } from '../../src/rules/make-rules.js';
import { contrastConstraints } from '../../src/rules/own-and-contrast.js';

const CONSTRAINTS = {
  known: { kind: 'join', source: 'user' },
  accepted: { kind: 'join', source: 'review' },
  rejected: { kind: 'apart', source: 'review' },
  contrasts: { kind: 'apart', source: 'contrast' },
};
const asLinks = (rows) => rows.map(([a, b, score]) => ({ a, b, score, relation: 'synonym' }));

function group({ links: rows = [], ...lists }) {
  const constraints = Object.entries(lists).flatMap(([name, all]) =>
    all.map((terms) => ({ ...CONSTRAINTS[name], terms })),
  );
  return makeSets(asLinks(rows), constraints, 0.4)
    .map((set) => set.toSorted().join(''))
    .sort();
}
const links = (text) => text.split(' ').map((pair, at) => [Number(pair[0]), Number(pair[1]), 0.99 - at / 100]);

test.each([
  ['a triangle is one set', { links: links('12 23 13') }, ['123']],
  ['one wrong link merges nothing', { links: links('12 34 23') }, ['12', '34']],
  ['an abbreviation joins only one of its senses', { links: links('12 34 01 02 03 04') }, ['012', '34']],
  ['a hub does not chain', { links: links('01 02') }, ['01']],
  ['a known set grows', { links: links('01 02'), known: [[1, 2, 3, 4]] }, ['01234']],
  [
    'known sets stay apart',
    {
      links: links('13 14 23 24'),
      known: [
        [1, 2],
        [3, 4],
      ],
    },
    ['12', '34'],
  ],
  ['a contrast holds through a third name', { links: [...links('01 02'), [1, 2, 0.3]], contrasts: [[1, 2]] }, ['01']],
  ['a contrast gives way to its own score', { links: links('12'), contrasts: [[1, 2]] }, ['12']],
  [
    'a rejection holds, even in a known set',
    {
      links: links('45'),
      known: [[1, 2, 3]],
      rejected: [
        [3, 1],
        [4, 5],
      ],
    },
    ['12', '23'],
  ],
  [
    'an accepted pair brings no third name into a known set',
    { links: links('13 23'), known: [[1, 2]], accepted: [[3, 4]] },
    ['123', '34'],
  ],
  ['an accepted pair takes no other pair out', { links: links('12'), accepted: [[1, 3]] }, ['12', '13']],
  [
    'accepting a pair of a set leaves the set whole',
    {
      links: [
        [1, 2, 0.9],
        [1, 3, 0.9],
        [2, 3, 0.2],
      ],
      accepted: [[1, 3]],
    },
    ['123'],
  ],
  [
    'two rejections in a known set leave all its other pairs',
    {
      known: [[1, 2, 3, 4]],
      rejected: [
        [1, 2],
        [3, 4],
      ],
    },
    ['13', '14', '23', '24'],
  ],
  ['an accepted pair needs no score', { accepted: [[1, 2]], contrasts: [[1, 2]] }, ['12']],
  [
    'accepting and rejecting are both obeyed',
    {
      accepted: [
        [0, 1],
        [0, 2],
      ],
      rejected: [[1, 2]],
    },
    ['01', '02'],
  ],
])('%s', (_, input, expected) => expect(group(input)).toEqual(expected));

test.each([
  ['type 1 diabetes', 'type 2 diabetes', true],
  ['diabetes type II', 'type 1 diabetes', true],
  ['hypertension', 'hypotension', true],
  ['stable angina', 'unstable angina', true],
  ['small cell', 'non-small cell', true],
  ['small cell lung cancer', 'non-small cell lung carcinoma', true],
  ['aetiology', 'etiology', false],
  ['vitamin c', 'vitamin d', true],
  ['type 2 diabetes', 'diabetes type II', false],
  ['IL-2', 'interleukin 2', false],
  ['TNF-α', 'tnf alpha', false],
  ['anaemia', 'anemia', false],
  ['non-smoker', 'nonsmoker', false],
])('%s and %s contrast: %s', (a, b, expected) =>
  expect([contrasts(a, b), contrasts(b, a)]).toEqual([expected, expected]),
);

test('look-alikes that are no candidates of each other still stay apart', () => {
  const names = ['type 1 diabetes', 'diabetes', 'dm', 'type 2 diabetes'];
  const given = { links: links('13 23'), known: [[0, 1, 2]] };
  const found = contrastConstraints(names, asLinks(given.links), given.known).map(({ terms }) => terms);
  expect([group(given), group({ ...given, contrasts: found })]).toEqual([['0123'], ['012']]);
});
