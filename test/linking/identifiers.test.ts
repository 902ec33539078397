import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { discover } from '../../src/index.js';
import { SetLinker } from '../../src/linking/dictionary.js';
import { typoCost } from '../../src/names/compare.js';
import { newFile, newFolder, read } from '../support/files.js';

const linkerOf = (names) => new SetLinker(names.split('|').map((name) => [name])).adapt();
const best = (linker, name) => linker.rank([name], 1)[0][0] ?? { score: 0 };

const linker = linkerOf(
  `warfarin 0.5 mg|warfarin 5 mg|warfarin 1.5 mg|warfarin 15 mg|1/2 inch hose|12 inch hose|HER2+|HER2-|O+|O-|C|C++|interferon alpha|interferon gamma|protein kinase C|protein kinase C delta|protein kinase C epsilon|factor VII|factor VIII|Vexa LC-55KD710U television|Vexa LC-43KD710U television|blood group A+|blood group A-|Łódź|Lode|Ærø|Đà Nẵng|Norvale Systems Inc.|Tallis GmbH & Co. KG|Bank of the North|A Energy Production Corporation|Pelham Limited Liability Company|Q-R-S Company`,
);

test.each([
  ['warfarin 5.0 mg', 'warfarin 5 mg'],
  ['warfarin .5 mg', 'warfarin 0.5 mg'],
  ['warfarin 0.50mg', 'warfarin 0.5 mg'],
  ['warfarin 1,5 mg', 'warfarin 1.5 mg'],
  ['½ inch hose', '1/2 inch hose'],
  ['HER2(+)', 'HER2+'],
  ['O +', 'O+'],
  ['c ++', 'C++'],
  ['interferon-γ', 'interferon gamma'],
  ['protein kinase Cε', 'protein kinase C epsilon'],
  ['factor 8', 'factor VIII'],
  ['vexa lc55kd710u television', 'Vexa LC-55KD710U television'],
  ['Lodz', 'Łódź'],
  ['Aero', 'Ærø'],
  ['Da Nang', 'Đà Nẵng'],
  ['Norvale', 'Norvale Systems Inc.'],
  ['Tallis', 'Tallis GmbH & Co. KG'],
  ['Pelham LLC', 'Pelham Limited Liability Company'],
  ['QRS Co', 'Q-R-S Company'],
])('%s is %s, with a score above 0.5 and below 1', (name, matched) =>
  expect(best(linker, name)).toMatchObject({ matched, score: expect.toSatisfy((score) => score > 0.5 && score < 1) }),
);

test.each([
  'warfarin 5.1 mg',
  'warfarin 50 mg',
  'Vexa LC-65KD710U television',
  'blood group A',
  'Bank of the South',
  'B Energy Production Corporation',
  'Wexcombe Limited Liability Company',
])('%s has no link at 0.5', (name) => expect(best(linker, name).score).toBeLessThan(0.5));

const measured = linkerOf(
  `thyroxine 50 mg|thyroxine 50 mcg|thyroxine 100 mg|Kelso drive 32 GB|Kelso drill 18 volt|CD4+ CD8- T cell|lens +2.5|freezer -20 C|Rh+ blood|Harvest Cup XL|Harvest Cup XLII|Harvest Cup XLVIII|Python 3.1|Python 3.10`,
);

test.each([
  ['thyroxine 50µg', 'thyroxine 50 mcg'],
  ['thyroxine 100 milligrams', 'thyroxine 100 mg'],
  ['Kelso drill 18V', 'Kelso drill 18 volt'],
  ['CD8- CD4+ T cell', 'CD4+ CD8- T cell'],
  ['Rh+ve blood', 'Rh+ blood'],
  ['Harvest Cup 48', 'Harvest Cup XLVIII'],
  ['python-3.10', 'Python 3.10'],
  ['python-3.1', 'Python 3.1'],
])('%s is %s', (name, matched) => {
  const [first, second = { score: 0 }] = measured.rank([name], 2)[0];
  expect(first.matched).toBe(matched);
  expect(first.score).toBeGreaterThan(Math.max(0.5, 2 * second.score));
});

