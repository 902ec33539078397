import { describe, expect, test } from 'vitest';
import { range } from '../../src/base/collections.js';
import { Random } from '../../src/base/random.js';
import { exportSynonyms, readRules } from '../../src/index.js';
import { readRuleLines } from '../../src/search/audit/rule-file.js';
import { readCollection } from '../../src/search/index/read-collection.js';
import { Searcher } from '../../src/search/index/searcher.js';
import { SynonymMap } from '../../src/search/index/synonym-map.js';
import { java, withMeilisearch, withOpenSearch, withPostgres, withSolr } from '../support/engines.js';
import { newFile } from '../support/files.js';
import { mustRun, startProgram } from '../support/process.js';
import { discoveredShop } from '../support/shop.js';

const OWN = `flood light, floodlight
bathtub, tub
fridge => fridge, refrigerator
quality of life, wellbeing
`;
const DOCUMENTS = [
  ['Outdoor flood light', 'Lithonia'],
  ['Solar floodlight', 'Halo'],
  ['White tub', 'Kohler'],
  ['White bathtub', 'Kohler'],
  ['Steel refrigerator', 'Haier'],
  ['Fridge magnet', 'Acme'],
  ['Cordless drill 18 Volt', 'Ryobi'],
  ['Quality of life handbook', 'Acme'],
].map(([title, brand], at) => ({ id: `d${at}`, title, brand }));
const EXPECTED = {
  'flood light': ['d0', 'd1'],
  floodlight: ['d0', 'd1'],
  'lithonia flood light': ['d0'],
  'lithonia floodlight': ['d0'],
  fridge: ['d4', 'd5'],
  refrigerator: ['d4'],
  bathtubs: ['d2', 'd3'],
  'ryobi 18v drill': ['d6'],
  wellbeing: ['d7'],
};

describe('a discovered file, with the settings from the docs', async () => {
  const { out } = await discoveredShop({ synonyms: newFile(OWN) });

  test.each([
    ['solr', withSolr],
    ['opensearch', withOpenSearch],
    ['meilisearch', withMeilisearch],
    ['postgresql', withPostgres],
  ])('works in %s', async (format, withEngine) => {
    await withEngine(await exportSynonyms(out, { format }), DOCUMENTS, async (search, plain) => {
      // Meilisearch has no stemmer, so there a plural finds the other names and not its own singular.
      const expected = format === 'meilisearch' ? { ...EXPECTED, bathtubs: ['d2'] } : EXPECTED;
      const found = {};
      for (const query of Object.keys(expected)) found[query] = (await search(query)).sort();
      expect(found).toEqual(expected);
      for (const { title, brand } of DOCUMENTS)
        for (const query of [
          `${brand} ${title}`,
          `${title.split(' ').reverse().join(' ')} ${brand}`,
          title.split(' ').at(-1),
        ]) {
          const before = await plain(query);
          expect(before).not.toEqual([]);
          expect(await search(query)).toEqual(expect.arrayContaining(before));
        }
      if (format !== 'postgresql')
        expect([(await search('white tub'))[0], (await search('white bathtub'))[0]]).toEqual(['d2', 'd3']);
    });
  });

  test("works in Querqy's rewriter", async () => {
    const rules = newFile(await exportSynonyms(out, { format: 'querqy' }));
    const { stdout } = await mustRun(
      'java',
      java('querqy', 'Rewrite.java', rules, 'floodlight', 'fridge', 'refrigerator', 'bathtubs'),
    );
    const words = stdout
      .trim()
      .split('\n')
      .map((line) =>
        [...line.matchAll(/value=(\w+)/g)]
          .map(([, word]) => word)
          .sort()
          .join(' '),
      );
    expect(words).toEqual(['flood floodlight light', 'fridge refrigerator', 'refrigerator', 'bathtubs tub']);
  });
});

test("the embedded index gives Lucene's rankings", async () => {
  const random = new Random(1);
  const words =
    "the of saw saws sawing blade blades table tables lit lighted light flood floodlight men's 3/4 1.5 2x4 in. x tub bathtub u.s. cordless a_b".split(
      ' ',
    );
  const phrase = (most) =>
    range(1 + random.below(most))
      .map(() => words[Math.min(random.below(words.length), random.below(words.length))])
      .join(' ');
  const queries = range(300).map(() => phrase(3));
  const [documents, rules] = [
    newFile(
      range(400)
        .map(() => phrase(60))
        .join('\n'),
    ),
    newFile('flood light, floodlight\nsaw, blade\nlit => lighted\ntables => table saw\nsaw blade => saw blade, tub\n'),
  ];
  const { stdout } = await mustRun('java', java('lucene', 'Rank.java', documents, newFile(queries.join('\n')), rules));
  const [searcher, synonyms] = [
    new Searcher(await readCollection([{ path: documents }], {})),
    new SynonymMap(await readRules(rules)),
  ];
  const ours = queries.map((query) =>
    [
      searcher.search(query, 'every_word', synonyms),
      searcher.search(query, 'any_word', synonyms),
      searcher.searchFuzzily(query),
    ].map(({ top }) => top),
  );
  expect(ours).toEqual(
    stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  );
});

test.each(['a, b', 'a,,b', 'a, b, ', 'a, b,', '  ', 'a => b => c', 'a =>', 'percent, %', ' # note', 'a\\, , b'])(
  'audit and Lucene agree on whether %j loads',
  async (line) => {
    const file = newFile(`x, y\n${line}\n`);
    const { status } = await startProgram('java', java('lucene', 'Rank.java', file, newFile('x'), file)).ended;
    expect((await readRuleLines(file, {})).some(({ refusal }) => refusal)).toBe(status !== 0);
  },
);
