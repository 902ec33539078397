import fc from 'fast-check';
import { expect, test } from 'vitest';
import { hashText } from '../../src/base/random.js';
import { StringTable } from '../../src/base/string-table.js';

test('numbers strings as a Set orders them', () => {
  fc.assert(
    fc.property(
      fc.array(fc.string({ unit: fc.constantFrom('a', 'é', '😀'), maxLength: 5 }), { size: 'large' }),
      (words) => {
        const [table, distinct] = [new StringTable(words), [...new Set(words)]];
        expect([table.words, words.map((word) => table.find(word))]).toEqual([
          distinct,
          words.map((word) => distinct.indexOf(word)),
        ]);
        expect(table.find('absent')).toBeUndefined();
      },
    ),
  );
});

test('keeps words with equal hashes apart', () => {
  expect(hashText('costarring')).toBe(hashText('liquid'));
  expect(new StringTable(['costarring', 'liquid', 'costarring']).words).toEqual(['costarring', 'liquid']);
});