test.each([
  'thyroxine 100 mcg',
  'thyroxine 100 g',
  'Kelso drive 32TB',
  'CD4- CD8+ T cell',
  'CD8 positive CD4 negative T cell',
  'lens -2.5',
  'freezer +20 C',
  'Rh-ve blood',
  'Harvest Cup XLVII',
  'Harvest Cup XLI',
])('%s has another unit, sign or numeral, and no link', (name) => expect(best(measured, name).score).toBeLessThan(0.3));

test('a name with another number is never linked where the dictionary tells such names apart', () => {
  const word = fc.stringMatching(/^[b-h][aeou][k-t]{2,6}$/);
  const numbers = fc.uniqueArray(fc.integer({ min: 1, max: 9999 }), { minLength: 3, maxLength: 3 });
  const property = fc.property(
    word,
    word,
    numbers,
    fc.constantFrom(1, 10, 100),
    fc.constantFrom(' ', ''),
    (before, after, values, scale, gap) => {
      const [first, second, changed] = values.map((value) => `${before} ${value / scale}${gap}${after}`);
      expect(best(linkerOf(`${first}|${second}|some other name`), changed).score).toBeLessThan(0.5);
    },
  );
  fc.assert(property, { numRuns: 200 });
});

test('a dropped vowel is a cheap typo', () => expect(typoCost('asprin', 'aspirin')).toBeCloseTo(0.7));

test('the members of a series are not grouped, and candidates.tsv keeps its cells as text', async () => {
  const names = `aspirin 1.5 mg|aspirin 15 mg|1/2 inch hose|12 inch hose|type 1 diabetes|type 2 diabetes|hepatitis B|hepatitis C|α-tubulin|β-tubulin|=SUM(1+1) total|"quoted name`;
  const out = join(newFolder(), 'grouped');
  expect(await discover([], { terms: newFile(names.replaceAll('|', '\n')), out })).toMatchObject({ sets: 0 });
  expect(read(out, 'candidates.tsv')).toMatch(/^'=SUM\(1\+1\) total\t/m);
  expect(read(out, 'candidates.tsv')).toMatch(/^"""quoted name"\t/m);
});

const labelled = linkerOf(
  `Age <18|Age >18|Age >65|Gift card $100|Cable 6'|Pipe 1/2"|Group A-|Group AB+|Rating BBB-|Shirt size XL|Kelso GLE 350|Dose 5 mg/kg|Vitamin D3 10000 IU|Coffee with sugar|Invoice March 2024|sodium nitrate|C developer|C# developer|light colour|Norvale SUV`,
);

test.each([
  ['age > 18', 'Age >18'],
  ['Cable 6 ft', "Cable 6'"],
  ['Pipe 0.5 in', 'Pipe 1/2"'],
  ['Vitamin D3 10 000 IU', 'Vitamin D3 10000 IU'],
  ['C sharp developer', 'C# developer'],
  ['sodium nitrat', 'sodium nitrate'],
  ['light color', 'light colour'],
  ['Norvale SUVs', 'Norvale SUV'],
])('%s is linked to %s', (name, matched) =>
  expect(best(labelled, name)).toMatchObject({ matched, score: expect.toSatisfy((score) => score > 0.5) }),
);

test.each([
  'Age <65',
  'Gift card €100',
  'Cable 6"',
  'Group AB-',
  'Group B+',
  'Rating BB-',
  'Shirt size XS',
  'shirt size xxl',
  'Kelso GLS 350',
  'Dose 5 mg/ml',
  'Coffee without sugar',
  'Invoice May 2024',
  'sodium nitrite',
])('%s has another sign, label or word, and no link', (name) => expect(best(labelled, name).score).toBeLessThan(0.3));

test('versions, labels in capitals, months and words that look alike are not grouped', async () => {
  const names = `Python 3.1|Python 3.10|Rating AA|Rating AAA|Shirt size XL|Shirt size XS|Invoice March 2024|Invoice May 2024|Bank of Ireland|Bank of Iceland`;
  const terms = newFile(names.replaceAll('|', '\n'));
  expect(await discover([], { terms, out: join(newFolder(), 'grouped') })).toMatchObject({ sets: 0 });
});
