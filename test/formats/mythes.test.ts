import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readSynonyms } from '../../src/index.js';
import { listening, newFile } from '../support/files.js';

const setsIn = (content, options) => readSynonyms(newFile(content, 'th.dat'), options);

test('each meaning is a set, without remarks and without the words that are marked as no synonyms', async () => {
  const { notices, task } = listening();
  const text = `UTF-8
car|2
(noun)|auto|motor vehicle (generic term)|machine
(noun)|railcar|bus (antonym)
auto|1
(noun)|car|machine
karre|1
-|Karre (ugs.)|Wagen|Fahrzeug (Oberbegriff)
хорошо|1
(антоним)|плохо
`;
  expect(await setsIn(text, task)).toEqual([
    ['car', 'auto', 'machine'],
    ['car', 'railcar'],
    ['Karre', 'Wagen'],
  ]);
  expect(notices.join()).toMatch(/MyThes thesaurus; left out 4 /);
});

test('the encoding is the one that the file names', async () =>
  expect(await setsIn(Buffer.from('ISO8859-2\r\n\xb3ad|1\r\n-|porz\xb1dek\r\n', 'latin1'))).toEqual([
    ['ład', 'porządek'],
  ]));

test.each([
  ['UTF-8\na|1\n-|b\n-|c\n', /:4 should start an entry/],
  ['UTF-8\na|2\n-|b\n', /:2 announces more meanings/],
])('a wrong count is refused with its line', (text, message) => expect(setsIn(text)).rejects.toThrow(message));

test('any sets read back', () => {
  const sets = fc.uniqueArray(
    fc.uniqueArray(fc.stringMatching(/^[a-zü]{1,5}( [a-z,]{1,4})?$/), { minLength: 2, maxLength: 4 }),
    {
      minLength: 1,
      selector: (set) => set.toSorted().join('|'),
    },
  );
  const written = (all) => `UTF-8\n${all.map(([word, ...rest]) => `${word}|1\n|${rest.join('|')}\n`).join('')}`;
  return fc.assert(
    fc.asyncProperty(sets, async (all) => void expect(await setsIn(written(all))).toEqual(all)),
    { numRuns: 30 },
  );
});

test("opposites and broader terms are left out of Debian's Spanish and Hungarian files", async () =>
  expect(await setsIn('UTF-8\na|1\n-|b|c (Antï¿½nimo)|d (kategória)\n')).toEqual([['a', 'b']]));
