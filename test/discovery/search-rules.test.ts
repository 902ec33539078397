import { describe, expect, test } from 'vitest';
import { range } from '../../src/base/collections.js';
import { listCorpus } from '../../src/formats/corpus/read.js';
import { exportSynonyms } from '../../src/index.js';
import { readCollection } from '../../src/search/index/read-collection.js';
import { compoundRules } from '../../src/search/mining/compounds.js';
import { measureRules } from '../../src/search/mining/measures.js';
import { otherNumberOf } from '../../src/text/forms.js';
import { wordNet } from '../../src/text/wordnet.js';
import { newFile, read } from '../support/files.js';
import { clicksOf, discoveredShop } from '../support/shop.js';

const OWN = '# From the buyers\nbathtub, tub|0.5\nfridge => fridge, refrigerator\n';

describe('a catalogue with clicks', async () => {
  const { out } = await discoveredShop({
    id_field: 'sku',
    synonyms: newFile(OWN),
    protect: newFile('drill kitt\n'),
    clicks: newFile(
      clicksOf({
        'weed eater': 'String trimmer',
        'doug fir': 'Stud',
        plaster: 'Plaster',
        'drill kitt': 'drill kit',
        porcelian: 'Porcelain',
      }),
      'clicks.tsv',
    ),
  });
  const file = read(out, 'synonyms.txt');
  const exported = (format) => exportSynonyms(out, { format });

  test('gets rules for what people type', () => {
    expect(file).toMatch(/^weed eater => weed eater, string trimmer$/m);
    expect(file).toMatch(/^porcelian => .*porcelain$/m);
    expect(file).toMatch(/^bathtubs => bathtubs, tub$/m);
    expect(file).toMatch(/^2x4, .*=> .*2 in x 4 in/m);
    expect(file).toMatch(/^(?=.*\b18v\b)(?=.*18 volt)/m);
  });

  test('gets none that harm', () => expect(file).not.toMatch(/^(doug => .*dog|plaster => .*oz|.*kitt)/m));

  test("keeps the user's comments and weights", async () => {
    for (const text of [file, await exported('solr')])
      expect(text).toMatch(/^# From the buyers\n(bathtub, tub\|0\.5|tub\|0\.5, bathtub)$/m);
    expect(await exported('querqy')).toMatch(/^bathtub =>\n {2}SYNONYM\(0\.5\): tub$/m);
  });

  test('each export keeps a direction, under an id that other rules do not change', async () => {
    const alone = async (format) =>
      JSON.parse(await exportSynonyms(newFile('fridge => fridge, refrigerator\n'), { format }));
    const [algolia, typesense] = [await alone('algolia'), await alone('typesense')];
    expect(algolia).toMatchObject([{ type: 'oneWaySynonym', input: 'fridge', synonyms: ['refrigerator'] }]);
    expect(typesense.items).toMatchObject([{ root: 'fridge', synonyms: ['refrigerator'] }]);
    expect(JSON.parse(await exported('algolia'))).toContainEqual(algolia[0]);
    expect(JSON.parse(await exported('typesense')).items).toContainEqual(typesense.items[0]);
    expect(await alone('meilisearch')).toEqual({ fridge: ['refrigerator'] });
  });
});

test('every --text_field is read', async () => {
  const table = newFile('sku,title,price,brand\np1,Pole saw,12,Ryobi\n', 'a.csv');
  const collection = await readCollection(listCorpus([table], {}), { text_field: ['title', 'brand'], id_field: 'sku' });
  expect([collection.wordsOf(0), [...collection.byId]]).toEqual([['pole', 'saw', 'ryobi'], [['p1', 0]]]);
});

test('a word is a compound only if the documents connect it with its parts', async () => {
  const titles = [
    'dishwasher, a washer for each dish',
    'fast connection',
    'lithium ion',
    'connect cables',
    'hose',
    'rug',
  ];
  const collection = await readCollection(
    listCorpus(
      [
        newFile(
          range(18)
            .map((at) => titles[at % 6])
            .join('\n'),
        ),
      ],
      {},
    ),
    {},
  );
  expect(compoundRules(collection)).toEqual([{ from: ['dish washer'], to: ['dish washer', 'dishwasher'] }]);
});

test('a measure is found without the comma of its thousands', async () => {
  const [rule] = measureRules(await readCollection(listCorpus([newFile('12,000 BTU air conditioner\n')], {}), {}));
  expect(rule.from).toEqual(expect.arrayContaining(['12000 btu', '12000btu']));
  expect(rule.to).toContain('12,000 btu');
});

test('a plural in "-ves" is written so', () =>
  expect(['bookshelf', 'knife', 'roof'].map((word) => otherNumberOf(word, wordNet()))).toEqual([
    'bookshelves',
    'knives',
    'roofs',
  ]));
